"""Puts the gateway together and runs it until a signal comes."""

import asyncio
import threading

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc  # type: ignore[import-untyped]
from grpc_reflection.v1alpha import reflection  # type: ignore[import-untyped]

from gateway.batches import Batches
from gateway.connection import Connection
from gateway.interceptor import SERVICE, Boundary
from gateway.jobs import Jobs
from gateway.metrics import QueueCollector
from gateway.servicer import Servicer
from gridcommit._stack.commands import STOP_SIGNALS, ready_line
from gridcommit._stack.errors import StartError
from gridcommit._stack.limits import Limits
from gridcommit._stack.listening import join_address
from gridcommit._stack.redis_address import RedisAddress
from gridcommit.v1 import service_pb2_grpc
from worker.exporter import bind_exporter
from worker.metrics import start_at_zero
from worker.recovery import SWEEP_SECONDS
from worker.store import Terms

_PROBE_SECONDS = 0.25
_SHUTDOWN_SECONDS = 3.0
_OPTIONS = (
    # A result that was computed is always handed over.
    ("grpc.max_send_message_length", -1),
    # Otherwise a second gateway would silently share the port, and half of the calls.
    ("grpc.so_reuseport", 0),
    # Finds callers that vanished, and lets callers keep a long, quiet call alive.
    ("grpc.keepalive_time_ms", 60_000),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
)


async def serve(
    host: str,
    port: int,
    metrics_port: int,
    address: RedisAddress,
    retention_seconds: float,
    limits: Limits,
) -> None:
    """Serves whether or not Redis is there, and says which through the health service."""
    stopping = asyncio.Event()
    for number in STOP_SIGNALS:
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    connection = Connection(address)
    terms = Terms(retention_seconds, limits.max_queued_jobs, limits.max_jobs_per_token)
    jobs = Jobs(connection, terms)
    start_at_zero()
    exporter = bind_exporter(host, metrics_port, QueueCollector(connection))
    threading.Thread(target=exporter.serve_forever, daemon=True).start()

    status = health.aio.HealthServicer()
    server = _create_server(Servicer(jobs, Batches(connection, terms), limits), status, limits)
    try:
        port = server.add_insecure_port(join_address(host, port))
    except RuntimeError:
        raise StartError(f"cannot listen on {join_address(host, port)}") from None
    await _report_health(connection, status)
    await server.start()
    print(ready_line("gateway", host, port, exporter.server_port), flush=True)

    async with asyncio.TaskGroup() as group:
        chores = [
            group.create_task(_follow_store(connection, status)),
            group.create_task(_sweep(connection)),
        ]
        await stopping.wait()
        await status.enter_graceful_shutdown()
        await server.stop(_SHUTDOWN_SECONDS)
        for chore in chores:
            chore.cancel()
    await jobs.close()
    await connection.close()


def _create_server(
    servicer: Servicer, status: health.aio.HealthServicer, limits: Limits
) -> grpc.aio.Server:
    largest = "grpc.max_receive_message_length", limits.max_message_mb * 2**20
    server = grpc.aio.server(interceptors=[Boundary()], options=(*_OPTIONS, largest))
    service_pb2_grpc.add_UnitCommitmentServiceServicer_to_server(servicer, server)
    health_pb2_grpc.add_HealthServicer_to_server(status, server)
    reflection.enable_server_reflection(
        [SERVICE, health.SERVICE_NAME, reflection.SERVICE_NAME], server
    )
    return server


async def _report_health(connection: Connection, status: health.aio.HealthServicer) -> None:
    answers = health_pb2.HealthCheckResponse
    answer = answers.SERVING if await connection.probe() else answers.NOT_SERVING
    for name in ("", SERVICE):
        await status.set(name, answer)


async def _follow_store(connection: Connection, status: health.aio.HealthServicer) -> None:
    while True:
        await asyncio.sleep(_PROBE_SECONDS)
        await _report_health(connection, status)


async def _sweep(connection: Connection) -> None:
    while True:
        await connection.sweep()
        await asyncio.sleep(SWEEP_SECONDS)
