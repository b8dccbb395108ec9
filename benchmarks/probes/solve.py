"""One call of `gridcommit.solve`."""

import hashlib
import time
from pathlib import Path

import gridcommit
from benchmarks import procfs
from benchmarks.probes import Emit
from benchmarks.probes.subjects import load
from benchmarks.records import Event, Task


def measure(task: Task, folder: Path, emit: Emit) -> None:
    # Loads the kernels, as a worker has before its first job.
    gridcommit.solve(gridcommit.example("ten-unit"), iteration_limit=1)
    emit(baseline_mb=procfs.resident_mb())
    case = load(task)
    stamped: list[tuple[float, gridcommit.Progress]] = []

    began = time.perf_counter()
    result = gridcommit.solve(
        case,
        method=task.method,
        gap=task.gap,
        time_limit_seconds=task.limit,
        threads=task.threads,
        on_progress=lambda progress: stamped.append((time.perf_counter(), progress)),
    )
    seconds = time.perf_counter() - began

    if result.status is gridcommit.Status.INFEASIBLE:
        raise SystemExit(f"reported as infeasible: {result.infeasibilities[:1]}")
    for moment, progress in stamped:
        emit(event=Event(moment - began, progress.objective, progress.lower_bound))
    emit(
        event=Event(seconds, result.objective, result.lower_bound),
        seconds=seconds,
        proven=result.status is gridcommit.Status.OPTIMAL,
        phase=stamped[-1][1].phase if stamped else "",
        answer=digest_of(result),
        size=(len(case.thermal_units), case.period_count),
    )
    print(result.status, result.stop_reason, *result.warnings, sep="\n")


def digest_of(result: gridcommit.Result) -> str:
    digest = hashlib.sha256()
    for part in (result.objective, result.lower_bound, result.iterations, *result.schedules):
        digest.update(repr(part).encode())
    return digest.hexdigest()[:16]
