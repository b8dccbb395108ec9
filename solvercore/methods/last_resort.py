"""A schedule for a case with prices on its misses, where the search ended without one."""

from contextlib import suppress

from solvercore.decomposition.by_period import by_period, forwards
from solvercore.market.clearing import Clearing
from solvercore.market.problem import MarketProblem
from solvercore.methods import priority
from solvercore.milp.matrix import MilpError
from solvercore.reliability import has_limit
from solvercore.search import Search

_BLIND = (
    "The search ended before its first schedule, so this one was dispatched with no regard to the "
    "load ahead. It may miss more than it has to, and its prices are approximate."
)


def offer_last_resort(search: Search) -> None:
    """It takes a few passes over the units, or one LP for a market, whatever the limits say."""
    stated = search.stated
    if has_limit(search.case):
        on = search.pricer.at_extreme(stated.fleet.status, 1.0).on
    else:
        on = priority.commitment(search, stated.average_price(1.0))
    if search.too_risky(on):
        return
    problem = stated.with_reserve(stated.required_reserve(on))
    if isinstance(problem, MarketProblem):
        with suppress(MilpError):
            if cleared := Clearing(problem, on, lambda: None).plan():
                search.offer(cleared)
    elif plan := by_period(problem, on)[0]:
        search.offer(plan)
    elif (plan := forwards(problem, on)) and search.offer(plan):
        search.warn(_BLIND)
