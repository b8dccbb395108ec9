"""Times to a milestone and their ratios, where either side may have been stopped by the cap."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from benchmarks.records import Event, Run


@dataclass(frozen=True)
class Timing:
    """When a milestone was reached or, if `capped`, how long was spent not reaching it."""

    seconds: float
    capped: bool = False


def time_to(run: Run, cap: float, reached: Callable[[Event], bool]) -> Timing:
    """The first moment within the cap at which a run had `reached` something."""
    for event in run.events:
        if event.seconds <= cap and reached(event):
            return Timing(event.seconds)
    return Timing(min(run.seconds, cap), capped=True)


def time_to_schedule(run: Run, cap: float) -> Timing:
    return time_to(run, cap, lambda event: event.cost is not None)


def time_to_gap(run: Run, cap: float, gap: float) -> Timing:
    return time_to(run, cap, lambda event: event.gap is not None and event.gap <= gap)


def time_to_cost(run: Run, cap: float, cost: float) -> Timing:
    return time_to(run, cap, lambda event: event.cost is not None and event.cost <= cost)


def whole_solve(run: Run, cap: float) -> Timing:
    """The time of a solve that was to prove its gap."""
    return Timing(min(run.seconds, cap), capped=not run.proven or run.seconds > cap)


class Kind(StrEnum):
    """How a ratio stands to the one that runs without a cap would have given."""

    EXACT = ""
    AT_LEAST = "at least"
    AT_MOST = "at most"
    BOTH_CAPPED = "both capped:"
    MIXED = "about"


@dataclass(frozen=True)
class Ratio:
    """How many times sooner gridcommit got there than the peer."""

    value: float
    kind: Kind = Kind.EXACT

    def __str__(self) -> str:
        digits = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"{self.kind} {digits}x".strip()


def speed_up(ours: Timing, peer: Timing) -> Ratio:
    if ours.capped and peer.capped:
        return Ratio(1.0, Kind.BOTH_CAPPED)
    kind = Kind.AT_LEAST if peer.capped else Kind.AT_MOST if ours.capped else Kind.EXACT
    return Ratio(peer.seconds / ours.seconds, kind)


def geometric_mean(ratios: Sequence[Ratio]) -> Ratio:
    """A case on which both were capped counts as exactly 1."""
    kinds = {ratio.kind for ratio in ratios} - {Kind.EXACT, Kind.BOTH_CAPPED}
    kind = Kind.MIXED if len(kinds) > 1 else kinds.pop() if kinds else Kind.EXACT
    return Ratio(statistics.geometric_mean(ratio.value for ratio in ratios), kind)


def all_reach(ratios: Sequence[Ratio], target: float) -> bool | None:
    """Whether every ratio is at least `target`; None where the cap leaves that open."""
    verdicts = {_reaches(ratio, target) for ratio in ratios}
    return False if False in verdicts else None if None in verdicts else True


def _reaches(ratio: Ratio, target: float) -> bool | None:
    if ratio.value >= target:
        return None if ratio.kind in (Kind.AT_MOST, Kind.MIXED) else True
    return None if ratio.kind in (Kind.AT_LEAST, Kind.MIXED) else False
