"""What surrounds every call of the service: decoding, statuses and counting."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import aclosing, asynccontextmanager
from typing import Any

import grpc
from google.protobuf.message import DecodeError

from gateway import metrics
from gateway.callers import ANONYMOUS, CALLER
from gateway.statuses import ERROR_BYTES_KEY, failure_of
from gridcommit.v1 import service_pb2
from solvercore.model.errors import FieldError, InvalidInputError

SERVICE: str = service_pb2.DESCRIPTOR.services_by_name["UnitCommitmentService"].full_name

_Context = grpc.aio.ServicerContext[Any, Any]


class Boundary(grpc.aio.ServerInterceptor):
    """Wraps the service's own handlers; health and reflection pass untouched."""

    async def intercept_service(
        self,
        continuation: Callable[[grpc.HandlerCallDetails], Awaitable[Any]],
        handler_call_details: grpc.HandlerCallDetails,
    ) -> Any:
        handler = await continuation(handler_call_details)
        service, _, rpc = handler_call_details.method.removeprefix("/").partition("/")
        return _wrap(handler, rpc) if handler is not None and service == SERVICE else handler


def _wrap(handler: Any, rpc: str) -> Any:
    def decode(payload: bytes) -> Any:
        # Left to gRPC, a request that does not parse would be an internal error.
        try:
            return handler.request_deserializer(payload)
        except DecodeError:
            fault = FieldError("", f"the request is not a valid {rpc}Request message")
            raise InvalidInputError([fault]) from None

    async def unary(payload: bytes, context: _Context) -> Any:
        async with _call(rpc, context):
            return await handler.unary_unary(decode(payload), context)

    async def stream(payload: bytes, context: _Context) -> AsyncIterator[Any]:
        async with (
            _call(rpc, context),
            aclosing(handler.unary_stream(decode(payload), context)) as responses,
        ):
            async for response in responses:
                yield response

    if handler.response_streaming:
        return grpc.unary_stream_rpc_method_handler(stream, None, handler.response_serializer)
    return grpc.unary_unary_rpc_method_handler(unary, None, handler.response_serializer)


@asynccontextmanager
async def _call(rpc: str, context: _Context) -> AsyncIterator[None]:
    began = time.monotonic()
    try:
        CALLER.set(ANONYMOUS)
        yield
    except (asyncio.CancelledError, GeneratorExit):
        metrics.count_call(rpc, grpc.StatusCode.CANCELLED, time.monotonic() - began)
        raise
    except Exception as error:
        sent: Any = context.invocation_metadata() or ()
        failure = await asyncio.to_thread(failure_of, error, dict(sent).get(ERROR_BYTES_KEY, ""))
        metrics.count_call(rpc, failure.code, time.monotonic() - began)
        await context.abort(*failure)
    else:
        metrics.count_call(rpc, grpc.StatusCode.OK, time.monotonic() - began)
