"""Default settings, for the library, the command line and the processes that it starts."""

import os
from enum import StrEnum


class LogLevel(StrEnum):
    """The least level that is logged."""

    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


class LogFormat(StrEnum):
    """How a log line is written."""

    TEXT = "text"
    JSON = "json"


HOST = "127.0.0.1"
PORT = 50051
SERVER = f"{HOST}:{PORT}"
METRICS_PORT = 9464
WORKER_METRICS_PORT = 9465
REDIS_URL = f"redis://{HOST}:6379/0"
RETENTION_HOURS = 168.0
LEASE_SECONDS = 10.0
LOG_LEVEL = LogLevel.WARNING
LOG_FORMAT = LogFormat.TEXT
MAX_MESSAGE_MB = 256
MAX_UNIT_PERIODS = 5_000_000
MAX_TIME_LIMIT = 86_400.0
MAX_URGENT_TIME_LIMIT = 600.0
MAX_POPULATION = 5_000
MAX_BATCH_JOBS = 1_000
MAX_QUEUED_JOBS = 100_000
MAX_JOBS_PER_TOKEN = 10_000
RETRY_SECONDS = 60.0
COMPARED_SEEDS = 10
COMPARED_SECONDS = 10.0  # Of each run: a comparison makes dozens.


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
