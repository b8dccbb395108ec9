"""Watches that go on after a break from where they were."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from gridcommit._replies import read_batch, read_job
from gridcommit._types import Batch, Job
from gridcommit.v1 import service_pb2 as pb

Subject = TypeVar("Subject", Job, Batch)


@dataclass(slots=True)
class Watch(Generic[Subject]):
    """A streaming RPC, and the last update that the caller has had of it."""

    rpc: str
    request: Any
    read: Callable[[Any], Subject]
    marks: Callable[[Subject], tuple[float, ...]]  # Each rises as the work goes on.
    _last: Subject | None = None
    _is_resuming: bool = False

    def resume(self) -> None:
        """Notes that a new stream begins."""
        self._is_resuming = True

    def news(self, reply: Any) -> Subject | None:
        """The update, unless a new stream repeats the last one or lags behind it.

        It can lag where Redis came back without its latest writes.
        """
        update, last = self.read(reply), self._last
        if self._is_resuming and last is not None and not update.has_ended:
            pairs = zip(self.marks(update), self.marks(last), strict=True)
            if update == last or any(new < old for new, old in pairs):
                return None
        self._last, self._is_resuming = update, False
        return update


def of_job(job_id: str) -> Watch[Job]:
    request = pb.WatchJobRequest(job_id=job_id)
    return Watch("WatchJob", request, lambda reply: read_job(reply.job), _job_marks)


def of_batch(batch_id: str) -> Watch[Batch]:
    request = pb.WatchBatchRequest(batch_id=batch_id)
    return Watch("WatchBatch", request, lambda reply: read_batch(reply.batch), _batch_marks)


def _job_marks(job: Job) -> tuple[float, ...]:
    progress = job.progress
    best, bound = (progress.objective, progress.lower_bound) if progress else (None, None)
    return job.attempts, -math.inf if best is None else -best, -math.inf if bound is None else bound


def _batch_marks(batch: Batch) -> tuple[float, ...]:
    return (sum(job.has_ended for job in batch.jobs),)
