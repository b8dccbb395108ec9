"""Default settings, for the library, the command line and the processes that it starts."""

import os
from enum import StrEnum


class LogLevel(StrEnum):
    """The least level that is logged."""

    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


HOST = "127.0.0.1"
PORT = 50051
SERVER = f"{HOST}:{PORT}"
METRICS_PORT = 9464
WORKER_METRICS_PORT = 9465
REDIS_URL = f"redis://{HOST}:6379/0"
RETENTION_HOURS = 168.0
LEASE_SECONDS = 10.0
LOG_LEVEL = LogLevel.WARNING
COMPARED_SEEDS = 10
COMPARED_SECONDS = 10.0  # Of each run: a comparison makes dozens.


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
