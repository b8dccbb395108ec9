"""Synthetic fleets of ten times the units, a week's horizon, and both."""

import math
from dataclasses import dataclass

from benchmarks.ratios import whole_solve
from benchmarks.records import Results, Run, Task
from benchmarks.scope import Scope
from benchmarks.tables import ABSENT, Findings, Target, megabytes, percent, table, timing

_HOURS = 168
_LIMIT = 300.0
# Growth is "about linear" up to this many times the growth in unit-periods.
_SLACK = 1.5


@dataclass(frozen=True)
class Growth:
    """A larger case's figures over those of the case that it was grown from."""

    size: float
    time: float
    memory: float
    proven: bool

    @classmethod
    def between(cls, base: Run, run: Run) -> "Growth":
        return cls(
            math.prod(run.size) / math.prod(base.size),
            run.seconds / base.seconds,
            _above_baseline(run) / _above_baseline(base),
            base.proven and run.proven,
        )

    @property
    def is_linear(self) -> bool:
        return self.proven and max(self.time, self.memory) <= _SLACK * self.size


def _above_baseline(run: Run) -> float:
    return run.peak_mb - run.baseline_mb


def _shapes(scope: Scope) -> dict[str, tuple[int, int | None]]:
    if scope.quick:
        return {"Twice the units": (2, None)}
    return {
        "Ten times the units": (10, None),
        f"{_HOURS} hours": (1, _HOURS),
        f"Ten times the units and {_HOURS} hours": (10, _HOURS),
    }


def _cases(scope: Scope) -> list[str]:
    """In pglib-uc's order, a low-wind day and a high-wind one."""
    return scope.of("ferc")[:2]


def _task(scope: Scope, name: str, copies: int = 1, hours: int | None = None) -> Task:
    limit = min(_LIMIT, scope.cap)
    expected = min(limit, 3.0 * copies * (4 if hours else 1))
    return Task(subject=name, copies=copies, hours=hours, gap=0.001, limit=limit, expected=expected)


def tasks(scope: Scope) -> list[Task]:
    shapes = [(1, None), *_shapes(scope).values()]
    return [_task(scope, name, *shape) for name in _cases(scope) for shape in shapes]


def findings(scope: Scope, results: Results) -> Findings:
    growths: dict[str, list[Growth]] = {title: [] for title in _shapes(scope)}
    rows = []
    for name in _cases(scope):
        base = results.get(_task(scope, name))
        rows.append([name, "As published", *_cells(base)])
        for title, shape in _shapes(scope).items():
            run = results.get(_task(scope, name, *shape))
            rows.append([name, title, *_cells(run)])
            if base and run:
                growths[title].append(growth := Growth.between(base, run))
                mark = "at least " if base.proven and not run.proven else ""
                rows[-1] += [f"{growth.size:.1f}x", f"{mark}{growth.time:.1f}x"]
                rows[-1] += [f"{mark}{growth.memory:.1f}x"]
    header = ["Grown from", "Case", "Units", "Hours", "Proven 0.1%", "Gap", "Peak memory"]
    header += ["Above baseline", "Size ratio", "Time ratio", "Memory ratio"]
    targets = [_target(title, each, len(_cases(scope))) for title, each in growths.items()]
    return Findings(targets, [table(header, rows, left=2)])


def _cells(run: Run | None) -> list[str]:
    if run is None:
        return [ABSENT] * 6
    size = [f"{count:,}" for count in run.size]
    memory = megabytes(run.peak_mb), megabytes(_above_baseline(run))
    return [*size, timing(whole_solve(run, math.inf)), percent(run.last.gap), *memory]


def _target(title: str, growths: list[Growth], planned: int) -> Target:
    wanted = f"{title}: time and memory grow about linearly"
    if not growths:
        return Target(wanted)
    time, memory = max(g.time for g in growths), max(g.memory for g in growths)
    figure = f"size {growths[0].size:.1f}x; at worst, time {time:.1f}x and memory {memory:.1f}x"
    if not all(growth.proven for growth in growths):
        figure += ", with a solve stopped short of its proof"
    return Target(wanted, figure, all(g.is_linear for g in growths), len(growths), planned)
