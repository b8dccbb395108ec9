"""A week of `rts_gmlc` a day at a time, against the whole week at once."""

from dataclasses import replace

from benchmarks import cases
from benchmarks.records import Results, Task
from benchmarks.scope import Scope
from benchmarks.seeded import all_scheduled, best_bound, samples_of
from benchmarks.tables import ABSENT, Findings, money, percent, seconds, table
from solvercore.model.result import relative_gap

_WINDOW_HOURS, _OVERLAP_HOURS = 36.0, 12.0
_LIMIT = 90.0


def tasks(scope: Scope) -> list[Task]:
    if not scope.of("rts_gmlc"):
        return []
    limit = min(_LIMIT, scope.cap)
    week = Task(probe="seeds", subject=cases.RTS_WEEK, limit=limit, expected=limit)
    return [
        replace(week, gap=gap, window_hours=window, overlap_hours=overlap)
        for gap in ((0.01,) if scope.quick else (0.01, 0.001))
        for window, overlap in ((None, 0.0), (_WINDOW_HOURS, _OVERLAP_HOURS))
    ]


def findings(scope: Scope, results: Results) -> Findings:
    planned = tasks(scope)
    bound = best_bound(results, planned)
    rows = []
    for task in planned:
        row = ["A day at a time" if task.window_hours else "At once", f"{100 * task.gap:g}%"]
        for sample in samples_of(results, task):
            row += [seconds(sample.seconds) + " †" * sample.timed_out, money(sample.cost)]
            row += [_gap(sample.cost, sample.bound), _gap(sample.cost, bound)]
        rows.append(row)
    header = ["The week", "Gap asked", "Time", "Cost", "Gap proven", "Above the week's best bound"]
    wanted = "A week of `rts_gmlc`, a day at a time: passes the audit as one schedule"
    target = all_scheduled(wanted, results, [task for task in planned if task.window_hours])
    return Findings([target], [table(header, rows)])


def _gap(cost: float | None, bound: float | None) -> str:
    return ABSENT if cost is None or bound is None else percent(relative_gap(cost, bound))
