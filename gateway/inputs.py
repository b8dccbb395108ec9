"""Reads requests. Each function raises one `InvalidInputError` with every fault that it finds."""

import base64
import re
from typing import NamedTuple

from gridcommit._messages import read_message, to_message, unknown_fields
from gridcommit._replies import kind_number
from gridcommit._requests import read_input
from gridcommit._types import objective_kind
from gridcommit.v1 import job_pb2, method_pb2, service_pb2
from solvercore.audit import evaluate
from solvercore.model.case import Case
from solvercore.model.errors import FieldError, InvalidInputError
from solvercore.model.method import SolveOptions
from solvercore.model.schedule import Evaluation, UnitSchedule
from worker.store import new_job_id

_SolveRequest = service_pb2.SolveRequest | service_pb2.SubmitJobRequest
_JobRequest = (
    service_pb2.GetJobRequest
    | service_pb2.WatchJobRequest
    | service_pb2.CancelJobRequest
    | service_pb2.DeleteJobRequest
)

_LONGEST_REQUEST_ID = 256
_DEFAULT_PAGE_SIZE = 50
_LARGEST_PAGE_SIZE = 1000
_PAGE_TOKEN = re.compile(rb"below:(\d{1,15})")


class Submission(NamedTuple):
    """A valid job that is not yet stored: its fixed facts, and what its worker needs."""

    head: job_pb2.Job
    request: service_pb2.SubmitJobRequest
    case: Case


def read_submission(request: _SolveRequest) -> Submission:
    """The job that a Solve or SubmitJob asks for."""
    errors = unknown_fields(request, "")
    if (length := len(request.request_id)) > _LONGEST_REQUEST_ID:
        message = f"must have at most {_LONGEST_REQUEST_ID} characters, not {length}"
        errors.append(FieldError("request_id", message))
    if request.warm_start_job_id and request.options.warm_start:
        message = "cannot be given together with options.warm_start"
        errors.append(FieldError("warm_start_job_id", message))
    case, options = _read_problem(request, request.options, errors)
    head = job_pb2.Job(
        job_id=new_job_id(),
        request_id=request.request_id,
        case_name=case.name,
        method=options.method,
        unit_count=case.unit_count,
        period_count=case.period_count,
        objective_kind=kind_number(objective_kind(case)),
    )
    # With defaults filled in, a repeat that spells them out is still the same request.
    filled = service_pb2.SubmitJobRequest(
        case=request.case,
        options=to_message(options, method_pb2.SolveOptions),
        warm_start_job_id=request.warm_start_job_id,
    )
    return Submission(head, filled, case)


def read_case(request: service_pb2.ValidateCaseRequest) -> Case:
    """The case, checked with its options as Solve would."""
    return _read_problem(request, request.options, unknown_fields(request, ""))[0]


def read_and_evaluate(request: service_pb2.EvaluateScheduleRequest) -> Evaluation:
    """The audit of the caller's schedule."""
    errors = unknown_fields(request, "")
    schedules = [
        read_message(schedule, UnitSchedule, f"schedules[{k}]", errors)
        for k, schedule in enumerate(request.schedules)
    ]
    try:
        evaluation = evaluate(_read_problem(request, None, [])[0], schedules)
    except InvalidInputError as error:
        raise InvalidInputError([*errors, *error.errors]) from None
    refuse(errors)
    return evaluation


def read_job_id(request: _JobRequest) -> str:
    """The id of the job that a request is about."""
    errors = unknown_fields(request, "")
    if not request.job_id:
        errors.append(FieldError("job_id", "is required"))
    refuse(errors)
    return request.job_id


def read_paging(request: service_pb2.ListJobsRequest) -> tuple[int, int | None]:
    """The size of the page, and the serial number below which it starts."""
    errors = unknown_fields(request, "")
    if request.page_size > _LARGEST_PAGE_SIZE:
        message = f"must be at most {_LARGEST_PAGE_SIZE}, not {request.page_size}"
        errors.append(FieldError("page_size", message))
    below = _read_page_token(request.page_token)
    if request.page_token and below is None:
        errors.append(FieldError("page_token", "must be the next_page_token of an earlier page"))
    if request.state not in job_pb2.JobState.values():
        errors.append(FieldError("state", f"must be one of {', '.join(job_pb2.JobState.keys())}"))
    refuse(errors)
    return request.page_size or _DEFAULT_PAGE_SIZE, below


def page_token(below: int | None) -> str:
    """The token of the page that starts below a serial number, or none after the last page."""
    return "" if below is None else base64.urlsafe_b64encode(b"below:%d" % below).decode()


def refuse(errors: list[FieldError]) -> None:
    """Raises if there is any fault."""
    if errors:
        raise InvalidInputError(errors)


def _read_page_token(token: str) -> int | None:
    try:
        found = _PAGE_TOKEN.fullmatch(base64.urlsafe_b64decode(token))
    except ValueError:
        return None
    return int(found[1]) if found else None


def _read_problem(
    request: _SolveRequest | service_pb2.ValidateCaseRequest | service_pb2.EvaluateScheduleRequest,
    options: method_pb2.SolveOptions | None,
    errors: list[FieldError],
) -> tuple[Case, SolveOptions]:
    try:
        problem = read_input(request.case, options)
    except InvalidInputError as error:
        found = list(error.errors)
        if not request.HasField("case"):
            others = [fault for fault in found if not fault.path.startswith("case")]
            found = [FieldError("case", "is required"), *others]
        raise InvalidInputError([*errors, *found]) from None
    refuse(errors)
    return problem
