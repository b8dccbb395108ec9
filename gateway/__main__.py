"""`python -P -m gateway`."""

import argparse
import asyncio
import os
import sys

from gridcommit._stack import child
from gridcommit._stack.listening import LOOPBACK, check_exposure, check_ports
from gridcommit._stack.redis_address import RedisAddress


def _settings() -> child.Settings:
    settings = child.Settings("gateway", "Serves UnitCommitmentService over gRPC.")
    settings.add("--host", str, LOOPBACK, "address of both ports")
    settings.add("--port", int, 50051, "gRPC port; 0 picks a free one")
    settings.add("--metrics-port", int, 9464, "Prometheus port; 0 picks a free one")
    settings.add("--retention-hours", child.positive, 168.0, "how long an ended job is kept")
    settings.add_argument(
        "--allow-insecure",
        action="store_true",
        default=os.environ.get("GRIDCOMMIT_ALLOW_INSECURE", "").lower() in ("1", "true", "yes"),
        help="listen beyond loopback without TLS (variable: GRIDCOMMIT_ALLOW_INSECURE)",
    )
    return settings


def _serve(arguments: argparse.Namespace, address: RedisAddress) -> int:
    host, port, metrics_port = arguments.host, arguments.port, arguments.metrics_port
    check_exposure(host, arguments.allow_insecure)
    check_ports(host, {"--port": port, "--metrics-port": metrics_port})
    os.environ.setdefault("GRPC_VERBOSITY", "ERROR")
    from gateway.server import serve

    asyncio.run(serve(host, port, metrics_port, address, arguments.retention_hours * 3600))
    return 0


if __name__ == "__main__":
    sys.exit(child.run(_settings(), _serve))
