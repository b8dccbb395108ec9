"""From a market's commitment to a plan, mended if need be."""

import math

import numpy as np

from solvercore.decomposition import horizon
from solvercore.decomposition.ascent import approach
from solvercore.decomposition.relaxation import Relaxation
from solvercore.market.clearing import Clearing
from solvercore.market.mend import mend
from solvercore.market.problem import MarketPlan, MarketProblem
from solvercore.milp.matrix import MilpError
from solvercore.model.series import Flags, Floats
from solvercore.search import Search

_MENDS = 4  # A mended commitment may meet limits that the one before did not.


def dispatch(search: Search, on: Flags, may_mend: bool, lean: Floats | None) -> MarketPlan | None:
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
        mended = _mended(search, problem, on)
        if np.array_equal(mended, on):
            break
        on, lean = mended, None
    return plan


def _mended(search: Search, problem: MarketProblem, on: Flags) -> Flags:
    pricer, ordinary = search.pricer.over(problem), problem.merit_prices
    box = approach(search, pricer, on.astype(np.int8), ordinary, 12)
    is_long = problem.periods > horizon.LONG
    for window in horizon.windows(problem.periods) if is_long else [None]:
        relaxation = Relaxation(search, pricer, on.astype(np.int8), box, window)
        if math.isinf(relaxation.bound):
            break
        relaxation.converge(1e-5 * abs(relaxation.bound), 200)
        mend(relaxation, ordinary)
        on = relaxation.status > 0
    return on
