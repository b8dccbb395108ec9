"""The limits on one request. Each refusal names the flag that sets its limit."""

from collections.abc import Iterator

from gridcommit._stack.limits import Limits
from gridcommit.v1 import case_pb2
from solvercore.methods.conflicts import POPULATIONS
from solvercore.methods.options import parameter_values
from solvercore.model.case import Case
from solvercore.model.errors import FieldError, InvalidInputError
from solvercore.model.method import SolveOptions


def check_size(case: case_pb2.Case, limits: Limits) -> None:
    """Refuses a case before any work that grows with it."""
    units = len(case.thermal_units) + len(case.profiled_units) + len(case.hydro_units)
    periods = len(case.demand_mw)
    if max(units, 1) * max(periods, 1) > limits.max_unit_periods:
        size = f"{units:,} units by {periods:,} periods"
        fault = _past("case", size, limits.max_unit_periods, "unit-periods")
        raise InvalidInputError([fault])


def check_count(path: str, jobs: int, limits: Limits) -> None:
    """Refuses a batch before any of its jobs is read."""
    if jobs > limits.max_batch_jobs:
        raise InvalidInputError(
            [_past(path, f"{jobs:,} jobs", limits.max_batch_jobs, "batch-jobs")]
        )


def option_faults(
    case: Case, options: SolveOptions, urgent: bool, limits: Limits
) -> Iterator[FieldError]:
    """Of valid input."""
    path, seconds = "options.time_limit_seconds", options.time_limit_seconds
    if seconds > limits.max_time_limit:
        yield _past(path, f"{seconds:g} s", limits.max_time_limit, "time-limit")
    elif urgent and seconds > limits.max_urgent_time_limit:
        yield _past(path, f"{seconds:g} s", limits.max_urgent_time_limit, "urgent-time-limit")
    values = parameter_values(options)
    for name in values.keys() & POPULATIONS:
        if int(values[name]) > limits.max_population:
            path = f"options.parameters[{name}]"
            yield _past(path, f"{values[name]:,} {name}", limits.max_population, "population")
    if values.get("objective") == "compromise":
        # Each point of a front has a whole schedule.
        size = (1 + int(values["front_size"])) * case.unit_count * case.period_count
        if size > limits.max_unit_periods:
            what = f"a result of {size:,} unit-periods"
            yield _past(
                "options.parameters[front_size]", what, limits.max_unit_periods, "unit-periods"
            )


def _past(path: str, what: str, limit: float, flag: str) -> FieldError:
    return FieldError(path, f"{what} is past this service's limit of {limit:,.10g} (--max-{flag})")
