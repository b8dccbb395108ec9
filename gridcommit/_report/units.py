"""Every unit's schedule, packed for `assets/units.js`, which draws a page of units at a time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gridcommit._report import plots
from gridcommit._report.fleet import Band, Fleet
from gridcommit._report.parts import Chart, Json, Section
from gridcommit._report.plots import area, steps, y_axis
from gridcommit._report.text import HOVER_LENGTH, label, megawatts, unit_of, visible
from gridcommit._wording import Measure, peak
from solvercore.model.case import Case
from solvercore.model.result import Result
from solvercore.model.schedule import UnitSchedule

_PAGE = 40


def commitment(case: Case, result: Result, fleet: Fleet, bands: Sequence[Band]) -> Section:
    """The grid of units by periods, with a search, each unit's own chart and a table."""
    measure = Measure(result.objective_kind, case.currency)
    shared = {k: band.name for band in bands if len(band.units) > 1 for k in band.units}
    zones = [
        [[packed(end) for end in zone] for zone in d.zones.transpose(1, 2, 0)]
        for d in fleet.designs
    ]
    design_of = {k: n for n, design in enumerate(fleet.designs) for k in design.units.tolist()}
    units = [
        _unit(fleet, k, schedule)
        | _totals(fleet, k, schedule, case.period_hours, measure)
        | {"band": visible(shared.get(k, "")), "design": design_of.get(k)}
        for k, schedule in enumerate(result.schedules)
    ]
    unit = unit_of(measure)
    objective = measure.word.capitalize() + (f" ({visible(unit)})" if unit else "")
    header = ["Hours on", "Starts", "Peak (MW)", "Energy (MWh)", objective]
    return Section(
        key="commitment",
        title="Commitment",
        charts=[_units_on(fleet)] if fleet.switched > _PAGE else [],
        units={"units": units, "zones": zones, "header": header, "page": _PAGE},
    )


def _units_on(fleet: Fleet) -> Chart:
    """The whole of a fleet of which the grid can show only a page."""
    on, starts = fleet.on[: fleet.switched].sum(axis=0), fleet.starts.sum(axis=0)
    traces = [
        steps("Already on", on - starts, " units", **area(plots.PALE_BLUE)),
        steps("Starting", starts, " units", **area(plots.BLUE)),
    ]
    return Chart(key="on", title="Units on", traces=traces, layout=y_axis("Units on"), height=210)


def packed(values: ArrayLike) -> str:
    """A series to the kW, with commas between. A value that repeats the last is left out."""
    series = np.round(np.asarray(values, np.float64), 3) + 0.0
    cells: list[str] = [""] * len(series)
    changes = np.flatnonzero(np.diff(series, prepend=np.nan) != 0)
    for t, value in zip(changes.tolist(), series[changes].tolist(), strict=True):
        cells[t] = f"{value:.15g}"
    return ",".join(cells).rstrip(",")


def _unit(fleet: Fleet, k: int, schedule: UnitSchedule) -> Json:
    return {
        "name": visible(schedule.name),
        "label": label(schedule.name),
        "hover": label(schedule.name, HOVER_LENGTH),
        "status": _statuses(fleet, k, schedule),
        "power": packed(fleet.power[k]),
        "reserve": packed(schedule.reserve_mw),
        "flow": packed(schedule.flow_m3_per_s),
        "low": packed(fleet.low[k]),
        "high": packed(fleet.high[k]),
    }


def _statuses(fleet: Fleet, k: int, schedule: UnitSchedule) -> str:
    """A letter a period: on (1), off (0), banked (b) or out of service (x).

    A unit that has no status gives power (p) or takes it (t).
    """
    if k >= fleet.switched:
        return "".join("t" if mw < 0 or k in fleet.loads else "p" for mw in schedule.power_mw)
    letters = np.where(fleet.on[k], "1", np.where(fleet.held_off[k], "x", "0"))
    for spell in schedule.off_spells:
        if spell.banked:
            letters[spell.first_period - 1 :][: spell.period_count] = "b"
    return "".join(letters.tolist())


def _totals(fleet: Fleet, k: int, schedule: UnitSchedule, hours: float, measure: Measure) -> Json:
    switched, starts = k < fleet.switched, int(fleet.starts[k].sum())
    energy = float(fleet.power[k].sum()) * hours
    cost = schedule.cost.total if schedule.cost else None
    spent = schedule.water.total_m3 if schedule.water else cost
    return {
        "energy": round(energy, 3),
        "switches": int(np.count_nonzero(np.diff(fleet.on[k]))),
        "cells": [
            megawatts(fleet.on[k].sum() * hours) if switched else "",
            f"{starts:,}" if switched else "",
            megawatts(peak(schedule.power_mw)),
            megawatts(energy),
            "" if spent is None else measure.figure(spent),
        ],
    }
