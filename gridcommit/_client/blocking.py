"""The blocking client."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import Self, Unpack

from gridcommit import _defaults
from gridcommit._client import calls, watches
from gridcommit._client.calls import Answer, Call
from gridcommit._client.channels import Channel
from gridcommit._client.endpoint import File, make_endpoint
from gridcommit._types import Batch, Job, JobState, OptionKeywords, Validation, with_keywords
from solvercore.model.case import Case
from solvercore.model.method import Method, SolveOptions
from solvercore.model.network import BusMiss
from solvercore.model.result import Result
from solvercore.model.schedule import Evaluation, UnitSchedule


class Client:
    """A connection to a gateway at `HOST:PORT`, with one method per RPC. Threads may share it.

    `server_ca`, `client_cert` and `client_key` are PEM files, and each implies `tls`. A `token`
    needs TLS beyond loopback. `timeout` is the limit in seconds on every call but `solve` and the
    watches, which wait for a search. A call outlasts an outage of up to `retry_seconds`, and never
    makes a job twice. Bad input raises `InvalidInputError`, and any other failure a `ServiceError`.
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
        self._channel = Channel(
            make_endpoint(address, token, tls, server_ca, client_cert, client_key, retry_seconds)
        )

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._address!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """End the connection and any call in flight. Submitted jobs go on."""
        self._channel.close()

    def solve(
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

        Without a `request_id`, a call that is interrupted or runs out of time cancels its job.
        """
        call = calls.solve(
            case,
            with_keywords(options, keywords),
            request_id=request_id,
            warm_start_job_id=warm_start_job_id,
            urgent=urgent,
        )
        return self._channel.call(call, timeout)

    def submit_job(
        self,
        case: Case,
        options: SolveOptions | None = None,
        *,
        request_id: str = "",
        warm_start_job_id: str = "",
        urgent: bool = False,
        **keywords: Unpack[OptionKeywords],
    ) -> Job:
        """Queue a case and return at once. A repeated `request_id` returns the same job.

        `warm_start_job_id` names a job whose best schedule so far becomes the warm start. An
        `urgent` job goes before all that are not.
        """
        call = calls.submit_job(
            case,
            with_keywords(options, keywords),
            request_id=request_id,
            warm_start_job_id=warm_start_job_id,
            urgent=urgent,
        )
        return self._call(call)

    def get_job(self, job_id: str) -> Job:
        """A job with its result, or with its best schedule so far."""
        return self._call(calls.get_job(job_id))

    def watch_job(self, job_id: str) -> Generator[Job, None, None]:
        """A job now and at each change, until it ends. Only the last update has the result."""
        return self._channel.watch(watches.of_job(job_id))

    def cancel_job(self, job_id: str) -> Job:
        """Stop a job and return it with its best schedule."""
        return self._call(calls.cancel_job(job_id))

    def list_jobs(self, state: JobState | None = None, *, page_size: int = 100) -> Iterator[Job]:
        """Jobs without their results, newest first, fetched a page at a time as they are needed."""
        page = None
        while page != "":
            jobs, page = self._call(calls.list_jobs(state, page_size, page))
            yield from jobs

    def delete_job(self, job_id: str) -> None:
        """Remove a job that has ended, and is of no batch."""
        self._call(calls.delete_job(job_id))

    def submit_batch(
        self,
        jobs: Iterable[Case | tuple[Case, SolveOptions]],
        options: SolveOptions | None = None,
        *,
        request_id: str = "",
        urgent: bool = False,
        **keywords: Unpack[OptionKeywords],
    ) -> Batch:
        """Queue several cases, all or none.

        A case that is paired with its own options does without `options`. Keywords apply to all.
        """
        return self._call(calls.submit_batch(jobs, options, keywords, request_id, urgent))

    def submit_ensemble(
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
        """Queue a case for each method and `seeds` seeds, as a batch that finds the best of them.

        `methods` are as in `compare`; without any, the options name the method.
        """
        options = with_keywords(options, keywords)
        call = calls.submit_ensemble(
            case, options, methods, seeds, request_id=request_id, urgent=urgent
        )
        return self._call(call)

    def get_batch(self, batch_id: str) -> Batch:
        """A batch; for an ensemble, with the statistics and the best result so far."""
        return self._call(calls.get_batch(batch_id))

    def watch_batch(self, batch_id: str) -> Generator[Batch, None, None]:
        """A batch now and as its jobs end, until all have. Only the last update has `best`."""
        return self._channel.watch(watches.of_batch(batch_id))

    def cancel_batch(self, batch_id: str) -> Batch:
        """Stop every job of a batch, and return it with what they found."""
        return self._call(calls.cancel_batch(batch_id))

    def delete_batch(self, batch_id: str) -> None:
        """Remove a batch that has ended, with its jobs."""
        self._call(calls.delete_batch(batch_id))

    def validate_case(self, case: Case, options: SolveOptions | None = None) -> Validation:
        """Check input as `solve` would, and queue nothing."""
        return self._call(calls.validate_case(case, options))

    def evaluate_schedule(
        self, case: Case, schedules: Sequence[UnitSchedule], bus_misses: Sequence[BusMiss] = ()
    ) -> Evaluation:
        """Audit and cost a schedule: one `UnitSchedule` per unit of the case, in any order.

        `bus_misses` says where on a network it sheds load or spills output, as a result's does.
        """
        return self._call(calls.evaluate_schedule(case, schedules, bus_misses))

    def list_methods(self) -> tuple[Method, ...]:
        """The service's methods, the default first."""
        return self._call(calls.list_methods())

    def _call(self, call: Call[Answer]) -> Answer:
        return self._channel.call(call, self._timeout)
