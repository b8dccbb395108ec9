"""The page of a comparison: each method's spread over its seeds, and how quickly it got there."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gridcommit._report import plots
from gridcommit._report.page import page_of
from gridcommit._report.parts import Chart, Json, Page, Section, Table, Tile, Tone
from gridcommit._report.plots import numbers, objective_title
from gridcommit._report.search import LEAST_GAP, gap_axis
from gridcommit._report.text import label, unit_of
from gridcommit._wording import COMPARISON_HEADER, Measure, percent, variant_notes, variant_rows
from solvercore.model.case import Case
from solvercore.model.comparison import Comparison, RunSummary, Variant
from solvercore.model.result import relative_gap
from solvercore.model.series import Floats
from solvercore.model.wording import counted

_NAME_LENGTH = 32
_MOMENTS = 200


def comparison_page(case: Case, comparison: Comparison) -> Page:
    """The page. A comparison holds no schedule, so the case gives only the heading."""
    measure, variants = Measure(comparison.objective_kind, comparison.currency), comparison.variants
    found = [variant for variant in variants if variant.objective]
    rows = [row for variant in variants for row in variant_rows(variant, measure)]
    notes = [note for variant in variants for note in variant_notes(variant)]
    table = Table(header=COMPARISON_HEADER, rows=rows, footnotes=notes)
    unit = unit_of(measure)
    note = f"{measure.word.capitalize()}{f', in {unit}' if unit else ''}; lower is better."
    sections = [Section(key="methods", title="Methods", note=note, tables=[table])]
    if found:
        sections += [_spread(found, measure), *_convergence(found)]
    page = page_of(case, *_verdict(comparison), list(_tiles(variants, measure)))
    return replace(page, warnings=comparison.warnings, sections=sections)


def _verdict(comparison: Comparison) -> tuple[str, Tone]:
    variants = comparison.variants
    ended, planned = sum(len(v.runs) for v in variants), sum(v.planned_run_count for v in variants)
    if not any(variant.objective for variant in variants):
        return "No run found a schedule", "bad"
    if not comparison.complete:
        return f"Incomplete comparison: {ended:,} of {counted(planned, 'run')} ended", "fair"
    return f"{counted(len(variants), 'method')} compared", "good"


def _tiles(variants: Sequence[Variant], measure: Measure) -> Iterator[Tile]:
    unit = unit_of(measure)
    found = [(variant, variant.objective) for variant in variants if variant.objective]
    for title, field in (("Best", "best"), ("Best median", "median")) if found else ():
        least = measure.figure(min(getattr(figures, field) for _, figures in found))
        ties = [v.label for v, figures in found if measure.figure(getattr(figures, field)) == least]
        yield Tile(f"{title} {measure.word}", least, unit, [", ".join(ties)])
    proven = [(v.gap.best, v.lower_bound) for v in variants if v.gap and v.lower_bound is not None]
    if proven:
        gap, bound = min(proven)
        yield Tile("Best proven gap", percent(gap), notes=[f"lower bound {measure.figure(bound)}"])
    seconds = [run.solve_seconds for variant in variants for run in variant.runs]
    yield Tile("Runs", f"{len(seconds):,}", notes=[f"{sum(seconds):,.2f} s in all"])


def _marker(k: int) -> Json:
    """Eight colours and seven symbols give 56 looks before one repeats."""
    colour, symbol = plots.STRONG[k % len(plots.STRONG)], plots.SYMBOLS[k % len(plots.SYMBOLS)]
    return {"color": colour, "symbol": symbol, "size": 7}


def _spread(variants: Sequence[Variant], measure: Measure) -> Section:
    traces = [_box(k, variant) for k, variant in enumerate(variants)]
    x: list[float | None] = []
    y: list[float | None] = []
    for k, variant in enumerate(variants):
        x += [variant.lower_bound, variant.lower_bound, None]
        y += [k - 0.5, k + 0.5, None]
    look: Json = {"mode": "lines+markers", "line": {"color": plots.GREY, "dash": "dot"}}
    look["marker"] = {"opacity": 0}  # Plotly leaves room around markers, but none around a line.
    traces.append({"name": "Lower bound", "x": x, "y": y, "hovertemplate": "%{x:,.2f}", **look})
    rows = {
        "tickvals": list(range(len(variants))),
        "ticktext": [label(variant.label, _NAME_LENGTH) for variant in variants],
        "range": [len(variants) - 0.5, -0.5],
        "zeroline": False,
    }
    objective = {"title": {"text": objective_title(measure)}, "showgrid": True}
    chart = Chart(
        key="spread",
        title="Spread over seeds",
        traces=traces,
        layout={"xaxis": objective, "yaxis": rows},
        height=90 + 38 * len(variants),
    )
    note = "A mark is one seed, and a box holds the middle half of them, split at the median."
    return Section(key="spread", title="Spread over seeds", note=note, charts=[chart])


def _box(k: int, variant: Variant) -> Json:
    runs = [run for run in variant.runs if run.objective is not None]
    return {
        "type": "box",
        "orientation": "h",
        "name": label(variant.label, _NAME_LENGTH),
        "showlegend": False,
        "x": [run.objective for run in runs],
        "y": [k] * len(runs),
        "text": [f"seed {run.seed}, {run.solve_seconds:,.2f} s" for run in runs],
        "hoveron": "points",
        "hovertemplate": "%{x:,.2f}<br>%{text}",
        "boxpoints": "all",
        "pointpos": 0,
        "jitter": 0.7,
        "width": 0.6,
        "line": {"width": 1},
        "fillcolor": "#eef1f4",
        "marker": _marker(k),
    }


def _convergence(variants: Sequence[Variant]) -> Iterator[Section]:
    traces = [trace for k, variant in enumerate(variants) for trace in _median_gap(k, variant)]
    if not traces:
        return
    layout = gap_axis("Gap to the best bound (%)", [gap for t in traces for gap in t["y"]])
    time = plots.log_scale([seconds for trace in traces for seconds in trace["x"]])
    time |= {"tickformat": "~g", "hoverformat": ".3~f"}
    layout["xaxis"] = {"title": {"text": "Solve time (s)"}, **time}
    chart = Chart(key="convergence", title="Convergence", traces=traces, layout=layout, height=380)
    note = (
        "The median run of each method, from when most of its runs have a schedule until the last "
        f"has ended. Both axes are logarithmic, and a gap below {LEAST_GAP:g}% is drawn there."
    )
    yield Section(key="convergence", title="Convergence", note=note, charts=[chart])


def _median_gap(k: int, variant: Variant) -> Iterator[Json]:
    if variant.lower_bound is None:
        return
    histories = [_history(run, variant.lower_bound) for run in variant.runs]
    moments = np.unique(np.concatenate([seconds[1:] for seconds, _ in histories]))
    moments = moments[np.unique(np.linspace(0, len(moments) - 1, _MOMENTS).astype(int))]
    gaps = [gap[np.searchsorted(seconds, moments, "right") - 1] for seconds, gap in histories]
    median = np.median(gaps, axis=0)
    moments, median = moments[np.isfinite(median)], median[np.isfinite(median)]
    if len(median):
        steps = np.append(np.flatnonzero(np.diff(median[:-1], prepend=np.nan)), -1)
        moments, median = moments[steps], median[steps]
        yield {
            "type": "scatter",
            "mode": "lines+markers",
            "name": label(variant.label, _NAME_LENGTH),
            "x": numbers(np.maximum(moments, 1e-4)),
            "y": numbers(np.maximum(median, LEAST_GAP)),
            "customdata": numbers(median),
            "hovertemplate": "%{customdata:.4f}% at %{x} s",
            "line": {"shape": "hv", "width": 1.8},
            "marker": _marker(k),
        }


def _history(run: RunSummary, bound: float) -> tuple[Floats, Floats]:
    """Rising times, and the gap in percent from each on. It is infinite without a schedule."""
    points = [(0.0, None), *((s.elapsed_seconds, s.objective) for s in run.trace)]
    points.append((run.solve_seconds, run.objective))
    gaps = [np.inf if value is None else 100 * relative_gap(value, bound) for _, value in points]
    return np.maximum.accumulate([seconds for seconds, _ in points]), np.array(gaps)
