"""Loss of load on rts-26: as a limit, as a second objective, and its accuracy and time."""

from collections.abc import Sequence
from dataclasses import replace

from benchmarks.records import Point, Results, Run, Sample, Task
from benchmarks.scope import Scope
from benchmarks.seeded import COST_HEADER, each_at_most, method_rows, over_seeds, samples_of
from benchmarks.tables import ABSENT, Findings, Target, money, percent, seconds, table

_LIMITS = (0.01, 0.005)
# Nine units at 1,700 MW, worked out apart from this code. The paper's Table 8 prints 0.0108641.
_KNOWN_LOLP = 0.0108616
_COPIES = 39  # 1,014 units.
_OUTAGES = [
    Task(probe="outages", subject="rts-26", copies=_COPIES, reserve_mw=mw)
    for mw in (2000.0, 400.0 * _COPIES)
]


def tasks(scope: Scope) -> list[Task]:
    limited = (task for limit in _LIMITS for task in _limited(scope, limit))
    return [*limited, _two_objectives(scope), *_OUTAGES]


def _limited(scope: Scope, limit: float) -> list[Task]:
    plain = (over_seeds(scope, "rts-26", method) for method in ("cuckoo", "auto"))
    return [replace(task, reserve_mw=0.0, max_lolp=limit) for task in plain]


def _two_objectives(scope: Scope) -> Task:
    return replace(over_seeds(scope, "rts-26", "cuckoo:objective=compromise"), reserve_mw=0.0)


def findings(scope: Scope, results: Results) -> Findings:
    fronts = samples_of(results, _two_objectives(scope))
    targets = [
        _accuracy_target(results.get(_OUTAGES[0])),
        *(_limit_target(scope, results, limit) for limit in _LIMITS),
        _compromise_target(fronts),
    ]
    blocks = [_limit_table(scope, results), _front_table(fronts), _time_table(results)]
    return Findings(targets, blocks)


def _worst_hour(samples: Sequence[Sample]) -> float:
    return max(float("inf") if s.peak_lolp is None else s.peak_lolp for s in samples)


def _limit_target(scope: Scope, results: Results, limit: float) -> Target:
    wanted = f"`rts-26`: an LOLP limit of {100 * limit:g}% holds in every hour of every run"
    return each_at_most(wanted, results, _limited(scope, limit), _worst_hour, limit, percent)


def _limit_table(scope: Scope, results: Results) -> str:
    rows = []
    for limit in _LIMITS:
        planned = _limited(scope, limit)
        for task, row in zip(
            planned, method_rows(results, f"{100 * limit:g}%", planned), strict=True
        ):
            peaks = [s.peak_lolp for s in samples_of(results, task) if s.peak_lolp is not None]
            rows.append([*row, percent(max(peaks)) if peaks else ABSENT])
    return table(["LOLP limit", "Method", *COST_HEADER, "Worst hour"], rows, 2)


def _landmarks(front: Sequence[Point]) -> tuple[Point, Point, Point] | None:
    """The cheapest point, the compromise and the most reliable point."""
    if (compromise := next((point for point in front if point.is_compromise), None)) is None:
        return None
    return min(front), compromise, min(front, key=lambda point: point.mean_lolp)


def _lies_between(front: Sequence[Point]) -> bool:
    if (landmarks := _landmarks(front)) is None:
        return False
    cheap, middle, safe = landmarks
    return (
        cheap.cost < middle.cost < safe.cost and cheap.mean_lolp > middle.mean_lolp > safe.mean_lolp
    )


def _compromise_target(samples: Sequence[Sample]) -> Target:
    wanted = "`rts-26`, two objectives: the compromise lies strictly between the extremes"
    if not samples:
        return Target(wanted)
    between = sum(_lies_between(sample.front) for sample in samples)
    return Target(wanted, f"{between} of {len(samples)} seeds", between == len(samples), 1, 1)


def _front_table(samples: Sequence[Sample]) -> str:
    found = [marks for sample in samples if (marks := _landmarks(sample.front))]
    rows = [["Cheapest"], ["Compromise"], ["Most reliable"]]
    for row, points in zip(rows, zip(*found, strict=True), strict=False):
        first, costs = points[0], [point.cost for point in points]
        row += [money(first.cost), percent(first.mean_lolp), percent(first.peak_lolp)]
        row += [money(min(costs)), money(max(costs))]
    header = ["Point of the front", "First seed: cost", "Mean LOLP", "Worst hour"]
    return table([*header, "All seeds: lowest cost", "Highest cost"], rows)


def _accuracy_target(run: Run | None) -> Target:
    wanted = f"LOLP of nine units at 1,700 MW: {_KNOWN_LOLP}, and equal to enumeration"
    if run is None:
        return Target(wanted)
    reported, enumerated = run.figures["reported"], run.figures["enumerated"]
    agree = round(reported, 7) == _KNOWN_LOLP and abs(reported - enumerated) <= 1e-12
    return Target(wanted, f"{reported:.10f}; enumerated {enumerated:.10f}", agree, 1, 1)


def _time_table(results: Results) -> str:
    rows = []
    for task in _OUTAGES:
        row = [f"{task.reserve_mw:,.0f} MW"]
        if run := results.get(task):
            row += [f"{run.size[0]:,}", f"{run.figures['peak']:.3g}", seconds(run.seconds)]
        rows.append(row)
    return table(["Reserve", "Units", "Worst hour's LOLP", "Time for 24 hours"], rows)
