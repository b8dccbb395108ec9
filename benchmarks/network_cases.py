"""The Illinois Institute of Technology's 118-bus system, with and without its network."""

import csv
from collections.abc import Sequence
from dataclasses import replace

import gridcommit as gc
from benchmarks import cases

# The data have one rating a line, so these two are ours.
EMERGENCY_RATING = 1.25
OVERLOAD_PER_MWH = 1000.0


def ieee_118_fleet() -> gc.Case:
    """The 54 units and their load, with no network."""
    return gc.Case(
        name=cases.IEEE_118,
        demand_mw=tuple(row["load_mw"] for row in _rows("load")),
        reserve=gc.Reserve(fraction_of_demand=0.1),
        thermal_units=tuple(map(_unit, _rows("units"))),
    )


def ieee_118(outages: bool) -> gc.Case:
    """The fleet on its 186 lines, whose limits are hard.

    With `outages`, it must also survive the loss of any line that leaves no island, and both
    limits of every line may be passed at a price.
    """
    fleet = ieee_118_fleet()
    loads = {_bus(row["bus"]): row["pd_mw"] for row in _rows("bus_load")}
    branches = _rows("branches")
    lines = tuple(_line(row, outages) for row in branches)
    numbers = sorted({row[end] for row in branches for end in ("from_bus", "to_bus")})
    buses = tuple(
        gc.Bus(name=name, demand_weight=(loads.get(name, 0.0),)) for name in map(_bus, numbers)
    )
    lost = tuple(line.name for line in lines if outages and _has_a_bypass(line, lines))
    return replace(
        fleet,
        name=cases.IEEE_118_OUTAGES if outages else cases.IEEE_118_LINES,
        thermal_units=tuple(
            replace(unit, bus=_bus(row["bus"]))
            for unit, row in zip(fleet.thermal_units, _rows("units"), strict=True)
        ),
        network=gc.Network(buses=buses, lines=lines, outages=lost),
    )


def _rows(table: str) -> list[dict[str, float]]:
    lines = cases.ieee_118_table(table).read_text().splitlines()
    return [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(lines)]


def _bus(number: float) -> str:
    return f"B{number:g}"


def _line(row: dict[str, float], outages: bool) -> gc.Line:
    return gc.Line(
        name=f"L{row['line']:g}",
        from_bus=_bus(row["from_bus"]),
        to_bus=_bus(row["to_bus"]),
        reactance_pu=row["x_pu"],
        normal_limit_mw=(row["limit_mw"],),
        emergency_limit_mw=(EMERGENCY_RATING * row["limit_mw"],) if outages else (),
        overload_per_mwh=OVERLOAD_PER_MWH if outages else None,
    )


def _has_a_bypass(lost: gc.Line, lines: Sequence[gc.Line]) -> bool:
    """Whether the other lines still join this one's ends."""
    others = [{line.from_bus, line.to_bus} for line in lines if line is not lost]
    reached = {lost.from_bus}
    while further := {bus for ends in others if ends & reached for bus in ends} - reached:
        reached |= further
    return lost.to_bus in reached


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
