"""Starting a search from an earlier commitment, which is dispatched afresh and mended to fit."""

from collections.abc import Sequence

import numpy as np

from solvercore.decomposition.dispatch import dispatch
from solvercore.kernels.single_unit import new_responses
from solvercore.model.case import Case
from solvercore.model.packing import FREE, OFF, ON, Statuses
from solvercore.model.schedule import UnitSchedule
from solvercore.model.series import Flags
from solvercore.model.wording import counted, some_of
from solvercore.search import Search, StopSearch

_UNUSED = "The warm start could not be used: "


def start_from(search: Search, case: Case, schedules: Sequence[UnitSchedule]) -> None:
    """Offer the search a caller's commitment, and warn wherever it is not taken as it is."""
    wanted = _statuses(case, schedules)
    if (wanted == FREE).all():
        search.warn(_UNUSED + "it names no thermal unit.")
        return
    try:
        on = _offer(search, wanted)
    except StopSearch:
        search.warn(_UNUSED + "the search stopped before it was dispatched.")
        raise
    if on is None:
        search.warn(_UNUSED + "no way was found to make it meet demand and reserve.")
    elif (changed := (wanted != FREE) & (wanted != on)).any():
        names = [u.name for u, row in zip(case.thermal_units, changed, strict=True) if row.any()]
        extent = f"{counted(int(changed.sum()), 'period')} of {counted(len(names), 'unit')}"
        search.warn(f"The warm start was changed to fit the case ({extent}): {some_of(names)}.")


def resume_from(search: Search, case: Case, schedules: Sequence[UnitSchedule]) -> None:
    """Offer the search what an interrupted solve of this very case had found."""
    _offer(search, _statuses(case, schedules))


def _statuses(case: Case, schedules: Sequence[UnitSchedule]) -> Statuses:
    """The commitment [N, T], free for each unit that it leaves out."""
    given = {schedule.name: schedule.on for schedule in schedules}
    wanted = np.full((len(case.thermal_units), case.period_count), FREE, dtype=np.int8)
    for i, unit in enumerate(case.thermal_units):
        if unit.name in given:
            wanted[i] = np.where(given[unit.name], ON, OFF)
    return wanted


def _offer(search: Search, wanted: Statuses) -> Flags | None:
    """The commitment that the search took in place of `wanted`, if it took one."""
    search.enter("warm start")
    plan = dispatch(search, _within_own_rules(search, wanted), mend=True)
    return plan.on if plan and search.offer(plan) else None


def _within_own_rules(search: Search, wanted: Statuses) -> Flags:
    """A commitment that each unit can keep, and that gives up little of `wanted`.

    A unit that cannot keep all of it keeps its periods on, or else its periods off, or else
    nothing. What is then free, it chooses at the merit order's prices.
    """
    problem = search.problem
    fixed, units = problem.fleet.status, np.arange(problem.units)
    out = new_responses(problem.units, problem.periods)
    for kept in ([ON, OFF], [ON], [OFF], []):
        status = np.where((fixed == FREE) & np.isin(wanted, kept), wanted, fixed)
        search.pricer.respond(problem.merit_prices, status, units, out)
        units = np.flatnonzero(np.isinf(out.value))
    return out.on
