"""Egret's tight model on HiGHS. Only `Highs.run` is on the clock."""

import math
import signal
import subprocess
import time
from pathlib import Path
from typing import Any

import highspy

from benchmarks import cases
from benchmarks.environment import PEER_PYTHON
from benchmarks.probes import Emit
from benchmarks.records import Event, Task

_GRACE_SECONDS = 3.0


class _Trace:
    """Reports each change of incumbent or bound, up to the cap."""

    def __init__(self, cap: float, emit: Emit) -> None:
        self._cap, self._emit = cap, emit
        self._cost, self._bound = math.inf, -math.inf
        self.began = time.perf_counter()

    def update(self, cost: float, bound: float) -> None:
        seconds = time.perf_counter() - self.began
        if seconds <= self._cap and (cost < self._cost or bound > self._bound):
            self._cost, self._bound = min(self._cost, cost), max(self._bound, bound)
            self._emit(event=Event(seconds, _finite(self._cost), _finite(self._bound)))

    def on_check(self, event: Any) -> None:
        self.update(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)

    def on_solution(self, event: Any) -> None:
        self.update(event.data_out.objective_function_value, event.data_out.mip_dual_bound)


def measure(task: Task, folder: Path, emit: Emit) -> None:
    if task.subject in (cases.IEEE_118_LINES, cases.IEEE_118_OUTAGES):
        # Imported here, so that gridcommit's libraries stay out of the peer's peak memory.
        from benchmarks.probes import peer_network

        peer_network.measure(task, folder, emit)
        return
    highs = _load(task, folder / "model.mps")
    # HiGHS can overrun its limit. The alarm has no handler, so it ends this process wherever
    # that is, and what has been emitted by then stands.
    emit(seconds=task.limit)
    signal.setitimer(signal.ITIMER_REAL, task.limit + _GRACE_SECONDS)
    trace = _Trace(task.limit, emit)
    highs.cbMipImprovingSolution.subscribe(trace.on_solution)
    highs.cbMipInterrupt.subscribe(trace.on_check)
    highs.cbMipLogging.subscribe(trace.on_check)

    highs.run()

    seconds = time.perf_counter() - trace.began
    signal.setitimer(signal.ITIMER_REAL, 0)
    status, info = highs.getModelStatus().name, highs.getInfo()
    if status not in ("kOptimal", "kTimeLimit"):
        raise SystemExit(f"HiGHS ended with {status}")
    cost = info.objective_function_value if highs.getSolution().value_valid else math.inf
    trace.update(cost, info.mip_dual_bound)
    emit(seconds=seconds, proven=status == "kOptimal")


def _load(task: Task, model: Path) -> Any:
    builder = Path(__file__).with_name("egret_model.py")
    subprocess.run([PEER_PYTHON, "-P", builder, cases.case_file(task.subject), model], check=True)
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    options = {"threads": task.threads, "mip_rel_gap": task.gap, "time_limit": float(task.limit)}
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SystemExit(f"HiGHS refuses the option {name} = {value}")
    if highs.readModel(str(model)) == highspy.HighsStatus.kError:
        raise SystemExit("HiGHS cannot read Egret's model")
    model.unlink()
    return highs


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
