"""A comparison, laid out for people."""

from collections.abc import Iterator

from rich.console import RenderableType

from gridcommit._cli.measures import Measure
from gridcommit._cli.report import Fact, bullets, case_words, columns, facts, percent
from solvercore.model.case import Case
from solvercore.model.comparison import Comparison, Statistics, Variant
from solvercore.model.result import StopReason

_ABSENT = "-"
_HEADER = ("Method", "Found", "Best", "Median", "Mean", "Worst", "Deviation")
_HEADER_END = ("Best gap", "Mean gap", "Mean time")


def comparison_blocks(comparison: Comparison, case: Case | None) -> Iterator[RenderableType]:
    """What was compared, the table, and what qualifies it. A batch's comes without its case."""
    measure = Measure(comparison.objective_kind, comparison.currency)
    name = case_words(case) if case else comparison.case_name
    yield facts([*([("Case", name)] if name else []), *_facts(comparison, measure)])
    rows = [row for variant in comparison.variants for row in _rows(variant, measure)]
    yield columns([*_HEADER, *_HEADER_END], rows)
    yield from bullets("Notes", [note for v in comparison.variants for note in _notes(v)])
    yield from bullets("Warnings", comparison.warnings)


def _facts(comparison: Comparison, measure: Measure) -> Iterator[Fact]:
    variants = comparison.variants
    ended, planned = sum(len(v.runs) for v in variants), sum(v.planned_run_count for v in variants)
    yield "Runs", f"{ended}" if comparison.complete else f"{ended} of {planned}: incomplete"
    if comparison.objective_kind is not None:
        unit = f", in {measure.unit}" if measure.unit else ""
        yield "Objective", f"{comparison.objective_kind}{unit}"
    by_bound: dict[float, list[str]] = {}
    for variant in variants:
        if variant.lower_bound is not None:
            by_bound.setdefault(variant.lower_bound, []).append(variant.label)
    for bound, labels in by_bound.items():
        whose = ", the best of any run" if len(by_bound) == 1 else f" for {', '.join(labels)}"
        yield "Lower bound", measure.figure(bound) + whose


def _rows(variant: Variant, measure: Measure) -> Iterator[list[str]]:
    gap, time = variant.gap, variant.solve_seconds
    yield [
        variant.label,
        *_figures(variant.objective, len(variant.runs), measure),
        *([percent(gap.best), percent(gap.mean)] if gap else [_ABSENT] * 2),
        f"{time.mean:,.2f} s" if time else _ABSENT,
    ]
    if (own := variant.objective_before_polish) is not None:
        yield ["  before polish", *_figures(own, len(variant.runs), measure)]


def _figures(found: Statistics | None, runs: int, measure: Measure) -> list[str]:
    if found is None:
        return [f"0/{runs}", *[_ABSENT] * 5]
    deviation = found.standard_deviation
    spread = _ABSENT if deviation is None else measure.figure(deviation)
    values = map(measure.figure, (found.best, found.median, found.mean, found.worst))
    return [f"{found.count}/{runs}", *values, spread]


def _notes(variant: Variant) -> Iterator[str]:
    runs = variant.runs
    if empty := sum(run.objective is None for run in runs):
        yield f"{variant.label}: {empty} of {len(runs)} found no schedule, and count only in time"
    if late := sum(run.stop_reason is StopReason.TIME_LIMIT for run in runs):
        yield f"{variant.label}: {late} of {len(runs)} stopped at the time limit"
