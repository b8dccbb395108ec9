"""gridcommit against Egret on HiGHS, each asked to prove 0.1%."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from benchmarks import ratios
from benchmarks.cases import FAMILIES, family_of, reference
from benchmarks.ratios import Ratio, Timing
from benchmarks.records import Results, Run, Task
from benchmarks.scope import Scope
from benchmarks.tables import ABSENT, Findings, Target, megabytes, money, percent, table, timing

GAP = 0.001
_LARGE, _SMALL = ("ca", "ferc"), ("rts_gmlc",)
# Rough seconds for Egret to build its model, for the peer to solve it, and for us.
_EXPECTED = {"ca": (50, 350, 5), "ferc": (100, 600, 5), "rts_gmlc": (10, 200, 200)}


def sides(name: str, cap: float) -> tuple[Task, Task]:
    """Our task and the peer's."""
    building, theirs, ours = _EXPECTED[family_of(name)]
    task = Task(subject=name, gap=GAP, limit=cap, expected=min(ours, cap))
    return task, replace(task, probe="peer", expected=building + min(theirs, cap))


def tasks(scope: Scope) -> list[Task]:
    return [task for name in _cases(scope) for task in sides(name, scope.cap)]


def _cases(scope: Scope) -> list[str]:
    # Building one large model would take most of a quick run.
    return scope.of(*_SMALL) if scope.quick else scope.of(*FAMILIES)


@dataclass(frozen=True)
class Contest:
    """Both sides' runs on one case."""

    name: str
    cap: float
    ours: Run | None
    peer: Run | None

    @property
    def best_cost(self) -> float:
        costs = [run.last.cost for run in (self.ours, self.peer) if run]
        found = min((cost for cost in costs if cost is not None), default=0.0)
        return reference(self.name, "best_cost") or found


Milestone = Callable[[Contest, Run], Timing]


def first_schedule(contest: Contest, run: Run) -> Timing:
    return ratios.time_to_schedule(run, contest.cap)


def near_best(contest: Contest, run: Run) -> Timing:
    return ratios.time_to_cost(run, contest.cap, contest.best_cost * (1 + GAP))


def one_percent(contest: Contest, run: Run) -> Timing:
    return ratios.time_to_gap(run, contest.cap, 0.01)


def proof(contest: Contest, run: Run) -> Timing:
    """We pay for the whole solve; the peer only until its trace shows the gap."""
    shown = ratios.time_to_gap(run, contest.cap, GAP)
    if run is contest.peer and not shown.capped:
        return shown
    return ratios.whole_solve(run, contest.cap)


def findings(scope: Scope, results: Results) -> Findings:
    contests = [
        Contest(name, scope.cap, *map(results.get, sides(name, scope.cap)))
        for name in _cases(scope)
    ]
    blocks = [
        _times(contests, {"Proven 0.1%": proof, "Proven 1%": one_percent}),
        _times(contests, {"First schedule": first_schedule, "Within 0.1% of best": near_best}),
        _final_states(contests),
        *(note for contest in contests for note in _contradictions(contest)),
    ]
    return Findings(_targets(contests), blocks)


def _among(contests: Sequence[Contest], families: Sequence[str]) -> list[Contest]:
    return [contest for contest in contests if family_of(contest.name) in families]


def _ratios(contests: Sequence[Contest], milestone: Milestone) -> list[Ratio]:
    return [
        ratios.speed_up(milestone(c, c.ours), milestone(c, c.peer))
        for c in contests
        if c.ours and c.peer
    ]


def _targets(contests: Sequence[Contest]) -> list[Target]:
    large, small = _among(contests, _LARGE), _among(contests, _SMALL)
    proven, near = "`ca`, `ferc` to a proven 0.1%", "`rts_gmlc` to within 0.1% of the best cost"
    return [
        _every_case(f"{proven}: every case", large, proof),
        _on_average(f"{proven}: 50x faster (geometric mean)", large, proof, 50),
        _at_worst(f"{proven}: none under 15x", large, proof, 15),
        _every_case(f"{near}: every case", small, near_best),
        _on_average(f"{near}: 10x sooner (geometric mean)", small, near_best, 10),
        _on_average("`rts_gmlc` to a proven 0.1%: no slower (geometric mean)", small, proof, 1),
        _at_worst("First schedule: 10x sooner on every case", contests, first_schedule, 10),
    ]


def _every_case(wanted: str, contests: Sequence[Contest], milestone: Milestone) -> Target:
    reached = [not milestone(c, c.ours).capped for c in contests if c.ours]
    if not reached:
        return Target(wanted)
    figure = f"{sum(reached)} of {len(reached)}"
    return Target(wanted, figure, all(reached), len(reached), len(contests))


def _on_average(
    wanted: str, contests: Sequence[Contest], milestone: Milestone, least: float
) -> Target:
    if not (each := _ratios(contests, milestone)):
        return Target(wanted)
    mean = ratios.geometric_mean(each)
    capped = sum(ratio.kind is ratios.Kind.BOTH_CAPPED for ratio in each)
    figure = f"{mean}; both capped on {capped}, counted as 1x" if capped else str(mean)
    met = None if capped == len(each) else ratios.all_reach([mean], least)
    return Target(wanted, figure, met, len(each), len(contests))


def _at_worst(
    wanted: str, contests: Sequence[Contest], milestone: Milestone, least: float
) -> Target:
    if not (each := _ratios(contests, milestone)):
        return Target(wanted)
    figure = f"lowest: {min(each, key=lambda ratio: ratio.value)}"
    return Target(wanted, figure, ratios.all_reach(each, least), len(each), len(contests))


def _times(contests: Sequence[Contest], milestones: dict[str, Milestone]) -> str:
    header = ["Case"]
    rows = [[contest.name] for contest in contests]
    groups = [_among(contests, _LARGE), _among(contests, _SMALL)]
    means = [["Geometric mean, ca and ferc"], ["Geometric mean, rts_gmlc"]]
    for title, milestone in milestones.items():
        header += [f"{title}: ours", "Peer", "Ratio"]
        for row, c in zip(rows, contests, strict=True):
            row += [timing(milestone(c, run)) if run else ABSENT for run in (c.ours, c.peer)]
            row += [str(ratio) for ratio in _ratios([c], milestone)] or [ABSENT]
        for row, group in zip(means, groups, strict=True):
            each = _ratios(group, milestone)
            row += ["", "", str(ratios.geometric_mean(each)) if each else ABSENT]
    return table(header, rows + [row for row, group in zip(means, groups, strict=True) if group])


def _final_states(contests: Sequence[Contest]) -> str:
    def cells(run: Run | None) -> list[str]:
        if run is None:
            return [ABSENT] * 4
        last = run.last
        return [money(last.cost), money(last.bound), percent(last.gap), megabytes(run.peak_mb)]

    header = ["Case", "Our cost", "Bound", "Gap", "Memory", "Peer's cost", "Bound", "Gap", "Memory"]
    return table(header, [[c.name, *cells(c.ours), *cells(c.peer)] for c in contests])


def _contradictions(contest: Contest) -> Iterator[str]:
    """A fast answer is worth nothing if another solver's figures refute it."""
    if contest.ours is None:
        return
    name, (_, cost, bound) = contest.name, contest.ours.last
    peer_bound = contest.peer.last.bound if contest.peer else None
    for low_name, low, high_name, high in (
        ("the peer's bound", peer_bound, "our cost", cost),
        ("the reference bound", reference(name, "lower_bound"), "our cost", cost),
        ("our bound", bound, "a known schedule's cost", reference(name, "feasible_cost")),
    ):
        # The reference figures are rounded to a cent, and HiGHS has its tolerances.
        if low is not None and high is not None and low > high + 0.01 + 1e-7 * abs(high):
            yield (
                f"**Contradiction on {name}:** {low_name}, {money(low)}, is above "
                f"{high_name}, {money(high)}."
            )
