"""The same work on one thread and on two."""

import statistics
from dataclasses import dataclass

from benchmarks.ratios import Ratio, geometric_mean
from benchmarks.records import Results, Task
from benchmarks.scope import Scope
from benchmarks.tables import Findings, Target, seconds, table

_REPEATS = 3


@dataclass(frozen=True)
class _Comparison:
    one: float
    two: float
    # A solve that its time limit stopped did not do the same work as the others.
    same: bool

    @property
    def ratio(self) -> Ratio:
        return Ratio(self.one / self.two)


def tasks(scope: Scope) -> list[Task]:
    """The thread counts alternate, so that a drift in the machine's speed falls on both."""
    limit = min(Task.limit, scope.cap)
    return [
        Task(subject=name, gap=0.001, limit=limit, threads=threads, repeat=repeat + 1, alone=True)
        for name in scope.of("ferc")
        for repeat in range(1 if scope.quick else _REPEATS)
        for threads in (1, 2)
    ]


def findings(scope: Scope, results: Results) -> Findings:
    names = scope.of("ferc")
    found = {name: c for name in names if (c := _compare(scope, results, name))}
    rows = [[name, *_cells(found.get(name))] for name in names]
    return Findings(
        _targets(list(found.values()), len(names)),
        [table(["Case", "One thread", "Two threads", "Ratio", "Same answer"], rows)],
    )


def _compare(scope: Scope, results: Results, name: str) -> _Comparison | None:
    planned = [task for task in tasks(scope) if task.subject == name]
    runs = {task: run for task in planned if (run := results.get(task))}
    if len(runs) < len(planned):
        return None
    one, two = (
        statistics.median(run.seconds for task, run in runs.items() if task.threads == threads)
        for threads in (1, 2)
    )
    answers = {run.answer for run in runs.values()}
    return _Comparison(one, two, len(answers) == 1 and all(run.proven for run in runs.values()))


def _cells(found: _Comparison | None) -> list[str]:
    if found is None:
        return []
    return [seconds(found.one), seconds(found.two), str(found.ratio), "yes" if found.same else "NO"]


def _targets(found: list[_Comparison], planned: int) -> list[Target]:
    faster = "Two threads on `ferc`: 1.4x faster than one (geometric mean)"
    alike = "Two threads on `ferc`: the same answer"
    if not found:
        return [Target(faster), Target(alike)]
    mean, same = geometric_mean([c.ratio for c in found]), sum(c.same for c in found)
    return [
        Target(faster, str(mean), mean.value >= 1.4, len(found), planned),
        Target(alike, f"{same} of {len(found)}", same == len(found), len(found), planned),
    ]
