"""The job store as the event loop sees it: nothing here blocks, and nothing is remembered."""

import asyncio
import logging
from collections.abc import AsyncGenerator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import aclosing, suppress
from typing import Any, ParamSpec, TypeVar

import redis.asyncio

from gateway.inputs import Submission
from gateway.warm_start import with_warm_start
from gridcommit._stack.redis_address import RedisAddress
from gridcommit.v1 import job_pb2
from solvercore.model.errors import InvalidInputError
from solvercore.model.result import StopReason
from worker import metrics
from worker.dispatch import Dispatcher
from worker.errors import JobNotFoundError, NoScheduleError, StoreError, StoreUnavailableError
from worker.records import Record, has_ended
from worker.recovery import recover
from worker.store import TIMEOUT_SECONDS, JobStore, Page, events_key, fingerprint

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")

_PROBE_TIMEOUT_SECONDS = 2.0
_BLOCK_MILLISECONDS = 2000

_log = logging.getLogger(__name__)


class Jobs:
    """Every method raises `StoreUnavailableError` at once while the last probe has failed."""

    def __init__(self, address: RedisAddress, retention_seconds: float) -> None:
        self.store = JobStore(address)
        self.reachable = True
        self._address = address
        self._retention_seconds = retention_seconds
        self._dispatcher = Dispatcher(address)
        self._streams = redis.asyncio.Redis(**address.client_options(TIMEOUT_SECONDS))
        self._prober = redis.asyncio.Redis(**address.client_options(_PROBE_TIMEOUT_SECONDS))
        # Apart from the threads that validate, so that large cases cannot hold up a cancel.
        self._threads = ThreadPoolExecutor(16, thread_name_prefix="store")
        self._cleanups: set[asyncio.Task[None]] = set()

    async def probe(self) -> bool:
        """Whether Redis answers; logs each change."""
        try:
            await self._prober.ping()
        except redis.RedisError as error:
            if self.reachable:
                _log.warning(
                    "cannot reach Redis at %s, and will keep trying: %s", self._address, error
                )
            self.reachable = False
        else:
            if not self.reachable:
                _log.warning("Redis at %s answers again", self._address)
            self.reachable = True
        return self.reachable

    async def sweep(self) -> None:
        """Recovers jobs from dead workers and lost messages."""
        with suppress(StoreUnavailableError):
            await self._call(recover, self.store, self._dispatcher)

    async def submit(self, submission: Submission) -> Record:
        """Queues a job, or finds the one that the same request_id made."""
        return await self._call(self._submit, submission)

    async def get(self, job_id: str) -> job_pb2.Job:
        """A job with its result."""
        record = await self._call(self.store.get, job_id, with_result=True)
        return record.job(with_result=True)

    async def record(self, job_id: str) -> Record:
        """A place to start watching from."""
        return await self._call(self.store.get, job_id, with_result=False)

    async def stop(self, job_id: str, reason: StopReason, *, force: bool = False) -> Record:
        """As `JobStore.stop`, and counts the job if that ends it."""
        return await self._call(self._stop, job_id, reason, force)

    async def page(self, state: job_pb2.JobState.ValueType, size: int, below: int | None) -> Page:
        """As `JobStore.page`."""
        return await self._call(self.store.page, state, size, below)

    async def delete(self, job_id: str) -> None:
        """As `JobStore.delete`."""
        await self._call(self.store.delete, job_id)

    async def watch(self, record: Record) -> AsyncGenerator[job_pb2.Job, None]:
        """The job as in `record`, then after each change. The last has ended and has its result."""
        job = record.job()
        changes: list[tuple[bytes, dict[bytes, bytes]]] = []
        while not has_ended(job):
            yield job
            while not changes:
                changes = await self._changes(job.job_id, record.event_id)
            record = record.after(*changes.pop(0))
            job = record.job()
        yield await self.get(job.job_id)

    async def wait(self, record: Record, until: float | None) -> job_pb2.Job | None:
        """The job once it has ended, or `None` if the loop's clock reaches `until` first."""
        with suppress(TimeoutError):
            async with asyncio.timeout_at(until), aclosing(self.watch(record)) as updates:
                async for job in updates:
                    if has_ended(job):
                        return job
        return None

    def cancel_later(self, submitting: "asyncio.Future[Record]") -> None:
        """Cancels a job whose caller has gone, even one that is only now being stored."""

        async def cancel() -> None:
            with suppress(StoreError, InvalidInputError):
                await self.stop((await submitting).job().job_id, StopReason.CANCELLED)

        task = asyncio.create_task(cancel())
        self._cleanups.add(task)
        task.add_done_callback(self._cleanups.discard)

    async def close(self) -> None:
        """Finishes pending cancels and drops the connections."""
        await asyncio.gather(*self._cleanups)
        await self._streams.aclose()
        await self._prober.aclose()

    def _submit(self, submission: Submission) -> Record:
        head, digest = submission.head, fingerprint(submission.request)
        try:
            request = with_warm_start(self.store, submission)
        except (JobNotFoundError, NoScheduleError):
            # A repeat is owed its job, whatever has become of the one that it started from.
            if earlier := self.store.find(head.request_id, digest):
                return earlier
            raise
        record = self.store.submit(head, request, digest, self._retention_seconds)
        if (job_id := record.job().job_id) == head.job_id:
            _log.info("job %s: accepted", job_id)
            self._dispatcher.send(job_id)
        return record

    def _stop(self, job_id: str, reason: StopReason, force: bool) -> Record:
        record, ended = self.store.stop(job_id, reason, force=force)
        if ended:
            metrics.count_end(record.job(with_result=True))
        return record

    async def _changes(self, job_id: str, after: bytes) -> list[tuple[bytes, dict[bytes, bytes]]]:
        try:
            streams: Any = await self._streams.xread(
                {events_key(job_id): after}, block=_BLOCK_MILLISECONDS
            )
        except redis.RedisError as error:
            raise StoreUnavailableError(error) from None
        if not streams:
            await self.record(job_id)  # Raises if the job is gone, which no stream would tell.
        return list(streams[0][1]) if streams else []

    async def _call(
        self,
        function: Callable[_Arguments, _Value],
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> _Value:
        def guarded() -> _Value:
            # Checked on the thread, so that calls queued behind a hung one do not each wait too.
            self._require_store()
            return function(*args, **kwargs)

        self._require_store()
        return await asyncio.get_running_loop().run_in_executor(self._threads, guarded)

    def _require_store(self) -> None:
        if not self.reachable:
            raise StoreUnavailableError
