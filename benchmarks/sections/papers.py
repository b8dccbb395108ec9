"""The papers' four methods on the papers' own systems."""

import statistics
from collections.abc import Sequence

from benchmarks.records import Results, Sample, Task
from benchmarks.scope import Scope
from benchmarks.sections.ten_unit import BEST_KNOWN
from benchmarks.seeded import (
    COST_HEADER,
    METHODS,
    best_cost,
    each_at_most,
    method_rows,
    over_seeds,
    ranked_costs,
)
from benchmarks.tables import Findings, Target, money, percent, seconds, table

_SYSTEMS = {
    "10 units": ("ten-unit", 1),
    "20 units": ("ten-unit", 2),
    "100 units": ("ten-unit", 10),
    "`rts-26`": ("rts-26", 1),
    "`seven-unit`": ("seven-unit", 1),
    "`ieee-30`": ("ieee-30", 1),
}
# Anita, Raglend and Kothari: their own result, and the lowest of their Table 7.
_TEN_UNITS = 564_690.0
_TWENTY_UNITS = 1_124_892.0
# Chandrasekaran and Simon (2012), Table 1.
_RTS_26 = 721_186.2


def tasks(scope: Scope) -> list[Task]:
    return [task for system in _SYSTEMS for task in _on(scope, system, (*METHODS, "auto"))]


def _on(scope: Scope, system: str, methods: Sequence[str] = METHODS) -> list[Task]:
    subject, copies = _SYSTEMS[system]
    return [over_seeds(scope, subject, method, copies) for method in methods]


def findings(scope: Scope, results: Results) -> Findings:
    rows = [
        row
        for system in _SYSTEMS
        for row in method_rows(results, system, _on(scope, system, (*METHODS, "auto")))
    ]
    return Findings(_targets(scope, results), [table(["System", "Method", *COST_HEADER], rows, 2)])


def _targets(scope: Scope, results: Results) -> list[Target]:
    ten, twenty, hundred = (_on(scope, f"{units} units") for units in (10, 20, 100))
    cuckoo, each = _on(scope, "`rts-26`", ["cuckoo"]), "each paper's method"
    near = f"within 0.5% of {money(BEST_KNOWN[10])}"
    wanted = [
        (f"10 units, {each}: best at most {money(_TEN_UNITS)}", ten, best_cost, _TEN_UNITS, money),
        (f"10 units, {each}: median at most {money(_TEN_UNITS)}", ten, _median, _TEN_UNITS, money),
        (f"10 units, {each}: every run within 3 s", ten, _slowest, 3.0, seconds),
        (
            f"20 units, {each}: best at most {money(_TWENTY_UNITS)}",
            twenty,
            best_cost,
            _TWENTY_UNITS,
            money,
        ),
        (f"100 units, {each}: every seed {near}", hundred, _worst_excess, 0.005, percent),
        (f"`rts-26`, `cuckoo`: best at most {money(_RTS_26)}", cuckoo, best_cost, _RTS_26, money),
    ]
    return [
        each_at_most(words, results, runs, figure, most, shown)
        for words, runs, figure, most, shown in wanted
    ]


def _median(samples: Sequence[Sample]) -> float:
    return statistics.median(ranked_costs(samples))


def _slowest(samples: Sequence[Sample]) -> float:
    return max(sample.seconds for sample in samples)


def _worst_excess(samples: Sequence[Sample]) -> float:
    return ranked_costs(samples)[-1] / BEST_KNOWN[10] - 1
