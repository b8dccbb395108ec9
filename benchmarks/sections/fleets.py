"""The papers' methods on fleets with ramps: the 118-bus system, and pglib-uc."""

from dataclasses import replace

from benchmarks import cases
from benchmarks.records import Results, Task
from benchmarks.scope import Scope
from benchmarks.seeded import (
    COST_HEADER,
    METHODS,
    all_scheduled,
    method_rows,
    over_seeds,
    samples_of,
)
from benchmarks.tables import ABSENT, Findings, money, percent, seconds, table
from solvercore.model.result import relative_gap

_IEEE_118_SEEDS = 3


def tasks(scope: Scope) -> list[Task]:
    return [*_ieee_118(scope), *_pglib(scope)]


def _ieee_118(scope: Scope) -> list[Task]:
    return [on_ieee_118(scope, method) for method in (*METHODS, "auto", "milp", "priority")]


def on_ieee_118(scope: Scope, method: str) -> Task:
    task = over_seeds(scope, cases.IEEE_118, method)
    return _cut(task, min(task.seeds, _IEEE_118_SEEDS))


def _pglib(scope: Scope) -> list[Task]:
    firsts = [name for family in cases.FAMILIES for name in scope.of(family)[:1]]
    return [_cut(over_seeds(scope, name, method), 1) for name in firsts for method in METHODS]


def _cut(task: Task, seeds: int) -> Task:
    return replace(task, seeds=seeds, expected=2 + seeds * task.limit)


def findings(scope: Scope, results: Results) -> Findings:
    small, large = _ieee_118(scope), _pglib(scope)
    targets = [
        all_scheduled("The 118-bus fleet: a schedule from every method", results, small),
        all_scheduled("pglib-uc: a schedule from each paper's method", results, large),
    ]
    header = ["Case", "Method", "Cost", "Above best", "Proven gap", "Generations", "Time"]
    rows = [[task.subject, f"`{task.method}`", *_cells(results, task)] for task in large]
    first = table(["System", "Method", *COST_HEADER], method_rows(results, "118-bus", small), 2)
    return Findings(targets, [first, table(header, rows, 2)])


def _cells(results: Results, task: Task) -> list[str]:
    if not (samples := samples_of(results, task)):
        return []
    run, best = samples[0], cases.reference(task.subject, "best_cost")
    excess = ABSENT if run.cost is None or best is None else percent(run.cost / best - 1)
    gap = None if run.cost is None or run.bound is None else relative_gap(run.cost, run.bound)
    return [money(run.cost), excess, percent(gap), str(run.iterations), seconds(run.seconds)]
