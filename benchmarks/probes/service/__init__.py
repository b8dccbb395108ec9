"""Experiments on a real broker, gateways and workers, which each starts on loopback and ends."""

import importlib
import time
from pathlib import Path

from benchmarks.probes import Emit
from benchmarks.records import Task


def measure(task: Task, folder: Path, emit: Emit) -> None:
    began = time.perf_counter()
    figures = importlib.import_module(f"{__name__}.{task.experiment}").run(task)
    emit(seconds=time.perf_counter() - began, figures=figures._asdict())
