"""`priority`: commit units from a list, cheapest first, until load and reserve are covered."""

import numpy as np

from solvercore.decomposition.dispatch import dispatch
from solvercore.decomposition.sweeps import climb_any
from solvercore.kernels.priority_list import commit_in_order
from solvercore.kernels.ramp_free import new_tables
from solvercore.kernels.ramped import new_spells
from solvercore.kernels.single_unit import new_responses
from solvercore.margins import OutageTail
from solvercore.model.problem import Plan, Problem
from solvercore.model.series import Flags, Floats
from solvercore.search import Search

_RAISES = 6  # What they leave undone, the mend does.


def run(search: Search) -> None:
    problem = search.problem
    full_load = search.parameters["order"] == "full-load"
    search.enter("listing")
    on = commitment(search, problem.average_price(1.0 if full_load else 0.5))
    if plan := dispatch(search, on, mend=True):
        search.offer(plan)
    climb_any(search)


def offer_first_plan(search: Search) -> None:
    if plan := first_plan(search):
        search.offer(plan)


def first_plan(search: Search) -> Plan | None:
    """The list's plan, for a method that will improve on it."""
    search.enter("listing")
    on = commitment(search, search.problem.average_price(1.0))
    # The list is blind to a network, and mending its overloads takes longer than a whole dive.
    return dispatch(search, on, mend=not search.case.network)


def commitment(search: Search, rank: Floats) -> Flags:
    """The list's commitment, for a reserve that is raised to what that commitment calls for."""
    problem = search.problem
    reserve, on = problem.system.reserve, _in_order(search, rank)
    for _ in range(_RAISES if problem.has_risk_rules else 0):
        raised = np.maximum(reserve, problem.required_reserve(on))
        for t in search.too_risky(on):
            search.tick()
            raised[t] = max(raised[t], OutageTail(problem.risk, on, t).needed)
        if np.array_equal(raised, reserve):
            break
        with search.holding(reserve := raised):
            on = _in_order(search, rank)
    return on


def _in_order(search: Search, rank: Floats) -> Flags:
    problem: Problem = search.problem
    fleet, periods = problem.fleet, problem.periods
    order = np.argsort(rank, kind="stable")
    out = new_responses(problem.units, periods)
    tables, work, prices = new_tables(periods), np.zeros((3, periods)), np.zeros(2 * periods)
    system, room = problem.system_with_slacks(surplus=False), 1024
    while True:
        search.pricer.respond(np.zeros(2 * periods), fleet.status, order, out)
        spells, reward = new_spells(periods, room), problem.price_cap
        if commit_in_order(fleet, system, order, rank, reward, tables, spells, work, prices, out):
            return out.on
        room *= 4
