"""The blocking client of a gateway."""

import ipaddress
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Self, TypeVar, Unpack

import grpc
from google.protobuf.message import Message
from google.rpc import error_details_pb2  # type: ignore[import-untyped, unused-ignore]
from grpc_status import rpc_status  # type: ignore[import-untyped, unused-ignore]

from gridcommit import _defaults
from gridcommit._replies import read_job, read_reply, state_number
from gridcommit._requests import input_message
from gridcommit._types import (
    DeadlineExceededError,
    Job,
    JobConflictError,
    JobNotFoundError,
    JobState,
    OptionKeywords,
    ServiceError,
    ServiceUnavailableError,
    Validation,
    with_keywords,
)
from gridcommit.v1 import case_pb2, method_pb2, schedule_pb2, service_pb2, service_pb2_grpc
from solvercore.audit.submitted import check_schedules
from solvercore.methods.options import check_options
from solvercore.model.case import Case
from solvercore.model.errors import FieldError, InvalidInputError
from solvercore.model.method import Method, SolveOptions
from solvercore.model.result import Result
from solvercore.model.schedule import Evaluation, UnitSchedule
from solvercore.model.validation import check_case

_Message = TypeVar("_Message", bound=Message)

_MAX_MESSAGE_BYTES = 256 * 2**20
# A list of faults travels in metadata, of which gRPC takes only 8 kB unless told otherwise.
_MAX_METADATA_BYTES = 16 * 2**20
# What is left over holds the status text and the other headers.
_METADATA = (("gridcommit-max-error-bytes", str(_MAX_METADATA_BYTES // 2)),)
_CHANNEL_OPTIONS = (
    ("grpc.max_send_message_length", _MAX_MESSAGE_BYTES),
    ("grpc.max_receive_message_length", _MAX_MESSAGE_BYTES),
    ("grpc.max_metadata_size", _MAX_METADATA_BYTES),
    ("grpc.absolute_max_metadata_size", _MAX_METADATA_BYTES),
    # Despite its name, this is how long an attempt to connect may take; the default is 20 s.
    ("grpc.min_reconnect_backoff_ms", 5000),
    ("grpc.max_reconnect_backoff_ms", 5000),
    # Without pings, a wait for a long job would never notice that the gateway's host has gone.
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.http2.max_pings_without_data", 0),
)
_ERRORS: dict[grpc.StatusCode, type[ServiceError]] = {
    grpc.StatusCode.UNAVAILABLE: ServiceUnavailableError,
    grpc.StatusCode.DEADLINE_EXCEEDED: DeadlineExceededError,
    grpc.StatusCode.NOT_FOUND: JobNotFoundError,
    grpc.StatusCode.ALREADY_EXISTS: JobConflictError,
    grpc.StatusCode.FAILED_PRECONDITION: JobConflictError,
}


class Client:
    """A connection to a gateway at `HOST:PORT`, with one method per RPC. Threads may share it.

    `timeout` is the limit in seconds on every call but `solve` and `watch_job`, which wait for a
    search. Bad input raises `InvalidInputError`, and any other failed call a `ServiceError`.
    """

    def __init__(self, address: str = _defaults.SERVER, *, timeout: float | None = 60.0) -> None:
        self._address = address
        self._timeout = timeout
        direct = [("grpc.enable_http_proxy", 0)] if _is_loopback(address) else []
        self._channel = grpc.insecure_channel(address, [*_CHANNEL_OPTIONS, *direct])
        self._stub = service_pb2_grpc.UnitCommitmentServiceStub(self._channel)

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
        timeout: float | None = None,
        **keywords: Unpack[OptionKeywords],
    ) -> Result:
        """Solve a case and wait. Shortly before `timeout` it returns the best so far."""
        request = service_pb2.SolveRequest(
            **_problem(case, with_keywords(options, keywords)),
            request_id=request_id,
            warm_start_job_id=warm_start_job_id,
        )
        with self._translated_errors():
            reply = self._stub.Solve(request, timeout=timeout, metadata=_METADATA)
        return read_reply(reply.result, Result)

    def submit_job(
        self,
        case: Case,
        options: SolveOptions | None = None,
        *,
        request_id: str = "",
        warm_start_job_id: str = "",
        **keywords: Unpack[OptionKeywords],
    ) -> Job:
        """Queue a case and return at once. A repeated `request_id` returns the same job.

        `warm_start_job_id` names a job whose best schedule so far becomes the warm start.
        """
        request = service_pb2.SubmitJobRequest(
            **_problem(case, with_keywords(options, keywords)),
            request_id=request_id,
            warm_start_job_id=warm_start_job_id,
        )
        return read_job(self._call(self._stub.SubmitJob, request).job)

    def get_job(self, job_id: str) -> Job:
        """A job with its result, or with its best schedule so far."""
        return read_job(self._call(self._stub.GetJob, service_pb2.GetJobRequest(job_id=job_id)).job)

    def watch_job(self, job_id: str) -> Iterator[Job]:
        """A job now and at each change, until it ends. Only the last update has the result."""
        call = self._stub.WatchJob(service_pb2.WatchJobRequest(job_id=job_id), metadata=_METADATA)
        try:
            with self._translated_errors():
                for reply in call:
                    yield read_job(reply.job)
        finally:
            call.cancel()

    def cancel_job(self, job_id: str) -> Job:
        """Stop a job and return it with its best schedule."""
        request = service_pb2.CancelJobRequest(job_id=job_id)
        return read_job(self._call(self._stub.CancelJob, request).job)

    def list_jobs(self, state: JobState | None = None, *, page_size: int = 100) -> Iterator[Job]:
        """Jobs without their results, newest first, fetched a page at a time as they are needed."""
        request = service_pb2.ListJobsRequest(page_size=page_size)
        if state is not None:
            request.state = state_number(state)
        while True:
            reply = self._call(self._stub.ListJobs, request)
            yield from map(read_job, reply.jobs)
            if not reply.next_page_token:
                return
            request.page_token = reply.next_page_token

    def delete_job(self, job_id: str) -> None:
        """Remove a job that has ended."""
        self._call(self._stub.DeleteJob, service_pb2.DeleteJobRequest(job_id=job_id))

    def validate_case(self, case: Case, options: SolveOptions | None = None) -> Validation:
        """Check input as `solve` would, and queue nothing."""
        request = service_pb2.ValidateCaseRequest(**_problem(case, options or SolveOptions()))
        return read_reply(self._call(self._stub.ValidateCase, request), Validation)

    def evaluate_schedule(self, case: Case, schedules: Sequence[UnitSchedule]) -> Evaluation:
        """Audit and cost a schedule: one `UnitSchedule` per unit of the case, in any order."""

        def faults() -> list[FieldError]:
            return check_case(case, "case") or check_schedules(case, schedules)

        request = service_pb2.EvaluateScheduleRequest(
            case=input_message(case, case_pb2.Case, faults),
            schedules=[input_message(s, schedule_pb2.UnitSchedule, faults) for s in schedules],
        )
        return read_reply(self._call(self._stub.EvaluateSchedule, request).evaluation, Evaluation)

    def list_methods(self) -> tuple[Method, ...]:
        """The service's methods, the default first."""
        reply = self._call(self._stub.ListMethods, service_pb2.ListMethodsRequest())
        return tuple(read_reply(method, Method) for method in reply.methods)

    def _call(self, rpc: "grpc.UnaryUnaryMultiCallable[Any, _Message]", request: Any) -> _Message:
        with self._translated_errors():
            return rpc(request, timeout=self._timeout, metadata=_METADATA)

    @contextmanager
    def _translated_errors(self) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as error:
            code, details = error.code(), error.details() or error.code().name
            if code is grpc.StatusCode.INVALID_ARGUMENT:
                raise InvalidInputError(_faults(error) or [FieldError("", details)]) from None
            if code is grpc.StatusCode.UNAVAILABLE:
                details = f"the service at {self._address} is out of reach: {details}"
            raise _ERRORS.get(code, ServiceError)(details, code.name) from None


def _problem(case: Case, options: SolveOptions) -> dict[str, Any]:
    def faults() -> list[FieldError]:
        return check_case(case, "case") + check_options(options, case, "options")

    return {
        "case": input_message(case, case_pb2.Case, faults),
        "options": input_message(options, method_pb2.SolveOptions, faults),
    }


def _faults(error: Any) -> list[FieldError]:
    status = rpc_status.from_call(error)
    request = error_details_pb2.BadRequest()
    if status is None or not any(detail.Unpack(request) for detail in status.details):
        return []
    return [FieldError(fault.field, fault.description) for fault in request.field_violations]


def _is_loopback(address: str) -> bool:
    host = address.rpartition("/")[2].rpartition(":")[0].strip("[]").lower()
    try:
        ip = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    return ip.is_loopback or ip.is_unspecified
