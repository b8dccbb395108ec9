"""The case of a task."""

import csv
from dataclasses import replace

import gridcommit as gc
from benchmarks import cases, synthetic
from benchmarks.records import Task
from benchmarks.six_unit_plant import six_unit_plant


def load(task: Task) -> gc.Case:
    case = _subject(task)
    if task.reserve_mw is not None:
        case = replace(case, reserve=gc.Reserve(requirement_mw=(task.reserve_mw,)))
    if task.max_lolp is not None:
        settings = case.reliability or gc.Reliability()
        limited = replace(settings, max_loss_of_load_probability=(task.max_lolp,))
        case = replace(case, reliability=limited)
    return case


def _subject(task: Task) -> gc.Case:
    if task.subject == cases.IEEE_118:
        return _ieee_118()
    if task.subject == cases.HYDRO_6:
        return six_unit_plant()
    if cases.family_of(task.subject) not in cases.FAMILIES:
        return gc.example(task.subject, task.copies)
    case = synthetic.larger(gc.read_case(cases.case_file(task.subject)), task.copies)
    return case if task.hours is None else synthetic.longer(case, task.hours)


def _ieee_118() -> gc.Case:
    """The 54 units of the Illinois Institute of Technology's 118-bus data, with no network."""
    return gc.Case(
        name=cases.IEEE_118,
        demand_mw=tuple(row["load_mw"] for row in _rows("load")),
        reserve=gc.Reserve(fraction_of_demand=0.1),
        thermal_units=tuple(map(_unit, _rows("units"))),
    )


def _rows(table: str) -> list[dict[str, float]]:
    lines = cases.ieee_118_table(table).read_text().splitlines()
    return [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(lines)]


def _unit(row: dict[str, float]) -> gc.ThermalUnit:
    start = gc.StartupStep(cost=row["startup_mbtu"] * row["fuel_price"])
    return gc.ThermalUnit(
        name=f"G{row['unit']:g}",
        min_power_mw=row["pmin"],
        max_power_mw=row["pmax"],
        quadratic_cost=gc.QuadraticCost(
            no_load_per_hour=row["cost_const"],
            linear_per_mwh=row["cost_lin"],
            quadratic_per_mw2h=row["cost_quad"],
        ),
        min_up_hours=row["min_up"],
        min_down_hours=row["min_down"],
        ramp_up_mw_per_hour=row["ramp_mw_per_h"],
        ramp_down_mw_per_hour=row["ramp_mw_per_h"],
        startup_cost=gc.StartupCost(steps=(start,)),
        initial_state=gc.UnitState(
            on=row["initial_status_h"] > 0, hours=abs(row["initial_status_h"])
        ),
    )
