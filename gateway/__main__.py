"""`python -P -m gateway`."""

import argparse
import asyncio
import os
import sys

from gridcommit import _defaults as default
from gridcommit._stack import child
from gridcommit._stack.limits import Limits
from gridcommit._stack.listening import check_exposure, check_ports
from gridcommit._stack.redis_address import RedisAddress


def _arguments() -> argparse.Namespace:
    flags = child.flags("gateway")
    flags.add_argument("--host", default=default.HOST)
    flags.add_argument("--port", type=int, default=default.PORT)
    flags.add_argument("--metrics-port", type=int, default=default.METRICS_PORT)
    flags.add_argument("--retention-hours", type=float, default=default.RETENTION_HOURS)
    flags.add_argument("--allow-insecure", action="store_true")
    return flags.parse_args()


def _serve(arguments: argparse.Namespace, address: RedisAddress) -> int:
    host, port, metrics_port = arguments.host, arguments.port, arguments.metrics_port
    check_exposure(host, arguments.allow_insecure)
    check_ports(host, {"--port": port, "--metrics-port": metrics_port})
    os.environ.setdefault("GRPC_VERBOSITY", "ERROR")
    from gateway.server import serve

    asyncio.run(
        serve(host, port, metrics_port, address, arguments.retention_hours * 3600, Limits())
    )
    return 0


if __name__ == "__main__":
    sys.exit(child.run(_arguments(), _serve))
