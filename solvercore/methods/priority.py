"""`priority`: commit units from a list, cheapest first, until load and reserve are covered."""

import numpy as np

from solvercore.decomposition import horizon
from solvercore.decomposition.ascent import climb
from solvercore.decomposition.dispatch import dispatch
from solvercore.decomposition.sweeps import climb_by_window
from solvercore.kernels.priority_list import commit_in_order
from solvercore.kernels.ramp_free import new_tables
from solvercore.kernels.ramped import new_spells
from solvercore.kernels.single_unit import new_responses
from solvercore.model.problem import Plan, Problem
from solvercore.model.series import Flags, Floats
from solvercore.search import Search


def run(search: Search) -> None:
    problem = search.problem
    full_load = search.parameters["order"] == "full-load"
    offer_schedule(search, problem.average_price(1.0 if full_load else 0.5))
    if problem.periods > horizon.LONG:
        climb_by_window(search)
    else:
        climb(search)


def offer_schedule(search: Search, rank: Floats) -> None:
    """Offer the search the schedule of the list that `rank` [N] orders."""
    if plan := listed(search, rank):
        search.offer(plan)


def listed(search: Search, rank: Floats) -> Plan | None:
    search.enter("listing")
    return dispatch(search, commitment(search, rank), mend=True)


def commitment(search: Search, rank: Floats) -> Flags:
    problem: Problem = search.problem
    fleet, periods = problem.fleet, problem.periods
    order = np.argsort(rank, kind="stable")
    out = new_responses(problem.units, periods)
    tables, work, prices = new_tables(periods), np.zeros((3, periods)), np.zeros(2 * periods)
    room = 1024
    while True:
        search.pricer.respond(np.zeros(2 * periods), fleet.status, order, out)
        spells, reward = new_spells(periods, room), problem.price_cap
        if commit_in_order(
            fleet, problem.system, order, rank, reward, tables, spells, work, prices, out
        ):
            return out.on
        room *= 4
