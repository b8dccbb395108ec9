"""From a commitment to a plan: the exact dispatch and its marginal prices."""

import math

import numpy as np

from solvercore.decomposition import horizon
from solvercore.decomposition import mend as mending
from solvercore.decomposition.ascent import approach
from solvercore.decomposition.by_period import by_period
from solvercore.decomposition.firming import firmed
from solvercore.decomposition.pricing import Pricer
from solvercore.decomposition.relaxation import JUMP_WIDTH, Box, Relaxation
from solvercore.market import dispatch as market
from solvercore.market.problem import MarketProblem
from solvercore.milp.whole_dispatch import whole_dispatch
from solvercore.model.packing import CURVATURE
from solvercore.model.problem import Plan, Problem
from solvercore.model.series import Flags, Floats
from solvercore.search import Search

_EXACT = 1e-10  # As a share of the cost.
_MENDS = 8  # A mend may start a larger unit or stop a needed one, and so call for another.


def dispatch(
    search: Search, on: Flags, mend: bool = False, lean: Floats | None = None
) -> Plan | None:
    """The cheapest dispatch of `on`, whose rows must each keep their unit's own rules.

    Where there is none, or it pays for a miss, `mend` allows a change of commitment. On rare
    occasions, mostly with very slow ramps, this misses a dispatch that `whole_dispatch` finds. A
    plan is for the reserve that its own commitment calls for, and keeps the limit on loss of load.
    Storage's modes follow the rates `lean` where they have to be chosen.
    """
    stated = search.stated
    if not stated.has_risk_rules:
        return _dispatch(search, on, mend, lean)
    for _ in range(_MENDS):
        if search.too_risky(on):
            if not mend or (firm := firmed(search, on)) is None:
                return None
            on = firm
        required = stated.required_reserve(on)
        with search.holding(required):
            plan = _dispatch(search, on, mend, lean)
        if plan is None or (
            np.array_equal(stated.required_reserve(plan.on), required)
            and not search.too_risky(plan.on)
        ):
            return plan
        on = plan.on
    # Mends that only save money can undo each other for ever, though each has a dispatch.
    if search.may_miss and (firm := firmed(search, on)) is not None:
        return dispatch(search, firm)
    return None


def _dispatch(search: Search, on: Flags, mend: bool, lean: Floats | None = None) -> Plan | None:
    """Against the reserve requirement of the search's present problem."""
    if isinstance(search.problem, MarketProblem):
        return market.dispatch(search, on, mend, lean)

    def will_do(plan: Plan | None) -> bool:
        return plan is not None and not (mend and search.problem.pays_for_a_miss(plan.prices))

    plan, prices = by_period(search.problem, on)
    if will_do(plan):
        return plan
    if search.problem.periods <= horizon.LONG:
        return _whole(_near(search, search.pricer, on, prices), prices if mend else None) or plan
    plan = plan or _by_window(search, on, prices)
    if mend and not will_do(plan):
        mended = _mend_by_window(search, on, prices)
        if (mended != on).any():
            plan = _dispatch(search, mended, False) or plan
        return plan or whole_dispatch(search, mended)
    return plan


def settle(relaxation: Relaxation, ordinary: Floats | None = None) -> Plan | None:
    """The plan of a relaxation whose statuses are all fixed; mended, given `ordinary` prices."""
    search, has_risk_rules = relaxation.search, relaxation.problem.has_risk_rules
    if relaxation.problem.periods > horizon.LONG:
        return dispatch(search, relaxation.status > 0, ordinary is not None or has_risk_rules)
    is_market = isinstance(relaxation.problem, MarketProblem)
    if not (has_risk_rules or is_market):
        return _whole(relaxation, ordinary)
    # The relaxation's reserve only stands in for the rules, or it lacks some line limits.
    if ordinary is not None and math.isfinite(relaxation.bound) and not is_market:
        relaxation.converge(1e-5 * abs(relaxation.bound), 200)
        mending.mend(relaxation, ordinary)
    if math.isinf(relaxation.bound):
        return None
    return dispatch(search, relaxation.status > 0, has_risk_rules or ordinary is not None)


def _near(search: Search, pricer: Pricer, on: Flags, guess: Floats) -> Relaxation:
    status = on.astype(np.int8, order="C")
    return Relaxation(search, pricer, status, approach(search, pricer, status, guess, 12))


def _whole(
    relaxation: Relaxation, ordinary: Floats | None, accuracy: float = _EXACT
) -> Plan | None:
    if math.isinf(relaxation.bound):
        return None
    relaxation.converge(1e-5 * abs(relaxation.bound), 200)
    if ordinary is not None:
        mending.mend(relaxation, ordinary)
    if relaxation.is_short:
        return None
    plan, _ = by_period(relaxation.problem, relaxation.status > 0)
    return plan or _by_master(relaxation, accuracy)


def _by_master(relaxation: Relaxation, accuracy: float) -> Plan | None:
    """A mix of schedules with one commitment is itself a schedule."""
    fleet, on = relaxation.problem.fleet, relaxation.status > 0
    relaxation.converge(accuracy * abs(relaxation.bound), 500)
    if relaxation.is_short:
        return None
    relaxation.master.refresh()
    power = np.where(on, np.clip(relaxation.master.output(), fleet.low, fleet.high), 0.0)
    return Plan(on, power, relaxation.point.centre)


def _by_window(search: Search, on: Flags, guess: Floats) -> Plan | None:
    """A long horizon piece by piece: exact unless ramps tie together more than the look-ahead."""
    problem, ahead = search.problem, _look_ahead(search.problem, on)
    # With curved costs each further digit takes as long as the last, in every window.
    curved = problem.fleet.curves[:, CURVATURE].any()
    accuracy = float(np.clip(1e-2 * search.target_gap, _EXACT, 1e-6)) if curved else _EXACT
    power, prices = np.zeros(on.shape), guess.reshape(2, -1).copy()
    ceiling = problem.descent_ceiling(on)
    for window in horizon.windows(problem.periods, max(24, ahead), ahead):
        first, part = window.start, np.s_[:, window.start : window.stop]
        before = power[:, first - 1] if first else problem.fleet.initial_power
        pricer = search.pricer.over(problem.window(on, window, before, ceiling[:, window[-1]]))
        relaxation = _near(search, pricer, on[part], prices[part].ravel())
        if (plan := _whole(relaxation, None, accuracy)) is None:
            return None
        power[part], prices[part] = plan.power, plan.prices.reshape(2, -1)
    return Plan(on, power, prices.ravel())


def _look_ahead(problem: Problem, on: Flags) -> int:
    """Twice the periods that all but the slowest tenth of the running units need to ramp fully."""
    fleet, running = problem.fleet, on.any(axis=1)
    slower = np.maximum(np.minimum(fleet.ramp_up, fleet.ramp_down), 1e-9)
    crossing = ((problem.size - fleet.low.min(axis=1)) / slower)[running]
    return int(np.clip(2 * np.quantile(np.append(crossing, 0.0), 0.9, method="higher"), 8, 48))


def _mend_by_window(search: Search, on: Flags, prices: Floats) -> Flags:
    for window in horizon.windows(search.problem.periods):
        width = np.full_like(prices, JUMP_WIDTH * search.problem.price_scale)
        relaxation = Relaxation(
            search, search.pricer, on.astype(np.int8), Box(prices, width), window
        )
        relaxation.converge(1e-5 * abs(relaxation.bound), 200)
        mending.mend(relaxation, prices)
        on = relaxation.status > 0
    return on
