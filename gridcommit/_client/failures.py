"""What a failed call means, and the exception that says so.

gRPC reports a refused connection, a bad certificate and a broken call all as UNAVAILABLE, and only
its text tells them apart.
"""

import re
from typing import Any

import grpc
from google.rpc import error_details_pb2  # type: ignore[import-untyped, unused-ignore]
from grpc_status import rpc_status  # type: ignore[import-untyped, unused-ignore]

from gridcommit import _types
from gridcommit._client.endpoint import Endpoint
from solvercore.model.errors import FieldError, InvalidInputError

_ERRORS: dict[grpc.StatusCode, type[_types.ServiceError]] = {
    grpc.StatusCode.DEADLINE_EXCEEDED: _types.DeadlineExceededError,
    grpc.StatusCode.NOT_FOUND: _types.JobNotFoundError,
    grpc.StatusCode.ALREADY_EXISTS: _types.JobConflictError,
    grpc.StatusCode.FAILED_PRECONDITION: _types.JobConflictError,
    grpc.StatusCode.UNAUTHENTICATED: _types.UnauthenticatedError,
    grpc.StatusCode.RESOURCE_EXHAUSTED: _types.ResourceExhaustedError,
}
_ARGUMENTS = {"seed_count": "seeds"}  # Where the clients have another name than the contract.
_UNSENT = re.compile(r"failed to connect|resolv|resolution|empty address list", re.IGNORECASE)
_TLS_FAULTS = {
    "hostname verification|not in peer certificate": "its certificate is for another host name",
    "certificate_verify_failed": "its certificate is not signed by a trusted CA, or has expired",
    "alert.*(certificate|unknown_ca)": "it wants a client certificate from a CA that it trusts",
    "wrong_version_number": "it does not speak TLS",
}
_HUNG_UP = re.compile(r"socket closed|reset by peer|broken pipe|end of tcp", re.IGNORECASE)


def is_outage(error: grpc.RpcError) -> bool:
    """Whether the same call may succeed later."""
    if error.code() is grpc.StatusCode.CANCELLED:
        # A gateway that is stopping cancels calls. When a job was cancelled, it says which.
        return not _details(error).startswith("job ")
    return error.code() is grpc.StatusCode.UNAVAILABLE


def was_unsent(error: grpc.RpcError) -> bool:
    """Whether there was no connection to send the request on."""
    return is_outage(error) and bool(_UNSENT.search(_details(error)))


def tls_fault(error: grpc.RpcError) -> str:
    """What is wrong with TLS, if that is why there is no connection."""
    details = _details(error) if was_unsent(error) else ""
    found = (words for sign, words in _TLS_FAULTS.items() if re.search(sign, details, re.I))
    return next(found, "")


def translated(error: grpc.RpcError, endpoint: Endpoint) -> Exception:
    """The public exception."""
    code, details = error.code(), _details(error)
    if code is grpc.StatusCode.INVALID_ARGUMENT:
        return InvalidInputError(_faults(error) or [FieldError("", details)])
    if is_outage(error):
        message = f"the service at {endpoint.address} is out of reach: {_cause(error, endpoint)}"
        return _types.ServiceUnavailableError(message, "UNAVAILABLE")
    return _ERRORS.get(code, _types.ServiceError)(details, code.name)


def _cause(error: grpc.RpcError, endpoint: Endpoint) -> str:
    details = _details(error).rpartition("last error: ")[2]
    guess = tls_fault(error)
    if not guess and not endpoint.was_reached and _HUNG_UP.search(details):
        wanted = "a client certificate that it trusts" if endpoint.credentials else "TLS"
        guess = f"it hung up, and may want {wanted}"
    return f"{guess} ({details})" if guess else details


def _details(error: grpc.RpcError) -> str:
    return error.details() or error.code().name


def _faults(error: Any) -> list[FieldError]:
    status = rpc_status.from_call(error)
    request = error_details_pb2.BadRequest()
    if status is None or not any(detail.Unpack(request) for detail in status.details):
        return []
    faults = request.field_violations
    return [FieldError(_ARGUMENTS.get(f.field, f.field), f.description) for f in faults]
