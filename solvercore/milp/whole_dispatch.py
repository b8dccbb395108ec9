"""A dispatch as one LP on HiGHS: slower than the master, but it finds one whenever there is one."""

from contextlib import closing

import numpy as np

from solvercore.market.problem import MarketProblem
from solvercore.milp.formulation import Formulation
from solvercore.milp.groups import Groups
from solvercore.milp.highs import cost_scale, reports
from solvercore.milp.matrix import MilpError
from solvercore.milp.segments import Tangents
from solvercore.model.problem import Plan
from solvercore.model.series import Flags
from solvercore.search import Search, StopSearch

# Each round halves the distance between the tangents around a quadratic unit's output.
_ROUNDS = 8


def whole_dispatch(search: Search, on: Flags) -> Plan | None:
    """None for a market, whose every dispatch is such an LP already."""
    if search.too_risky(on) or isinstance(search.problem, MarketProblem):
        return None
    tangents, plan = Tangents(search.problem.fleet, 1e-12), None
    try:
        for _ in range(_ROUNDS):
            if (finer := _solve(search, on, tangents)) is None:
                break
            plan = finer
            if not tangents.add(on, plan.power):
                break
    except StopSearch:
        if plan is None:  # Otherwise the caller's next tick stops it, with the plan in hand.
            raise
    except MilpError as error:
        search.warn(f"{error}; a commitment could not be dispatched.")
    return plan


def _solve(search: Search, on: Flags, tangents: Tangents) -> Plan | None:
    search.iterate()
    problem = search.stated.with_reserve(search.stated.required_reserve(on))
    status = on.astype(np.int8)
    groups, scale = Groups.singly(status), cost_scale(problem.price_scale)
    model = Formulation(problem, status, tangents, search.tick, groups)
    programme = model.matrix.arrays(scale, relaxed=True)
    with closing(reports(programme, {}, search.tick)) as frames:
        *_, last = frames
    if "solution" not in last:
        return None
    prices = problem.allowed(model.prices(last["duals"]) / scale)
    return Plan(on, model.output(last["solution"], on), prices)
