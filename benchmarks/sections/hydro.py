"""Least water: `whale` and its variants against `auto`'s proof. A sample's `cost` is water here."""

import math
import statistics
from collections.abc import Callable, Sequence
from functools import partial

from benchmarks.cases import HYDRO_6
from benchmarks.records import Results, Sample, Task
from benchmarks.scope import Scope
from benchmarks.seeded import all_scheduled, best_bound, ranked_costs, samples_of
from benchmarks.tables import ABSENT, Findings, Target, percent, seconds, table, water
from solvercore.model.result import relative_gap

HEADS = (75, 88, 107)

_SEEDS = 20
_WHALE_LIMIT = 10.0
_AUTO_LIMIT = 20.0
_QUICK_LIMIT = 3.0
_PROOF = 2e-4
_NEAR = 1e-3
_ABOUT_A_SECOND = 1.5
_WHALE, _PLAIN = "whale", "whale:variant=plain"
_WHALE_UNBALANCED, _PLAIN_UNBALANCED = "whale:rebalancing=0", "whale:variant=plain,rebalancing=0"
# The variant without a part, and the variant with it.
_GAINS = {
    "Improved over plain": (_PLAIN, _WHALE),
    "The same, neither rebalanced": (_PLAIN_UNBALANCED, _WHALE_UNBALANCED),
    "Rebalancing, improved": (_WHALE_UNBALANCED, _WHALE),
    "Rebalancing, plain": (_PLAIN_UNBALANCED, _PLAIN),
}
_EXAMPLES = {f"three-gorges-{head}": f"{head} m, synthetic" for head in HEADS}
_PLANTS = _EXAMPLES | {HYDRO_6: "Six units"}


def whale(scope: Scope, subject: str, variant: str = _WHALE) -> Task:
    """As `gridcommit compare --seeds 20` would run it."""
    seeds = 1 if scope.quick else _SEEDS
    limit = min(_QUICK_LIMIT if scope.quick else _WHALE_LIMIT, scope.cap)
    return Task(
        probe="seeds", subject=subject, method=variant, limit=limit, seeds=seeds, expected=2 + seeds
    )


def _whales(scope: Scope, subject: str) -> list[Task]:
    others = (_PLAIN, _WHALE_UNBALANCED, _PLAIN_UNBALANCED) if subject in _EXAMPLES else ()
    return [whale(scope, subject, variant) for variant in (_WHALE, *others)]


def _auto(scope: Scope, subject: str, gap: float) -> Task:
    limit = min(_QUICK_LIMIT if scope.quick else _AUTO_LIMIT, scope.cap)
    return Task(probe="seeds", subject=subject, gap=gap, limit=limit)


def _autos(scope: Scope, subject: str) -> list[Task]:
    return [_auto(scope, subject, gap) for gap in (_PROOF, Task.gap)]


def tasks(scope: Scope) -> list[Task]:
    return [task for plant in _PLANTS for task in (*_whales(scope, plant), *_autos(scope, plant))]


def findings(scope: Scope, results: Results) -> Findings:
    searches = [
        [label, f"`{task.method}`", *_whale_cells(scope, results, task)]
        for plant, label in _PLANTS.items()
        for task in _whales(scope, plant)
    ]
    proofs = [
        [label, f"{task.gap:.2%}", *_auto_cells(samples_of(results, task))]
        for plant, label in _PLANTS.items()
        for task in _autos(scope, plant)
    ]
    gains = [
        [name, *(_gain(scope, results, plant, *pair) for plant in _EXAMPLES)]
        for name, pair in _GAINS.items()
    ]
    waters = ["Best, m3", "Median, m3", "Worst, m3"]
    gaps = ["Gap, own bound", "Gap, `auto`'s bound"]
    blocks = [
        table(["Plant", "Variant", "Found", *waters, *gaps, "Mean time"], searches, 2),
        table(["Water saved, median on median", *_EXAMPLES.values()], gains),
        table(["Plant", "`auto --gap`", "Water, m3", "Bound, m3", "Proven gap", "Time"], proofs, 2),
    ]
    return Findings(_targets(scope, results), blocks)


def _targets(scope: Scope, results: Results) -> list[Target]:
    whales = [whale(scope, plant) for plant in _EXAMPLES]
    proofs = [_auto(scope, plant, _PROOF) for plant in _EXAMPLES]
    own, proven = partial(_own_gap, results), partial(_gap_to_auto, scope, results)

    def at_each_head(
        wanted: str,
        runs: Sequence[Task],
        figure: Callable[[Task], float | None],
        most: float,
        shown: Callable[[float], str] = _gap,
    ) -> Target:
        wanted = f"Synthetic Three Gorges, each head: {wanted}"
        if not (found := [value for value in map(figure, runs) if value is not None]):
            return Target(wanted)
        worst = max(found)
        return Target(wanted, f"highest: {shown(worst)}", worst <= most, len(found), len(runs))

    return [
        all_scheduled(
            "Hydro: every run has a schedule that passes the audit", results, tasks(scope)
        ),
        at_each_head("`whale`'s median within 0.1% of its own bound", whales, own, _NEAR),
        at_each_head("`whale`'s median within 0.1% of `auto`'s bound", whales, proven, _NEAR),
        at_each_head(
            f"`whale` in about a second a run (a mean of at most {_ABOUT_A_SECOND:g} s)",
            whales,
            lambda task: _mean_seconds(samples_of(results, task)),
            _ABOUT_A_SECOND,
            seconds,
        ),
        at_each_head("`auto` proves 0.02%", proofs, own, _PROOF),
    ]


def _gap_of(used: float | None, bound: float | None) -> float:
    """Infinite without a schedule or a bound, so that such a run cannot flatter a median."""
    if used is None or bound is None or math.isinf(used):
        return math.inf
    return relative_gap(used, bound)


def _own_gap(results: Results, task: Task) -> float | None:
    gaps = [_gap_of(sample.cost, sample.bound) for sample in samples_of(results, task)]
    return statistics.median(gaps) if gaps else None


def _gap_to_auto(scope: Scope, results: Results, task: Task) -> float | None:
    median, bound = _median(results, task), best_bound(results, _autos(scope, task.subject))
    return None if median is None or bound is None else _gap_of(median, bound)


def _median(results: Results, task: Task) -> float | None:
    ranked = ranked_costs(samples_of(results, task))
    return statistics.median(ranked) if ranked else None


def _mean_seconds(samples: Sequence[Sample]) -> float | None:
    return statistics.mean(sample.seconds for sample in samples) if samples else None


def _gap(gap: float | None) -> str:
    return ABSENT if gap is None else "no schedule" if math.isinf(gap) else percent(gap)


def _time(samples: Sequence[Sample]) -> str:
    late = " †" if any(sample.timed_out for sample in samples) else ""
    return seconds(_mean_seconds(samples) or 0.0) + late


def _whale_cells(scope: Scope, results: Results, task: Task) -> list[str]:
    if not (samples := samples_of(results, task)):
        return []
    ranked = ranked_costs(samples)
    return [
        f"{sum(map(math.isfinite, ranked))}/{len(ranked)}",
        *map(water, (ranked[0], statistics.median(ranked), ranked[-1])),
        _gap(_own_gap(results, task)),
        _gap(_gap_to_auto(scope, results, task)),
        _time(samples),
    ]


def _auto_cells(samples: Sequence[Sample]) -> list[str]:
    if not samples:
        return []
    used, bound = samples[0].cost, samples[0].bound
    return [water(used), water(bound), _gap(_gap_of(used, bound)), _time(samples)]


def _gain(scope: Scope, results: Results, plant: str, without: str, with_it: str) -> str:
    before, after = (_median(results, whale(scope, plant, v)) for v in (without, with_it))
    if before is None or after is None or math.isinf(before + after):
        return ABSENT
    return f"{before - after:z,.0f} m3 ({percent(1 - after / before)})"
