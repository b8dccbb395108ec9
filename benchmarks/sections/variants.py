"""The papers' own comparisons, and what our repair adds to each method."""

from benchmarks.records import Results, Task
from benchmarks.scope import Scope
from benchmarks.seeded import COST_HEADER, METHODS, costs_of, method_rows, over_seeds, samples_of
from benchmarks.tables import ABSENT, Findings, money, table
from gridcommit import Statistics

# The first variant of each is the default, which the section `papers` measures too.
_OPERATORS = {
    "tanh or sigmoid": ("cuckoo", "cuckoo:transfer=sigmoid"),
    "Cognition": ("frog", "frog:cognition=false"),
    "Both halves or one": ("ep-tabu", "ep-tabu:search=evolution", "ep-tabu:search=tabu"),
}
_REPAIRS = tuple(
    f"{m}{repair}" for m in METHODS for repair in ("", ":repair=cover", ":repair=none")
)
# The default repair does so much that it can hide what an operator does.
_OWN_REPAIR = {"cuckoo": "repair=cover", "ep-tabu": "repair=cover", "frog": "repair=none"}
_AS_PUBLISHED = {
    f"{name}, the paper's repair": tuple(
        f"{v}{',' if ':' in v else ':'}{_OWN_REPAIR[variants[0]]}" for v in variants
    )
    for name, variants in _OPERATORS.items()
}
_GROUPS = _OPERATORS | _AS_PUBLISHED | {"Repair": _REPAIRS}
_BANKERS = (*METHODS, "auto", "milp", "priority")


def tasks(scope: Scope) -> list[Task]:
    operators = (task for group in _GROUPS for task in _twenty_units(scope, group))
    banking = (task for method in _BANKERS for task in _banking(scope, method))
    return [*operators, _prover(scope), *banking]


def _prover(scope: Scope) -> Task:
    return over_seeds(scope, "ten-unit", "auto", copies=2)


def _twenty_units(scope: Scope, group: str) -> list[Task]:
    return [over_seeds(scope, "ten-unit", variant, copies=2) for variant in _GROUPS[group]]


def _banking(scope: Scope, method: str) -> list[Task]:
    return [over_seeds(scope, "seven-unit", method + off) for off in (":banking=false", "")]


def findings(scope: Scope, results: Results) -> Findings:
    rows = [
        r
        for name in _GROUPS
        for r in method_rows(results, name, _twenty_units(scope, name), [_prover(scope)])
    ]
    banking = [[f"`{method}`", *_banking_cells(scope, results, method)] for method in _BANKERS]
    header = [
        "Method",
        "Banking off: best",
        "Mean",
        "Banking on: best",
        "Mean",
        "Saved, best on best",
    ]
    return Findings(
        [],
        [
            table(["Comparison", "Variant", *COST_HEADER], rows, 2),
            table([*header, "Spells of the best"], banking),
        ],
    )


def _best_and_mean(costs: Statistics | None) -> list[str]:
    return [money(costs.best), money(costs.mean)] if costs else [ABSENT] * 2


def _banking_cells(scope: Scope, results: Results, method: str) -> list[str]:
    without, allowed = (samples_of(results, task) for task in _banking(scope, method))
    off, on = costs_of(without), costs_of(allowed)
    cells = [*_best_and_mean(off), *_best_and_mean(on)]
    if off is None or on is None:
        return cells
    best = next(sample for sample in allowed if sample.cost == on.best)
    return [*cells, money(off.best - on.best), f"{best.banked} banked, {best.cooled} cooled"]
