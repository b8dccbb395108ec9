"""The public types that are no part of the solver's model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum
from typing import TypedDict

from solvercore.model.comparison import Comparison
from solvercore.model.method import ParameterValue, SolveOptions
from solvercore.model.result import Infeasibility, ObjectiveKind, Progress, Result
from solvercore.model.schedule import UnitSchedule


class OptionKeywords(TypedDict, total=False):
    """The fields of `SolveOptions`, as keyword arguments."""

    method: str
    time_limit_seconds: float
    gap: float
    seed: int
    threads: int
    iteration_limit: int | None
    parameters: Mapping[str, ParameterValue]
    warm_start: Sequence[UnitSchedule]
    window_hours: float | None
    overlap_hours: float


def with_keywords(options: SolveOptions | None, keywords: OptionKeywords) -> SolveOptions:
    """The options, or the defaults, with each keyword in place of its field."""
    return replace(options or SolveOptions(), **keywords)


@dataclass(frozen=True, kw_only=True, slots=True)
class Validation:
    """What is worth knowing about valid input before it is solved."""

    warnings: Sequence[str] = ()
    infeasibilities: Sequence[Infeasibility] = ()


class JobState(StrEnum):
    """Where a job is in the service. What it found is in `Result.status`."""

    QUEUED = "queued"
    RUNNING = "running"
    FINISHED = "finished"
    CANCELLED = "cancelled"
    FAILED = "failed"


@dataclass(frozen=True, kw_only=True, slots=True)
class Job:
    """One solve that the service has accepted, as in `proto/gridcommit/v1/job.proto`."""

    job_id: str
    state: JobState
    request_id: str = ""
    case_name: str = ""
    method: str = ""
    unit_count: int = 0
    period_count: int = 0
    create_time: datetime
    start_time: datetime | None = None
    end_time: datetime | None = None
    attempts: int = 0
    progress: Progress | None = None
    result: Result | None = None
    error: str = ""
    objective_kind: ObjectiveKind | None = None
    urgent: bool = False
    batch_id: str = ""
    seed: int = 0

    @property
    def has_ended(self) -> bool:
        """Whether the state is final."""
        return self.state not in (JobState.QUEUED, JobState.RUNNING)


@dataclass(frozen=True, kw_only=True, slots=True)
class Batch:
    """Jobs that were accepted together, as in `proto/gridcommit/v1/batch.proto`.

    Only an ensemble has `comparison`, `best_job_id` and `best`.
    """

    batch_id: str
    request_id: str = ""
    jobs: Sequence[Job] = ()
    has_ended: bool = False
    comparison: Comparison | None = None
    best_job_id: str = ""
    best: Result | None = None


class ServiceError(Exception):
    """A call to the service failed. `code` names the gRPC status, such as `UNAVAILABLE`."""

    def __init__(self, message: str, code: str = "UNKNOWN") -> None:
        super().__init__(message)
        self.code = code


class ServiceUnavailableError(ServiceError):
    """The gateway, or the job store behind it, is out of reach."""


class DeadlineExceededError(ServiceError):
    """The call's timeout ran out before there was an answer."""


class UnauthenticatedError(ServiceError):
    """The service wants a token, and got none or one that it does not know."""


class ResourceExhaustedError(ServiceError):
    """The request is too large, or too many jobs wait already. The message names the limit."""


class JobNotFoundError(ServiceError):
    """No job or batch of this caller has that id: it never existed, was deleted or has expired."""


class JobConflictError(ServiceError):
    """The call does not suit a job as it is.

    A request id was used before with other input, a job to delete has not ended or is of a batch,
    or a job to start from has no schedule.
    """
