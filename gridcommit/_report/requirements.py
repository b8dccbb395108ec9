"""The reserve requirements that only some units may meet."""

from collections.abc import Iterator, Sequence

import numpy as np

from gridcommit._report import plots
from gridcommit._report.parts import Chart, Section, Table
from gridcommit._report.plots import area, line, steps, y_axis
from gridcommit._report.text import label, megawatts, per_mwh
from gridcommit._wording import span
from solvercore.model.case import Case
from solvercore.model.pricing import Pricing
from solvercore.model.result import Result
from solvercore.model.schedule import RequirementCover

_MOST_BANDS = 6
_OPEN_ROWS = 10
_COLOURS = plots.DISTINCT[1:]  # The first is too dark to show the line that lies on it.

_Prices = dict[str, Sequence[float]]


def requirements(case: Case, result: Result) -> Iterator[Section]:
    """Nothing for a case without any."""
    if not (covers := result.requirements):
        return
    marginal, hull = _prices(result.marginal_pricing), _prices(result.convex_hull_pricing)
    ranked = sorted(covers, key=lambda c: (-sum(c.shortfall_mw), -sum(c.awarded_mw)))
    charts = [_awards(ranked)]
    note = "Each MW of a unit's reserve is awarded to one requirement at most."
    dearest = sorted(marginal, key=lambda name: -max(marginal[name]) - max(hull.get(name, [0])))
    if any(any(series) for series in (*marginal.values(), *hull.values())):
        colours = {c.requirement: _COLOURS[k] for k, c in enumerate(ranked[:_MOST_BANDS])}
        if len(covers) > _MOST_BANDS:
            colours = dict(zip(dearest[:_MOST_BANDS], plots.STRONG, strict=False))
            note += f" Prices are drawn for the {_MOST_BANDS} dearest."
        charts.append(_price_chart(colours, marginal, hull, label(per_mwh(case.currency))))
        note += " Marginal prices are solid, and convex-hull prices dashed."
    table = _table(case, ranked, marginal, hull)
    title = "Reserve requirements"
    yield Section(key="requirements", title=title, note=note, charts=charts, tables=[table])


def _prices(pricing: Pricing | None) -> _Prices:
    return {p.requirement: p.reserve_per_mwh for p in pricing.requirements} if pricing else {}


def _awards(ranked: Sequence[RequirementCover]) -> Chart:
    bands = [(label(c.requirement), np.array(c.awarded_mw)) for c in ranked[:_MOST_BANDS]]
    if rest := [cover.awarded_mw for cover in ranked[_MOST_BANDS:]]:
        bands.append((f"{len(rest):,} more", np.sum(rest, axis=0)))
    traces = [
        steps(name, mw, " MW", **area(colour))
        for (name, mw), colour in zip(bands, _COLOURS, strict=False)
    ]
    short = np.sum([cover.shortfall_mw for cover in ranked], axis=0)
    if short.any():
        traces.append(steps("Shortfall", short, " MW", **area(plots.VERMILION, pattern="x")))
    traces.append(steps("Required", short + sum(mw for _, mw in bands), " MW", **line(plots.INK)))
    layout = y_axis("Awarded (MW)") | {"legend": {"traceorder": "reversed"}}
    return Chart(key="awards", title="Reserve awards", traces=traces, layout=layout)


def _price_chart(colours: dict[str, str], marginal: _Prices, hull: _Prices, unit: str) -> Chart:
    traces = [
        steps(
            label(name),
            prices[name],
            f" {unit}{words}",
            ",.2f",
            legendgroup=k + 1,
            showlegend=prices is marginal,
            **line(colour, dash),
        )
        for k, (name, colour) in enumerate(colours.items())
        for prices, dash, words in ((marginal, "solid", ""), (hull, "dash", ", convex hull"))
        if name in prices
    ]
    layout = y_axis(f"Price ({unit})") | {"legend": {"traceorder": "normal"}}
    return Chart(key="award-prices", title="Their prices", traces=traces, layout=layout, height=220)


def _table(
    case: Case, ranked: Sequence[RequirementCover], marginal: _Prices, hull: _Prices
) -> Table:
    eligible = {each.name: len(each.eligible_units) for each in case.reserve_requirements}
    header = (
        *("Requirement", "Eligible units", "Awarded (MW)", "Most short (MW)"),
        *(f"Price ({per_mwh(case.currency)})", "At convex hull"),
    )
    rows = [
        [
            name := cover.requirement,
            f"{eligible[name]:,}",
            span(cover.awarded_mw, "z,.1f"),
            megawatts(max(cover.shortfall_mw)),
            *(span(prices[name], "z,.2f") if name in prices else "" for prices in (marginal, hull)),
        ]
        for cover in ranked
    ]
    folded = "Figures by requirement" if len(rows) > _OPEN_ROWS else ""
    return Table(header=header, rows=rows, folded_as=folded)
