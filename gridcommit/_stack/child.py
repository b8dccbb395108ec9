"""What the gateway's and the worker's entry points share: settings, logs and the metrics folder."""

import argparse
import logging
import math
import os
import signal
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from gridcommit._stack.errors import StartError
from gridcommit._stack.redis_address import DEFAULT_REDIS_URL, RedisAddress

_LOG_LEVELS = ("debug", "info", "warning", "error")


class Settings(argparse.ArgumentParser):
    """Flags that each fall back on a `GRIDCOMMIT_*` variable."""

    def __init__(self, package: str, description: str) -> None:
        super().__init__(prog=f"python -P -m {package}", description=description)
        self.add("--redis-url", str, DEFAULT_REDIS_URL, "where the job store is")
        self.add("--log-level", str.lower, "warning", ", ".join(_LOG_LEVELS))
        self.add_argument("--metrics-dir", type=Path, help=argparse.SUPPRESS)

    def add(self, flag: str, kind: Callable[[str], Any], default: object, meaning: str) -> None:
        """Adds a flag that takes a value."""
        variable = "GRIDCOMMIT_" + flag.removeprefix("--").replace("-", "_").upper()
        self.add_argument(
            flag,
            type=kind,
            default=os.environ.get(variable) or default,
            help=f"{meaning} (default: {default}; variable: {variable})",
        )


def positive(text: str) -> float:
    """A number above 0 and at most a million, for a flag."""
    if not (math.isfinite(value := float(text)) and 0 < value <= 1e6):
        raise argparse.ArgumentTypeError(f"must be above 0 and at most a million, not {text}")
    return value


def run(settings: Settings, serve: Callable[[argparse.Namespace, RedisAddress], int]) -> int:
    """Prepares the process and calls `serve`, which only then may import prometheus_client."""
    arguments = settings.parse_args()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # No traceback before `serve` takes it over.
    # Celery prefers its own variables to its configuration, and they may be another app's.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    # Jobs run side by side in processes; a pool of BLAS threads in each would only contend.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        address = RedisAddress.parse(arguments.redis_url)
        _log_to_stderr(arguments.log_level, address)
        with ExitStack() as cleanup:
            # Always a new folder, so that no files of earlier runs pile up in it.
            folder = arguments.metrics_dir or Path(
                cleanup.enter_context(tempfile.TemporaryDirectory(prefix="gridcommit-"))
            )
            folder.mkdir(exist_ok=True)
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = str(folder)
            return serve(arguments, address)
    except StartError as error:
        return error.report()


class _RedactingFormatter(logging.Formatter):
    def __init__(self, address: RedisAddress) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")
        self._address = address

    def format(self, record: logging.LogRecord) -> str:
        return self._address.redact(super().format(record))


def _log_to_stderr(level: str, address: RedisAddress) -> None:
    if level not in _LOG_LEVELS:
        raise StartError(f"--log-level must be one of {', '.join(_LOG_LEVELS)}, not {level!r}")
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_RedactingFormatter(address))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.captureWarnings(True)
    for package in ("gateway", "worker"):
        logging.getLogger(package).setLevel(level.upper())
