"""One solve, from a case to an audited result."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solvercore.compiling import module_of, prepare, search_for
from solvercore.hooks import Hooks
from solvercore.kernels.single_unit import new_responses
from solvercore.methods.options import check_options
from solvercore.model.case import Case
from solvercore.model.errors import InvalidInputError
from solvercore.model.method import SolveOptions
from solvercore.model.result import ObjectiveKind, Result, Status, StopReason
from solvercore.model.schedule import UnitSchedule
from solvercore.model.screening import plain_infeasibilities
from solvercore.model.validation import case_warnings, check_case
from solvercore.search import Search, StopSearch
from solvercore.warm_start import resume_from, start_from

__all__ = ["COMPILE_NOTICE", "prepare", "solve", "solve_checked"]

COMPILE_NOTICE = "Compiling the solver, once only; this may take a minute."


def solve(
    case: Case,
    options: SolveOptions,
    hooks: Hooks | None = None,
    warm_start: Sequence[UnitSchedule] = (),
) -> Result:
    """Solve a case; raises `InvalidInputError` for bad input.

    `warm_start` is the best schedule of an interrupted solve of the same input. It takes the place
    of `options.warm_start`, which that solve has already had.
    """
    if errors := check_case(case, "case") + check_options(options, case, "options"):
        raise InvalidInputError(errors)
    return solve_checked(case, options, hooks, warm_start)


def solve_checked(
    case: Case,
    options: SolveOptions,
    hooks: Hooks | None = None,
    warm_start: Sequence[UnitSchedule] = (),
) -> Result:
    """As `solve`, for input that is known to be valid."""
    prepare(None, options.method, case)
    method = module_of(options.method, case)
    began = time.monotonic()
    if not options.parameters.get("banking", True):
        case = _without_banking(case)
    if reasons := plain_infeasibilities(case):
        return Result(
            status=Status.INFEASIBLE,
            stop_reason=StopReason.COMPLETED,
            solve_seconds=time.monotonic() - began,
            infeasibilities=tuple(reasons),
            warnings=tuple(case_warnings(case)),
            method=options.method,
            objective_kind=ObjectiveKind.WATER if case.hydro_units else ObjectiveKind.COST,
        )
    search = search_for(case)(case, options, hooks or Hooks(), began)
    try:
        if isinstance(search, Search):
            _bound_by_merit_order(search)
        if warm_start:
            resume_from(search, warm_start)
        elif options.warm_start:
            start_from(search, options.warm_start)
        method.run(search)
        reason = StopReason.GAP_REACHED if search.is_proven else StopReason.COMPLETED
    except StopSearch as stop:
        reason = stop.reason
    finally:
        search.close()
    return search.snapshot(reason)()


def _without_banking(case: Case) -> Case:
    units = (
        replace(unit, startup_cost=replace(rule, banking=None))
        if (rule := unit.startup_cost)
        else unit
        for unit in case.thermal_units
    )
    return replace(case, thermal_units=tuple(units))


def _bound_by_merit_order(search: Search) -> None:
    """Give even the shortest solve a bound."""
    problem = search.problem
    out = new_responses(problem.units, problem.periods)
    search.pricer.respond(problem.merit_prices, problem.fleet.status, np.arange(problem.units), out)
    search.raise_bound(search.pricer.bound(problem.merit_prices, out.value))
