"""The job store. The record in Redis is the truth, and `store.lua` makes every change to it."""

import hashlib
import re
import uuid
from dataclasses import dataclass
from importlib import resources
from typing import Any, NamedTuple

import redis

from gridcommit._stack.redis_address import RedisAddress
from gridcommit.v1 import job_pb2, result_pb2, service_pb2
from solvercore.model.result import StopReason
from worker.errors import (
    ClaimRefusedError,
    JobActiveError,
    JobNotFoundError,
    RecordVersionError,
    RequestConflictError,
    StoreError,
    StoreUnavailableError,
)
from worker.records import Record, state_name

TIMEOUT_SECONDS = 5.0

_SCRIPT = resources.files("worker").joinpath("store.lua").read_text(encoding="utf-8")
_JOB_ID = re.compile(r"[0-9a-f]{32}")
_REFUSALS: dict[bytes, tuple[type[StoreError], str]] = {
    b"missing": (JobNotFoundError, "no job has this id; it may have expired or been deleted"),
    b"conflict": (RequestConflictError, "this request_id made job {} from other input"),
    b"active": (JobActiveError, "the job is {}; cancel it or wait for it to end"),
    b"version": (RecordVersionError, "the job's record has format {}, from another version"),
    b"refused": (ClaimRefusedError, "the job has ended or belongs to another worker"),
}


def new_job_id() -> str:
    """An id that nobody can guess and that is never used again."""
    return uuid.uuid4().hex


def fingerprint(asked: service_pb2.SubmitJobRequest) -> str:
    """What tells a true repeat of a request from another use of its request_id."""
    return hashlib.sha256(asked.SerializeToString(deterministic=True)).hexdigest()


def events_key(job_id: str) -> str:
    """The stream of a job's changes."""
    return f"gridcommit:events:{job_id}"


@dataclass(frozen=True, kw_only=True, slots=True)
class Claim:
    """One worker's hold on a job. The store refuses its `token` once the job has moved on."""

    job: job_pb2.Job  # With the progress and the best result of earlier attempts.
    request: service_pb2.SubmitJobRequest
    token: str
    lease_seconds: float
    spent_seconds: float  # The search time of earlier attempts.


class Page(NamedTuple):
    """Jobs, newest first, and the `below` that gives the next page if there is one."""

    jobs: list[job_pb2.Job]
    next_below: int | None


class Sweep(NamedTuple):
    """Jobs taken from silent workers, and queued jobs whose message should be looked for."""

    lapsed: list[job_pb2.Job]
    unchecked: list[str]


class JobStore:
    """A blocking client that any thread may use. Its methods raise only `StoreError`."""

    def __init__(self, address: RedisAddress) -> None:
        self._redis = redis.Redis(**address.client_options(TIMEOUT_SECONDS))
        self._script = self._redis.register_script(_SCRIPT)

    def submit(
        self,
        head: job_pb2.Job,
        request: service_pb2.SubmitJobRequest,
        digest: str,
        retention_seconds: float,
    ) -> Record:
        """Queues the job that `head` describes, or returns the one that its request_id made."""
        payload, key = request.SerializeToString(), _request_key(head.request_id)
        retention = _microseconds(retention_seconds)
        _, reply = self._run(
            "submit", head.job_id, head.SerializeToString(), payload, digest, key, retention
        )
        return Record.from_reply(reply)

    def find(self, request_id: str, digest: str) -> Record | None:
        """The job that `submit` would return for a repeat, if this is one."""
        _, reply = self._run("find", digest, _request_key(request_id))
        return Record.from_reply(reply) if reply else None

    def get(self, job_id: str, *, with_result: bool) -> Record:
        """The job's record."""
        return Record.from_reply(self._on_job("get", job_id, int(with_result))[1])

    def stop(self, job_id: str, reason: StopReason, *, force: bool = False) -> tuple[Record, bool]:
        """Marks a job for stopping; returns it with its result, and whether this call ended it.

        A queued job ends at once. With `force` so does a running one, on its saved schedule.
        """
        outcome, reply = self._on_job("stop", job_id, reason.value, int(force))
        return Record.from_reply(reply), outcome == b"ended"

    def delete(self, job_id: str) -> None:
        """Removes a job that has ended, and frees its request_id."""
        self._on_job("delete", job_id)

    def page(self, state: job_pb2.JobState.ValueType, size: int, below: int | None = None) -> Page:
        """Jobs in one state, or in any, whose serial number is under `below`."""
        index = state_name(state) if state else "all"
        _, replies = self._run("list", index, "+inf" if below is None else below, size + 1)
        records = [Record.from_reply(reply) for reply in replies[:size]]
        next_below = int(records[-1].fields[b"serial"]) if len(replies) > size else None
        return Page([record.job() for record in records], next_below)

    def count_active(self) -> tuple[int, int]:
        """How many jobs are queued, and how many are running."""
        queued, running = self._run("count")[1]
        return queued, running

    def claim(self, job_id: str, lease_seconds: float) -> Claim:
        """Takes a queued job. Of all who try, one succeeds."""
        token = uuid.uuid4().hex
        _, reply = self._on_job("claim", job_id, token, _microseconds(lease_seconds))
        record = Record.from_reply(reply)
        return Claim(
            job=record.job(with_result=True),
            request=service_pb2.SubmitJobRequest.FromString(record.fields[b"input"]),
            token=token,
            lease_seconds=lease_seconds,
            spent_seconds=float(record.fields.get(b"spent", 0)),
        )

    def renew(
        self,
        claim: Claim,
        spent_seconds: float,
        progress: result_pb2.Progress | None = None,
        best: result_pb2.Result | None = None,
    ) -> StopReason | None:
        """Extends the lease and saves what is given; returns why the job should stop, if so."""
        lease = _microseconds(claim.lease_seconds)
        stop = self._fenced("renew", claim, lease, spent_seconds, _bytes(progress), _bytes(best))
        return StopReason(stop.decode()) if stop else None

    def finish(self, claim: Claim, job: job_pb2.Job) -> None:
        """Ends the claimed job with the state, progress and result of `job`."""
        self._fenced(
            "finish", claim, state_name(job.state), _bytes(job.progress), _bytes(job.result)
        )

    def release(
        self, claim: Claim, spent_seconds: float, *, fault: str = "", stop: StopReason | None = None
    ) -> job_pb2.Job:
        """Gives a job up. It is queued again unless it is to stop or this is its third `fault`."""
        reply = self._fenced("release", claim, spent_seconds, fault, stop.value if stop else "")
        return Record.from_reply(reply).job(with_result=True)

    def sweep(self, interval_seconds: float, patience_seconds: float) -> Sweep:
        """Takes back lapsed leases and unlists expired jobs. To be called once an interval.

        Any number of processes may; Redis does the work at most twice an interval. A queued job is
        named as soon as it is queued again, and then each time that it has waited for `patience`.
        """
        times = map(_microseconds, (interval_seconds, patience_seconds))
        lapsed, unchecked = self._run("sweep", *times)[1]
        return Sweep(
            [Record.from_reply(reply).job(with_result=True) for reply in lapsed],
            [job_id.decode() for job_id in unchecked],
        )

    def _fenced(self, operation: str, claim: Claim, *arguments: str | bytes | float) -> Any:
        return self._on_job(operation, claim.job.job_id, claim.token, *arguments)[1]

    def _on_job(
        self, operation: str, job_id: str, *arguments: str | bytes | float
    ) -> tuple[bytes, Any]:
        # The id may be any text of a caller's, and must not become part of a key unchecked.
        if not _JOB_ID.fullmatch(job_id):
            raise JobNotFoundError(_REFUSALS[b"missing"][1])
        return self._run(operation, job_id, *arguments)

    def _run(self, operation: str, *arguments: str | bytes | float) -> tuple[bytes, Any]:
        try:
            outcome, value = self._script(args=[operation, *arguments])
        except redis.RedisError as error:
            raise StoreUnavailableError(error) from None
        if outcome in _REFUSALS:
            kind, message = _REFUSALS[outcome]
            raise kind(message.format(value.decode()))
        return outcome, value


def _request_key(request_id: str) -> str:
    return hashlib.sha256(request_id.encode()).hexdigest() if request_id else ""


def _microseconds(seconds: float) -> int:
    return round(seconds * 1e6)


def _bytes(message: result_pb2.Progress | result_pb2.Result | None) -> bytes:
    return b"" if message is None else message.SerializeToString()
