"""From a commitment to a plan: the exact dispatch and its marginal prices."""

import numpy as np

from solvercore.decomposition import mend as mending
from solvercore.decomposition.ascent import approach
from solvercore.decomposition.relaxation import Relaxation
from solvercore.kernels.lambda_dispatch import lambda_dispatch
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
    return settle(approach(search, on.astype(np.int8), prices, 12), prices if mend else None)


def settle(relaxation: Relaxation, ordinary: Floats | None = None) -> Plan | None:
    """The plan of a relaxation whose statuses are all fixed; mended, given `ordinary` prices."""
    problem, periods = relaxation.problem, relaxation.problem.periods
    relaxation.converge(1e-5 * abs(relaxation.bound), 200)
    if relaxation.is_short:
        if ordinary is None:
            return None
        # The reserve that a mend brings beyond the shortfall is worth nothing.
        ordinary = np.concatenate([ordinary[:periods] - ordinary[periods:], np.zeros(periods)])
        if not mending.mend(relaxation, ordinary):
            return None
    on = relaxation.status.astype(np.bool_)
    plan, _ = _by_period(problem, on)
    if plan is not None:
        return plan
    relaxation.converge(1e-10 * abs(relaxation.bound), 500)
    if relaxation.is_short:
        return None
    relaxation.master.refresh()
    power = relaxation.master.output()
    power = np.where(on, np.clip(power, problem.fleet.low, problem.fleet.high), 0.0)
    return Plan(on, power, relaxation.point.centre)


def _by_period(problem: Problem, on: Flags) -> tuple[Plan | None, Floats]:
    """The dispatch if it binds no ramp, and prices that are near the right ones either way."""
    column, prices = np.zeros((problem.units, 2 * problem.periods)), problem.merit_prices.copy()
    if lambda_dispatch(problem.fleet, problem.system, on, np.zeros(problem.units), column, prices):
        return Plan(on, column[:, : problem.periods].copy(), prices), prices
    return None, prices
