"""The 118-bus system on its lines, and with every outage: `auto`, `milp` and Egret to 0.1%."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from benchmarks import cases, ratios
from benchmarks.ratios import Ratio, Timing
from benchmarks.records import Event, Results, Sample, Task
from benchmarks.scope import Scope
from benchmarks.seeded import samples_of
from benchmarks.tables import ABSENT, Findings, Target, money, percent, table, timing

_GAP = 0.001
_SEEDS = 3
_CASES = {"Line limits": cases.IEEE_118_LINES, "Every outage": cases.IEEE_118_OUTAGES}


def _sides(scope: Scope, subject: str) -> dict[str, Task]:
    seeds = 1 if scope.quick else _SEEDS
    task = Task(probe="seeds", subject=subject, gap=_GAP, limit=scope.cap, seeds=seeds)
    return {
        "`auto`": replace(task, expected=5 * seeds),
        "`milp`": replace(task, method="milp", expected=30 * seeds),
        "Egret": replace(task, probe="peer", expected=100 * seeds),
    }


def tasks(scope: Scope) -> list[Task]:
    return [task for subject in _CASES.values() for task in _sides(scope, subject).values()]


def findings(scope: Scope, results: Results) -> Findings:
    rows, targets, notes = [], [], list[str]()
    for title, subject in _CASES.items():
        runs = {side: samples_of(results, task) for side, task in _sides(scope, subject).items()}
        for side, samples in runs.items():
            ratio = None if side == "`auto`" else _ratio(runs["`auto`"], samples)
            rows.append([title, side, *_cells(samples), str(ratio or ABSENT)])
        targets.append(_target(title, _ratio(runs["`auto`"], runs["`milp`"])))
        notes += _contradictions(title, [*runs["`auto`"], *runs["`milp`"]])
    header = ["118-bus", "Solver", "Proven", "Proven 0.1%: median", "Fastest", "Slowest"]
    header += ["Cost", "Bound", "Gap", "Time over `auto`'s"]
    return Findings(targets, [table(header, rows, left=2), *notes])


def _gap(sample: Sample) -> float | None:
    return Event(sample.seconds, sample.cost, sample.bound).gap


def _timing(sample: Sample) -> Timing:
    gap = _gap(sample)
    return Timing(sample.seconds, capped=gap is None or gap > _GAP * (1 + 1e-6))


def _ranked(samples: Sequence[Sample]) -> list[Sample]:
    """Soonest proof first. A run without a proof ranks last, so that it cannot flatter a median."""
    return sorted(samples, key=lambda sample: (_timing(sample).capped, sample.seconds))


def _median(samples: Sequence[Sample]) -> Sample:
    return _ranked(samples)[len(samples) // 2]


def _ratio(auto: Sequence[Sample], other: Sequence[Sample]) -> Ratio | None:
    if not auto or not other:
        return None
    return ratios.speed_up(_timing(_median(auto)), _timing(_median(other)))


def _cells(samples: Sequence[Sample]) -> list[str]:
    if not samples:
        return [ABSENT] * 7
    ranked, median = _ranked(samples), _median(samples)
    return [
        f"{sum(not _timing(sample).capped for sample in samples)}/{len(samples)}",
        *(timing(_timing(sample)) for sample in (median, ranked[0], ranked[-1])),
        money(median.cost),
        money(median.bound),
        percent(_gap(median)),
    ]


def _target(title: str, ratio: Ratio | None) -> Target:
    wanted = f"118-bus, {title.lower()}: `auto` proves 0.1% no slower than `milp`"
    if ratio is None:
        return Target(wanted)
    met = None if ratio.kind is ratios.Kind.BOTH_CAPPED else ratios.all_reach([ratio], 1)
    return Target(wanted, str(ratio), met, 1, 1)


def _contradictions(title: str, ours: Sequence[Sample]) -> Iterator[str]:
    """Egret's model differs a little, so only our own figures can refute each other."""
    bound = max((sample.bound for sample in ours if sample.bound is not None), default=None)
    cost = min((sample.cost for sample in ours if sample.cost is not None), default=None)
    if bound is not None and cost is not None and bound > cost + 1e-7 * abs(cost):
        figures = f"a bound of {money(bound)} is above a cost of {money(cost)}"
        yield f"**Contradiction with {title.lower()}:** {figures}."
