"""A schedule for a case with prices on its misses, where the search ended without one."""

from collections.abc import Callable
from contextlib import suppress

from solvercore.base_search import StopSearch
from solvercore.decomposition.by_period import by_period, forwards
from solvercore.market.clearing import Clearing
from solvercore.market.problem import MarketProblem
from solvercore.methods import priority
from solvercore.milp.matrix import MilpError
from solvercore.model.result import StopReason
from solvercore.reliability import has_limit
from solvercore.search import Search

_OVERTIME_IF_CANCELLED = 0.5  # Seconds.
_BLIND = (
    "The search ended before its first schedule, so this one was dispatched with no regard to the "
    "load ahead. It may miss more than it has to, and its prices are approximate."
)


def offer_last_resort(search: Search, overtime: float) -> None:
    """It takes a few passes over the units whatever the limits say; a market's, `overtime`."""
    stated = search.stated
    if has_limit(search.case):
        on = search.pricer.at_extreme(stated.fleet.status, 1.0).on
    else:
        on = priority.commitment(search, stated.average_price(1.0))
    if search.too_risky(on):
        return
    problem = stated.with_reserve(stated.required_reserve(on))
    if isinstance(problem, MarketProblem):
        with suppress(MilpError, StopSearch):
            if cleared := Clearing(problem, on, _ending(search, overtime)).plan():
                search.offer(cleared)
    elif plan := by_period(problem, on)[0]:
        search.offer(plan)
    elif (plan := forwards(problem, on)) and search.offer(plan):
        search.warn(_BLIND)


def _ending(search: Search, overtime: float) -> Callable[[], None]:
    began = min(search.elapsed, search.options.time_limit_seconds)

    def tick() -> None:
        spent = search.elapsed - began
        if spent > overtime or (spent > _OVERTIME_IF_CANCELLED and search.is_cancelled()):
            raise StopSearch(StopReason.TIME_LIMIT)

    return tick
