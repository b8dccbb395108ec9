"""From a commitment to a plan: the exact dispatch, and the mend of a commitment that falls short."""

import numpy as np

from solvercore.decomposition.ascent import approach
from solvercore.decomposition.relaxation import Relaxation
from solvercore.kernels.lambda_dispatch import lambda_dispatch
from solvercore.kernels.single_unit import new_responses
from solvercore.model.problem import Plan, Problem
from solvercore.model.series import Flags, Floats
from solvercore.search import Search


def dispatch(search: Search, on: Flags, mend: bool = False) -> Plan | None:
    """The cheapest dispatch of `on`, whose rows must each keep their unit's own rules.

    Where there is none, `mend` allows a change of commitment.
    """
    plan, prices = _by_period(search.problem, on)
    if plan is not None:
        return plan
    relaxation = approach(search, on.astype(np.int8), prices, 12)
    return settle(relaxation, mend)


def settle(relaxation: Relaxation, mend: bool = False) -> Plan | None:
    """As `dispatch`, for a relaxation in which every status is fixed."""
    problem = relaxation.problem
    ordinary = relaxation.centre.copy()
    relaxation.converge(1e-5 * abs(relaxation.bound), 200)
    if relaxation.is_short and not (mend and _mend(relaxation, ordinary)):
        return None
    on = relaxation.status.astype(np.bool_)
    if (
        not problem.fleet.ramped[on.any(axis=1)].sum() > 0.3 * on.any(axis=1).sum()
        or problem.units < 200
    ):
        plan, _ = _by_period(problem, on)
        if plan is not None:
            return plan
    relaxation.converge(1e-10 * abs(relaxation.bound), 500)
    if relaxation.is_short:
        return None
    relaxation.master.refresh()
    _, power = relaxation.master.mix()
    power = np.where(on, np.clip(power, problem.fleet.low, problem.fleet.high), 0.0)
    return Plan(on, power, relaxation.centre.copy())


def _by_period(problem: Problem, on: Flags) -> tuple[Plan | None, Floats]:
    """The dispatch if it binds no ramp, and prices that are near the right ones either way."""
    column, prices = np.zeros((problem.units, 2 * problem.periods)), problem.merit_prices.copy()
    if lambda_dispatch(problem.fleet, problem.system, on, np.zeros(problem.units), column, prices):
        return Plan(on, column[:, : problem.periods].copy(), prices), prices
    return None, prices


def _mend(relaxation: Relaxation, ordinary: Floats) -> bool:
    """Recommit, one after another, the units that relieve the shortfall for the least loss.

    Shortfall prices say what relieves it; the `ordinary` prices say what a unit loses.
    """
    problem, search = relaxation.problem, relaxation.search
    units = np.arange(problem.units)
    now, free = (new_responses(problem.units, problem.periods) for _ in range(2))
    tried: set[tuple[int, bytes]] = set()
    for _ in range(20 + 2 * problem.periods):
        if not relaxation.is_short:
            break
        lacking = np.abs(relaxation.shortfall).sum()
        search.pricer.respond(relaxation.centre, relaxation.status, units, now)
        search.pricer.respond(relaxation.centre, problem.fleet.status, units, free)
        relief = np.minimum((now.value - free.value) / problem.price_cap, lacking)
        helpful = np.flatnonzero(
            (relief > 1e-3 * min(lacking, 1.0)) & (free.on != now.on).any(axis=1)
        )
        helpful = np.array([i for i in helpful if (i, free.on[i].tobytes()) not in tried], np.int64)
        if not len(helpful):
            break
        wanted = free.on.astype(np.int8)
        search.pricer.respond(ordinary, relaxation.status, helpful, now)
        search.pricer.respond(ordinary, wanted, helpful, free)
        loss = np.maximum(free.value - now.value, 1e-6 * problem.price_scale)
        ranked = helpful[np.argsort(loss[helpful] / relief[helpful], kind="stable")]
        chosen = ranked[: max(1, int(np.searchsorted(np.cumsum(relief[ranked]), 0.7 * lacking)))]
        before = relaxation.status[chosen]
        relaxation.restrict(chosen, wanted[chosen])
        relaxation.converge(1e-5 * abs(relaxation.bound), 200)
        if np.abs(relaxation.shortfall).sum() >= lacking:
            tried.add((chosen[0], wanted[chosen[0]].tobytes()))
            relaxation.restrict(chosen, before)
            relaxation.converge(1e-5 * abs(relaxation.bound), 200)
    return not relaxation.is_short
