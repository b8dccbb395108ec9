"""The six-unit hydro plant of the `hydro6_*` tables, at a fixed head.

The tables' reservoir, its effect on the head, and the limit of two starts a unit are not modelled.
They give no initial state, reserve, forbidden zone, or water for starts and stops.
"""

import csv

import numpy as np

import gridcommit as gc
from benchmarks import cases

# Gross: the forebay at the tables' initial volume, less the tailrace at their inflow.
HEAD_M = 71.5

_POINTS = 21


def six_unit_plant() -> gc.Case:
    plant = {row["parameter"]: float(row["value"]) for row in _rows("plant")}
    types = [{name: float(cell) for name, cell in row.items()} for row in _rows("units")]
    units = (
        gc.HydroUnit(
            name=f"{row['type']:g}.{k + 1}",
            curves=(_curve(row),),
            min_up_hours=plant["min_up_h"],
            min_down_hours=plant["min_down_h"],
            # Hour 1 needs all six. Had they just started, hour 3's load would be below their least.
            initial_state=gc.UnitState(on=True),
        )
        for row in types
        for k in range(int(row["count"]))
    )
    return gc.Case(
        name=cases.HYDRO_6,
        demand_mw=tuple(float(row["load_mw"]) for row in _rows("load")),
        hydro_units=tuple(units),
        head_m=(HEAD_M,),
    )


def _rows(table: str) -> list[dict[str, str]]:
    return list(csv.DictReader(cases.hydro_6_table(table).read_text().splitlines()))


def _curve(unit: dict[str, float]) -> gc.FlowCurve:
    """Over the outputs that keep both the limits on flow and those on power."""
    q = np.linspace(unit["qmin_m3s"], unit["qmax_m3s"], 10_000)
    h = HEAD_M - unit["headloss_coef"] * q**2
    terms = {"1": 1.0, "q": q, "h": h, "qh": q * h, "q2": q**2, "h2": h**2}
    power = 9.81e-3 * sum(unit[f"eta_{name}"] * term for name, term in terms.items()) * h * q
    least, most = max(unit["pmin_mw"], power[0]), min(unit["pmax_mw"], power[-1])
    points = (
        gc.FlowPoint(power_mw=float(mw), flow_m3_per_s=float(np.interp(mw, power, q)))
        for mw in np.linspace(least, most, _POINTS)
    )
    return gc.FlowCurve(head_m=HEAD_M, points=tuple(points))
