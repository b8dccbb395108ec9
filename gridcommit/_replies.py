"""The service's replies as dataclasses, and a job or a batch back as a message."""

from dataclasses import replace
from datetime import UTC
from typing import Any, TypeVar, cast

from google.protobuf.message import Message

from gridcommit._messages import read_message, to_message
from gridcommit._types import Batch, Job, JobState
from gridcommit.v1 import batch_pb2, comparison_pb2, job_pb2, result_pb2
from solvercore.model.comparison import Comparison
from solvercore.model.method import Method
from solvercore.model.result import ObjectiveKind, Progress, Result

_Model = TypeVar("_Model")

_STATE_PREFIX = "JOB_STATE_"
_PLAIN = (
    "job_id",
    "request_id",
    "case_name",
    "method",
    "unit_count",
    "period_count",
    "attempts",
    "error",
    "urgent",
    "batch_id",
    "seed",
)
_PLAIN_OF_BATCH = ("batch_id", "request_id", "has_ended", "best_job_id")
_KINDS = {result_pb2.ObjectiveKind.Value(f"OBJECTIVE_KIND_{k.name}"): k for k in ObjectiveKind}
_TIMES = ("create_time", "start_time", "end_time")


def read_reply(message: Message, model_type: type[_Model]) -> _Model:
    """The dataclass of a reply, without whatever a newer service has added to the contract."""
    reply: Any = read_message(message, model_type, "", errors=[])
    if isinstance(reply, Method):
        reply = replace(reply, supports=tuple(filter(None, reply.supports)))
    return cast(_Model, reply)


def read_job(message: job_pb2.Job) -> Job:
    """The dataclass of a job."""
    fields: dict[str, Any] = {name: getattr(message, name) for name in _PLAIN}
    for name in _TIMES:
        is_set = message.HasField(name)  # type: ignore[arg-type]
        fields[name] = getattr(message, name).ToDatetime(UTC) if is_set else None
    return Job(
        state=JobState[job_pb2.JobState.Name(message.state).removeprefix(_STATE_PREFIX)],
        progress=read_reply(message.progress, Progress) if message.HasField("progress") else None,
        result=read_reply(message.result, Result) if message.HasField("result") else None,
        objective_kind=_KINDS.get(message.objective_kind),
        **fields,
    )


def job_message(job: Job) -> job_pb2.Job:
    """The message of a job."""
    return job_pb2.Job(
        state=state_number(job.state),
        progress=to_message(job.progress, result_pb2.Progress) if job.progress else None,
        result=to_message(job.result, result_pb2.Result) if job.result else None,
        objective_kind=kind_number(job.objective_kind),
        **{name: getattr(job, name) for name in _PLAIN + _TIMES},
    )


def read_batch(message: batch_pb2.Batch) -> Batch:
    """The dataclass of a batch."""
    is_ensemble = message.HasField("comparison")
    return Batch(
        jobs=tuple(map(read_job, message.jobs)),
        comparison=read_reply(message.comparison, Comparison) if is_ensemble else None,
        best=read_reply(message.best, Result) if message.HasField("best") else None,
        **{name: getattr(message, name) for name in _PLAIN_OF_BATCH},
    )


def batch_message(batch: Batch) -> batch_pb2.Batch:
    """The message of a batch."""
    comparison = batch.comparison
    return batch_pb2.Batch(
        jobs=map(job_message, batch.jobs),
        comparison=to_message(comparison, comparison_pb2.Comparison) if comparison else None,
        best=to_message(batch.best, result_pb2.Result) if batch.best else None,
        **{name: getattr(batch, name) for name in _PLAIN_OF_BATCH},
    )


def kind_number(kind: ObjectiveKind | None) -> result_pb2.ObjectiveKind.ValueType:
    """A kind of objective as the contract numbers it."""
    numbers = (number for number, known in _KINDS.items() if known == kind)
    return next(numbers, result_pb2.OBJECTIVE_KIND_UNSPECIFIED)


def state_number(state: JobState) -> job_pb2.JobState.ValueType:
    """A state as the contract numbers it."""
    return job_pb2.JobState.Value(_STATE_PREFIX + JobState(state).name)
