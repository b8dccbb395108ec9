"""From a market's commitment to a plan, mended if need be."""

import math
from typing import NamedTuple

import numpy as np

from solvercore.market.clearing import Clearing
from solvercore.market.mend import Mend, Refused
from solvercore.market.problem import MarketPlan, MarketProblem
from solvercore.milp.matrix import MilpError
from solvercore.model.series import Flags, Floats
from solvercore.search import Search

# Changes in a row that save nothing, after which the mend gives up: if rules are unmet, and if not.
_PATIENCE_IF_SHORT, _PATIENCE = 12, 3
_SLIGHT = 0.05  # Misses that cost less than this share of the asked gap are left.


class _Trial(NamedTuple):
    """A commitment's dispatch. If it is short, it is one of the elastic problem."""

    plan: MarketPlan
    is_short: bool
    cost: float  # Of its misses alone, if it is short.

    def beats(self, other: "_Trial") -> bool:
        return (self.is_short, self.cost + 1e-9 * abs(self.cost)) < (other.is_short, other.cost)


def dispatch(search: Search, on: Flags, may_mend: bool, lean: Floats | None) -> MarketPlan | None:
    """Against the reserve requirement of the search's present problem."""
    assert isinstance(search.problem, MarketProblem)
    problem = search.problem.with_limits(search.limits)
    try:
        plan, problem = _cleared(search, problem, on, lean)
        if not may_mend or (plan and not plan.pays_for_a_miss):
            return plan
        return _mended(search, first) if (first := _trial(search, problem, on, plan)) else None
    except MilpError as error:
        search.warn(f"{error}; a commitment could not be dispatched.")
        return None


def _mended(search: Search, best: _Trial) -> MarketPlan | None:
    """Recommit the units that relieve the most for the least loss, while that saves money."""
    refused: Refused = set()
    failures = 0
    for _ in range(20 + 2 * search.problem.periods):
        plan, problem = best.plan, best.plan.problem
        if not best.is_short:
            search.offer_if_sound(plan)  # It must not be lost to a limit that ends the mend.
        slight = 0.0 if best.is_short else _SLIGHT * search.target_gap * abs(best.cost)
        patience = _PATIENCE_IF_SHORT if best.is_short else _PATIENCE
        if plan.paid_for_misses.sum() <= slight or failures >= patience or search.stop_reason():
            break
        mend = Mend(search.pricer, plan, problem.padded(search.hull.prices))
        if (on := mend.propose(refused, alone=failures > 0)) is None:
            break
        assert isinstance(search.problem, MarketProblem)
        found, problem = _cleared(
            search, search.problem.with_limits(problem.limits), on, plan.rates
        )
        trial = _trial(search, problem, on, found) if found or best.is_short else None
        if trial and trial.beats(best):
            best, failures = trial, 0
            continue
        if len(changed := np.flatnonzero((on != plan.on).any(axis=1))) == 1:
            refused.add((int(changed[0]), on[changed[0]].tobytes()))
        failures += 1
    return None if best.is_short else best.plan


def _cleared(
    search: Search, problem: MarketProblem, on: Flags, lean: Floats | None
) -> tuple[MarketPlan | None, MarketProblem]:
    """The dispatch if there is one, and the problem with the limits that it has met."""
    search.iterate()
    clearing = Clearing(problem, on, search.tick)
    plan, problem = clearing.plan(lean), clearing.problem
    search.watch(problem.limits if plan is None else problem.priced_limits(plan.prices)[0])
    return plan, problem


def _trial(
    search: Search, problem: MarketProblem, on: Flags, plan: MarketPlan | None
) -> _Trial | None:
    """`plan` is the commitment's dispatch, if it has one."""
    if plan is not None:
        return _Trial(plan, False, search.cost_of(plan))
    if (short := Clearing(problem.elastic(), on, search.tick).plan(rough=True)) is None:
        return None
    return _Trial(short, True, math.fsum(short.paid_for_misses))
