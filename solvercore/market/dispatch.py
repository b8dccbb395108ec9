"""From a market's commitment to a plan, mended if need be."""

import math

import numpy as np

from solvercore.decomposition import horizon
from solvercore.decomposition.ascent import approach
from solvercore.decomposition.relaxation import JUMP_WIDTH, Box, Relaxation
from solvercore.market.clearing import Clearing
from solvercore.market.mend import mend
from solvercore.market.problem import MarketPlan, MarketProblem
from solvercore.milp.matrix import MilpError
from solvercore.model.series import Flags, Floats
from solvercore.search import Search

_MENDS = 4  # A mended commitment may meet limits that the one before did not.


def dispatch(
    search: Search, on: Flags, may_mend: bool, lean: Floats | None = None
) -> MarketPlan | None:
    """Against the reserve requirement of the search's present problem."""
    problem, plan = search.problem, None
    assert isinstance(problem, MarketProblem)
    for mends_left in range(_MENDS if may_mend else 0, -1, -1):
        search.iterate()
        try:
            clearing = Clearing(problem.with_limits(search.limits), on, search.tick)
            found = clearing.plan(lean)
        except MilpError as error:
            search.warn(f"{error}; a commitment could not be dispatched.")
            break
        plan, known, problem = found or plan, problem, clearing.problem
        search.watch(problem.limits if found is None else problem.priced_limits(found.prices)[0])
        if not mends_left or (found and not found.pays_for_a_miss) or search.stop_reason():
            break
        if found and problem is known and mends_left < _MENDS:
            break
        if found:  # It must not be lost to a limit that ends the mend.
            search.offer_if_sound(found)
        mended = _mended(search, problem, on, found)
        if np.array_equal(mended, on):
            break
        on, lean = mended, None
    return plan


def _mended(search: Search, problem: MarketProblem, on: Flags, plan: MarketPlan | None) -> Flags:
    """`plan` is the commitment's dispatch, if it has one."""
    pricer, ordinary = search.pricer.over(problem), problem.merit_prices
    missed = np.arange(problem.periods)
    if plan is None:
        box = approach(search, pricer, on.astype(np.int8), ordinary, 12)
    else:
        width = np.full(len(problem.rhs), JUMP_WIDTH * problem.price_scale)
        box, missed = Box(problem.prices_in(plan), width), plan.periods_with_a_miss
    is_long = problem.periods > horizon.LONG
    for window in horizon.windows(problem.periods) if is_long else [range(problem.periods)]:
        if not np.isin(missed, window).any():
            continue
        relaxation = Relaxation(search, pricer, on.astype(np.int8), box, window)
        if math.isinf(relaxation.bound):
            break
        mend(relaxation, ordinary)
        on = relaxation.status > 0
    return on
