"""Compiling the kernels into an empty cache."""

import os
import time
from pathlib import Path

from benchmarks.probes import Emit
from benchmarks.records import Task


def measure(task: Task, folder: Path, emit: Emit) -> None:
    # The import chooses the cache, so it has to follow this.
    os.environ["GRIDCOMMIT_CACHE_DIR"] = str(folder / "cache")
    from solvercore.solve import prepare

    announced: list[bool] = []
    began = time.perf_counter()
    prepare(lambda: announced.append(True))
    emit(seconds=time.perf_counter() - began)
    if not announced:
        raise SystemExit("nothing was compiled, so the cache was not cold")
