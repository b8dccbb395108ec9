"""`python -P -m worker`."""

import argparse
import os
import sys
from contextlib import ExitStack

from gridcommit._stack import child
from gridcommit._stack.errors import StartError
from gridcommit._stack.listening import LOOPBACK, check_ports, join_address
from gridcommit._stack.redis_address import RedisAddress


def _settings() -> child.Settings:
    settings = child.Settings("worker", "Solves the jobs that gateways queue.")
    settings.add("--concurrency", int, os.cpu_count() or 1, "jobs to solve at once")
    settings.add("--metrics-host", str, LOOPBACK, "address of the metrics port")
    settings.add("--metrics-port", int, 9465, "Prometheus port; 0 picks a free one")
    settings.add("--lease-seconds", child.positive, 10.0, "silence after which a job is taken back")
    # Under `gridcommit up`, the gateway beside it serves its metrics and sweeps for it.
    settings.add_argument("--attached", action="store_true", help=argparse.SUPPRESS)
    return settings


def _serve(arguments: argparse.Namespace, address: RedisAddress) -> int:
    if arguments.concurrency < 1:
        raise StartError(f"--concurrency must be at least 1, not {arguments.concurrency}")
    if arguments.lease_seconds < 1:
        raise StartError(f"--lease-seconds must be at least 1, not {arguments.lease_seconds}")
    from worker.metrics import start_at_zero
    from worker.sidecar import sidecar

    ready = f"worker is ready: concurrency {arguments.concurrency}"
    with ExitStack() as cleanup:
        if not arguments.attached:
            host = arguments.metrics_host
            check_ports(host, {"--metrics-port": arguments.metrics_port})
            start_at_zero()
            port = cleanup.enter_context(sidecar(host, arguments.metrics_port, address))
            ready += f", metrics on http://{join_address(host, port)}/metrics"
        from worker.pool import run_pool  # After the sidecar's fork: it has no use for Numba.

        return run_pool(
            address,
            arguments.concurrency,
            arguments.lease_seconds,
            on_ready=lambda: print(ready, flush=True),
        )


if __name__ == "__main__":
    sys.exit(child.run(_settings(), _serve))
