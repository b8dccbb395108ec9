"""Puts the gateway together and runs it until a signal comes."""

import asyncio
import threading

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc  # type: ignore[import-untyped]
from grpc_reflection.v1alpha import reflection  # type: ignore[import-untyped]

from gateway.interceptor import SERVICE, Boundary
from gateway.jobs import Jobs
from gateway.metrics import QueueCollector
from gateway.servicer import Servicer
from gridcommit._stack.commands import STOP_SIGNALS, ready_line
from gridcommit._stack.errors import StartError
from gridcommit._stack.listening import join_address
from gridcommit._stack.redis_address import RedisAddress
from gridcommit.v1 import service_pb2_grpc
from worker.exporter import bind_exporter
from worker.metrics import start_at_zero
from worker.recovery import SWEEP_SECONDS

MAX_MESSAGE_BYTES = 256 * 1024 * 1024

_PROBE_SECONDS = 0.25
_SHUTDOWN_SECONDS = 3.0
_OPTIONS = (
    ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
    ("grpc.max_send_message_length", MAX_MESSAGE_BYTES),
    # Otherwise a second gateway would silently share the port, and half of the calls.
    ("grpc.so_reuseport", 0),
    # Finds callers that vanished, and lets callers keep a long, quiet call alive.
    ("grpc.keepalive_time_ms", 60_000),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
)


async def serve(
    host: str, port: int, metrics_port: int, address: RedisAddress, retention_seconds: float
) -> None:
    """Serves whether or not Redis is there, and says which through the health service."""
    stopping = asyncio.Event()
    for number in STOP_SIGNALS:
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    jobs = Jobs(address, retention_seconds)
    start_at_zero()
    exporter = bind_exporter(host, metrics_port, QueueCollector(jobs))
    threading.Thread(target=exporter.serve_forever, daemon=True).start()

    status = health.aio.HealthServicer()
    server = _create_server(jobs, status)
    try:
        port = server.add_insecure_port(join_address(host, port))
    except RuntimeError:
        raise StartError(f"cannot listen on {join_address(host, port)}") from None
    await _report_health(jobs, status)
    await server.start()
    print(ready_line("gateway", host, port, exporter.server_port), flush=True)

    async with asyncio.TaskGroup() as group:
        chores = [group.create_task(_follow_store(jobs, status)), group.create_task(_sweep(jobs))]
        await stopping.wait()
        await status.enter_graceful_shutdown()
        await server.stop(_SHUTDOWN_SECONDS)
        for chore in chores:
            chore.cancel()
    await jobs.close()


def _create_server(jobs: Jobs, status: health.aio.HealthServicer) -> grpc.aio.Server:
    server = grpc.aio.server(interceptors=[Boundary()], options=_OPTIONS)
    service_pb2_grpc.add_UnitCommitmentServiceServicer_to_server(Servicer(jobs), server)
    health_pb2_grpc.add_HealthServicer_to_server(status, server)
    reflection.enable_server_reflection(
        [SERVICE, health.SERVICE_NAME, reflection.SERVICE_NAME], server
    )
    return server


async def _report_health(jobs: Jobs, status: health.aio.HealthServicer) -> None:
    answers = health_pb2.HealthCheckResponse
    answer = answers.SERVING if await jobs.probe() else answers.NOT_SERVING
    for name in ("", SERVICE):
        await status.set(name, answer)


async def _follow_store(jobs: Jobs, status: health.aio.HealthServicer) -> None:
    while True:
        await asyncio.sleep(_PROBE_SECONDS)
        await _report_health(jobs, status)


async def _sweep(jobs: Jobs) -> None:
    while True:
        await jobs.sweep()
        await asyncio.sleep(SWEEP_SECONDS)
