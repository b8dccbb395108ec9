"""By how much a solve overruns its time limit."""

from itertools import groupby

from benchmarks.cases import FAMILIES
from benchmarks.records import Results, Run, Task
from benchmarks.scope import Scope
from benchmarks.tables import ABSENT, Findings, Target, table


def allowed_overrun(limit: float) -> float:
    return max(0.1 * limit, 0.5)


def _limits(scope: Scope) -> tuple[float, ...]:
    return (1.0,) if scope.quick else (1.0, 2.0, 5.0, 10.0)


def tasks(scope: Scope) -> list[Task]:
    subjects: list[tuple[str, int, int | None]]
    subjects = [(name, 1, None) for family in FAMILIES for name in scope.of(family)[:1]]
    if not scope.quick:
        subjects += [grown for n in scope.of("ferc")[:1] for grown in ((n, 10, None), (n, 1, 168))]
    return [
        Task(
            subject=name,
            copies=copies,
            hours=hours,
            method=method,
            gap=0.0,
            limit=limit,
            expected=limit,
        )
        for name, copies, hours in [*subjects, ("ten-unit", 10, None)]
        for method in ("auto", "milp")
        for limit in _limits(scope)
    ]


def findings(scope: Scope, results: Results) -> Findings:
    planned = tasks(scope)
    rows = [
        [*title, *(_cell(task, results.get(task)) for task in group)]
        for title, group in groupby(planned, lambda task: (_name(task), task.method))
    ]
    header = ["Case", "Method", *(f"Past {limit:g} s" for limit in _limits(scope))]
    return Findings([_target(planned, results)], [table(header, rows, left=2)])


def _name(task: Task) -> str:
    name = task.subject if task.copies == 1 else f"{task.subject} x {task.copies}"
    return name if task.hours is None else f"{name}, {task.hours} h"


def _cell(task: Task, run: Run | None) -> str:
    if run is None:
        return ABSENT
    notes = ["proven" if run.proven else run.phase, "no schedule" if run.last.cost is None else ""]
    words = ", ".join(filter(None, notes))
    return f"{run.seconds - task.limit:+.2f} s" + (f" ({words})" if words else "")


def _target(planned: list[Task], results: Results) -> Target:
    wanted = "Time limits from 1 s: overrun by at most 10% or 0.5 s, whichever is larger"
    overruns = {task: run.seconds - task.limit for task in planned if (run := results.get(task))}
    if not overruns:
        return Target(wanted)
    worst = max(overruns, key=lambda task: overruns[task] / allowed_overrun(task.limit))
    figure = f"worst: {overruns[worst]:+.2f} s on a limit of {worst.limit:g} s"
    met = overruns[worst] <= allowed_overrun(worst.limit)
    return Target(wanted, figure, met, len(overruns), len(planned))
