"""The asyncio client. A test holds its methods to those of the blocking one."""

from asyncio import to_thread
from collections.abc import AsyncGenerator, AsyncIterator, Iterable, Sequence
from typing import Self, Unpack

from gridcommit import _defaults
from gridcommit._client import calls, watches
from gridcommit._client.calls import Answer, Call
from gridcommit._client.channels import AsyncChannel
from gridcommit._client.endpoint import File, make_endpoint
from gridcommit._types import Batch, Job, JobState, OptionKeywords, Validation, with_keywords
from solvercore.model.case import Case
from solvercore.model.method import Method, SolveOptions
from solvercore.model.network import BusMiss
from solvercore.model.result import Result
from solvercore.model.schedule import Evaluation, UnitSchedule


class AsyncClient:
    """`Client` for asyncio: the same arguments and methods, awaited or read with `async for`.

    The tasks of one event loop may share it. Cases are converted on a thread, so that a large one
    does not hold up the loop.
    """

    def __init__(
        self,
        address: str = _defaults.SERVER,
        *,
        token: str | None = None,
        tls: bool = False,
        server_ca: File | None = None,
        client_cert: File | None = None,
        client_key: File | None = None,
        timeout: float | None = 60.0,
        retry_seconds: float = _defaults.RETRY_SECONDS,
    ) -> None:
        self._address, self._timeout = address, timeout
        self._channel = AsyncChannel(
            make_endpoint(address, token, tls, server_ca, client_cert, client_key, retry_seconds)
        )

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._address!r})"

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def close(self) -> None:
        """End the connection and any call in flight. Submitted jobs go on."""
        await self._channel.close()

    async def solve(
        self,
        case: Case,
        options: SolveOptions | None = None,
        *,
        request_id: str = "",
        warm_start_job_id: str = "",
        urgent: bool = False,
        timeout: float | None = None,
        **keywords: Unpack[OptionKeywords],
    ) -> Result:
        """Solve a case and wait. Shortly before `timeout` it returns the best so far.

        Without a `request_id`, a call that is cancelled or runs out of time cancels its job.
        """
        call = await to_thread(
            calls.solve,
            case,
            with_keywords(options, keywords),
            request_id=request_id,
            warm_start_job_id=warm_start_job_id,
            urgent=urgent,
        )
        return await self._channel.call(call, timeout)

    async def submit_job(
        self,
        case: Case,
        options: SolveOptions | None = None,
        *,
        request_id: str = "",
        warm_start_job_id: str = "",
        urgent: bool = False,
        **keywords: Unpack[OptionKeywords],
    ) -> Job:
        """Queue a case and return at once. A repeated `request_id` returns the same job."""
        call = await to_thread(
            calls.submit_job,
            case,
            with_keywords(options, keywords),
            request_id=request_id,
            warm_start_job_id=warm_start_job_id,
            urgent=urgent,
        )
        return await self._call(call)

    async def get_job(self, job_id: str) -> Job:
        """A job with its result, or with its best schedule so far."""
        return await self._call(calls.get_job(job_id))

    def watch_job(self, job_id: str) -> AsyncGenerator[Job, None]:
        """A job now and at each change, until it ends. Only the last update has the result."""
        return self._channel.watch(watches.of_job(job_id))

    async def cancel_job(self, job_id: str) -> Job:
        """Stop a job and return it with its best schedule."""
        return await self._call(calls.cancel_job(job_id))

    async def list_jobs(
        self, state: JobState | None = None, *, page_size: int = 100
    ) -> AsyncIterator[Job]:
        """Jobs without their results, newest first, fetched a page at a time as they are needed."""
        page = None
        while page != "":
            jobs, page = await self._call(calls.list_jobs(state, page_size, page))
            for job in jobs:
                yield job

    async def delete_job(self, job_id: str) -> None:
        """Remove a job that has ended, and is of no batch."""
        await self._call(calls.delete_job(job_id))

    async def submit_batch(
        self,
        jobs: Iterable[Case | tuple[Case, SolveOptions]],
        options: SolveOptions | None = None,
        *,
        request_id: str = "",
        urgent: bool = False,
        **keywords: Unpack[OptionKeywords],
    ) -> Batch:
        """Queue several cases, all or none."""
        return await self._call(
            await to_thread(calls.submit_batch, jobs, options, keywords, request_id, urgent)
        )

    async def submit_ensemble(
        self,
        case: Case,
        options: SolveOptions | None = None,
        *,
        methods: Sequence[str] = (),
        seeds: int = 1,
        request_id: str = "",
        urgent: bool = False,
        **keywords: Unpack[OptionKeywords],
    ) -> Batch:
        """Queue a case for each method and `seeds` seeds, as a batch that finds the best."""
        options = with_keywords(options, keywords)
        call = await to_thread(
            calls.submit_ensemble,
            case,
            options,
            methods,
            seeds,
            request_id=request_id,
            urgent=urgent,
        )
        return await self._call(call)

    async def get_batch(self, batch_id: str) -> Batch:
        """A batch; for an ensemble, with the statistics and the best result so far."""
        return await self._call(calls.get_batch(batch_id))

    def watch_batch(self, batch_id: str) -> AsyncGenerator[Batch, None]:
        """A batch now and as its jobs end, until all have. Only the last update has `best`."""
        return self._channel.watch(watches.of_batch(batch_id))

    async def cancel_batch(self, batch_id: str) -> Batch:
        """Stop every job of a batch, and return it with what they found."""
        return await self._call(calls.cancel_batch(batch_id))

    async def delete_batch(self, batch_id: str) -> None:
        """Remove a batch that has ended, with its jobs."""
        await self._call(calls.delete_batch(batch_id))

    async def validate_case(self, case: Case, options: SolveOptions | None = None) -> Validation:
        """Check input as `solve` would, and queue nothing."""
        return await self._call(await to_thread(calls.validate_case, case, options))

    async def evaluate_schedule(
        self, case: Case, schedules: Sequence[UnitSchedule], bus_misses: Sequence[BusMiss] = ()
    ) -> Evaluation:
        """Audit and cost a schedule: one `UnitSchedule` per unit of the case, in any order.

        `bus_misses` says where on a network it sheds load or spills output, as a result's does.
        """
        return await self._call(
            await to_thread(calls.evaluate_schedule, case, schedules, bus_misses)
        )

    async def list_methods(self) -> tuple[Method, ...]:
        """The service's methods, the default first."""
        return await self._call(calls.list_methods())

    async def _call(self, call: Call[Answer]) -> Answer:
        return await self._channel.call(call, self._timeout)
