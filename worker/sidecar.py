"""A worker's metrics port and its sweeps, in a process of their own.

Celery forks a new child whenever one dies, and a fork is only safe from a parent without threads.
"""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from wsgiref.simple_server import WSGIServer

from celery.platforms import set_pdeathsig  # type: ignore[attr-defined]

from gridcommit._stack.redis_address import RedisAddress
from worker.dispatch import Dispatcher
from worker.exporter import bind_exporter
from worker.recovery import SWEEP_SECONDS, recover
from worker.store import JobStore


@contextmanager
def sidecar(host: str, port: int, address: RedisAddress) -> Iterator[int]:
    """Runs the process for the length of the block, and gives the port that it serves."""
    parent = os.getpid()
    with bind_exporter(host, port) as exporter:
        if (child := os.fork()) == 0:
            try:
                _serve(exporter, address, parent)
            finally:
                os._exit(0)
    try:
        yield exporter.server_port
    finally:
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _serve(exporter: WSGIServer, address: RedisAddress, parent: int) -> None:
    set_pdeathsig("SIGKILL")  # Linux only; elsewhere the loop below notices.
    threading.Thread(target=exporter.serve_forever, daemon=True).start()
    store, dispatcher = JobStore(address), Dispatcher(address)
    while os.getppid() == parent:
        recover(store, dispatcher)
        time.sleep(SWEEP_SECONDS)
