"""What storage takes, gives and holds."""

from collections.abc import Iterator, Sequence

import numpy as np

from gridcommit._report import plots
from gridcommit._report.fleet import Band, Fleet, storage_bands
from gridcommit._report.parts import Chart, Section, Table
from gridcommit._report.plots import area, line, numbers, steps, y_axis
from gridcommit._report.text import label, megawatts
from solvercore.model.case import Case, StorageUnit
from solvercore.model.result import Result
from solvercore.model.schedule import UnitSchedule
from solvercore.model.series import per_period

_OPEN_ROWS = 10


def storage(case: Case, result: Result, fleet: Fleet) -> Iterator[Section]:
    """Nothing for a case without storage."""
    if not case.storage_units:
        return
    units = dict(zip(fleet.stores, case.storage_units, strict=True))
    bands = storage_bands(fleet, list(units))
    pairs = [(unit, result.schedules[k]) for k, unit in units.items()]
    yield Section(
        key="storage",
        title="Storage",
        note="Discharge lies above zero and charge below."
        + (" Levels are stacked." if len(bands) > 1 else ""),
        charts=[_power(result, bands), _level(case, result, units, bands)],
        tables=[_table(pairs, case.period_hours)],
    )


def _power(result: Result, bands: Sequence[Band]) -> Chart:
    traces = []
    for k, band in enumerate(bands):
        own, name = [result.schedules[k] for k in band.units], label(band.name)
        given = np.sum([unit.discharge_mw for unit in own], axis=0)
        taken = np.sum([unit.charge_mw for unit in own], axis=0)
        above, below = area(band.colour), area(band.colour, "below")
        traces += [
            steps(name, given, " MW out", legendgroup=k + 1, **above),
            steps(name, -taken, " MW in", legendgroup=k + 1, showlegend=False, **below),
        ]
    layout = y_axis("Power (MW)") | {"legend": {"traceorder": "reversed"}}
    return Chart(key="charge", title="Storage power", traces=traces, layout=layout, height=220)


def _level(
    case: Case, result: Result, units: dict[int, StorageUnit], bands: Sequence[Band]
) -> Chart:
    """A level belongs to the end of its period, and changes evenly within it."""
    traces = []
    for band in bands:
        paths = [[units[k].initial_level_mwh, *result.schedules[k].level_mwh] for k in band.units]
        ends = np.sum(paths, axis=0)
        # A point in the middle of each period gives the pointer something to find there.
        halves = np.interp(np.arange(2 * len(ends) - 1) / 2, np.arange(len(ends)), ends)
        trace = steps(label(band.name), ends, "", **area(band.colour))
        traces.append(
            trace
            | {"x0": 0.5, "dx": 0.5, "y": numbers(halves), "line": {"width": 0}}
            | {"customdata": numbers(ends.repeat(2)[1:])}
            | {"hovertemplate": "%{customdata:,.1~f} MWh at the end"}
        )
    most = sum(per_period(unit.max_level_mwh, case.period_count) for unit in units.values())
    traces.append(steps("Capacity", most, " MWh", **line(plots.INK, "dash", 1.5)))
    layout = y_axis("Level (MWh)") | {"legend": {"traceorder": "reversed"}}
    return Chart(key="level", title="Storage level", traces=traces, layout=layout, height=220)


def _table(pairs: Sequence[tuple[StorageUnit, UnitSchedule]], hours: float) -> Table:
    header = (
        *("Unit", "Charged (MWh)", "Discharged (MWh)"),
        *("First level (MWh)", "Lowest", "Highest", "Last"),
    )
    rows = []
    for unit, own in pairs:
        levels = [unit.initial_level_mwh, *own.level_mwh]
        energy = sum(own.charge_mw) * hours, sum(own.discharge_mw) * hours
        figures = *energy, levels[0], min(levels), max(levels), levels[-1]
        rows.append([unit.name, *map(megawatts, figures)])
    folded = "Figures by storage unit" if len(rows) > _OPEN_ROWS else ""
    return Table(header=header, rows=rows, folded_as=folded)
