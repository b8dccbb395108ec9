"""The loading of the lines, the limits that bind, and the buses at which balance is missed."""

from collections.abc import Iterator, Sequence

import numpy as np

from gridcommit._report import plots
from gridcommit._report.parts import Chart, Section, Table
from gridcommit._report.text import megawatts, per_mwh
from gridcommit._results.congestion import bottlenecks
from gridcommit._wording import money, period_list
from solvercore.model.case import Case
from solvercore.model.network import Line, LineFlow
from solvercore.model.result import Result
from solvercore.model.series import Floats, per_period

_MAP_ROWS = 24
_BINDING_ROWS = 200
_TABLE_ROWS = 500
_OPEN_ROWS = 15
_TOP = 110  # Per cent. The scale breaks just below 100, and again just above.
_SCALE = [
    *([0, "#f7f9fb"], [50 / _TOP, "#cfe4f3"], [99.95 / _TOP, "#3b86bd"]),
    *([99.95 / _TOP, plots.ORANGE], [100.05 / _TOP, plots.ORANGE]),
    *([100.05 / _TOP, "#9c2a00"], [1, "#9c2a00"]),
]


def network(case: Case, result: Result) -> Iterator[Section]:
    """Nothing for a case without lines."""
    if not (case.network and result.line_flows):
        return
    flows = result.line_flows
    loading = np.array(list(map(_loading, case.network.lines, flows)))
    worst = np.fmax(loading[:, 0], loading[:, 1])
    # Lines that reach their limits tie, so those that stay there longest go first.
    peak, mean = (np.nan_to_num(worst, nan=-1.0).max(axis=1), np.nan_to_num(worst).mean(axis=1))
    ranked = np.lexsort((-mean, -peak.round(1))).tolist()
    charts, note = [], "No line has a limit."
    if shown := [k for k in ranked if peak[k] >= 0][:_MAP_ROWS]:
        charts = [_map([flows[k].line for k in shown], worst[shown])]
        note = _note(case, len(shown), int((peak >= 0).sum()), len(flows))
    tables = [*_binding(case, result), *_misses(case, result), _lines(case, flows, loading, ranked)]
    yield Section(key="network", title="Network", note=note, charts=charts, tables=tables)


def _loading(line: Line, flow: LineFlow) -> Floats:
    """[normal or after an outage, period], in per cent of the limit; NaN where there is none."""
    periods, emergency = len(flow.flow_mw), line.emergency_limit_mw or line.normal_limit_mw
    carried = np.abs(
        [per_period(mw, periods, np.nan) for mw in (flow.flow_mw, flow.outage_flow_mw)]
    )
    most = np.array([per_period(mw, periods, np.nan) for mw in (line.normal_limit_mw, emergency)])
    # A limit of 0 is always reached, and any flow is far above it.
    shares = np.where(np.abs(carried - most) <= 1e-3, 1.0, carried / np.maximum(most, 1e-3))
    return 100 * shares


def _note(case: Case, shown: int, limited: int, lines: int) -> str:
    note = "Each line's flow as a share of its limit"
    if case.network and case.network.outages:
        note += ", with all lines in service or after the worst outage, whichever is higher"
    which = " Lines without a limit are left out." if limited < lines else ""
    if shown < limited:
        which = f" These are the {shown} most loaded of {lines:,} lines."
    return f"{note}. Orange is at the limit, and dark red above it.{which}"


def _map(names: Sequence[str], loading: Floats) -> Chart:
    return plots.heat_map(
        "loading",
        "Line loading",
        names,
        loading.round(1),
        "%{z:,.1f}% of its limit",
        colorscale=_SCALE,
        zmin=0,
        zmax=_TOP,
        colorbar={"tickvals": [0, 50, 100], "ticksuffix": "%"},
    )


def _cut(rows: int, most: int, noun: str) -> list[str]:
    return [f"These are the first {most} of {rows:,} {noun}; --out has all."] if rows > most else []


def _binding(case: Case, result: Result) -> Iterator[Table]:
    if not (found := bottlenecks(result, case)):
        return
    unit = per_mwh(case.currency)
    header = (
        *("Binding line", "Limit", "Periods", "Peak flow (MW)", "Overload (MW)"),
        *(f"Top price ({unit})", "At convex hull"),
    )
    rows = [
        [
            *(each.line, each.when, period_list(each.periods)),
            "" if each.flow_mw is None else megawatts(each.flow_mw),
            megawatts(each.overload_mw),
            *("" if p is None else money(p) for p in each[-2:]),
        ]
        for each in found[:_BINDING_ROWS]
    ]
    notes = ["A limit's price is what one more MW of it would save in an hour."]
    notes += _cut(len(found), _BINDING_ROWS, "limits")
    yield Table(header=header, rows=rows[:_OPEN_ROWS], words=(0, 1, 2), footnotes=notes)
    if rest := rows[_OPEN_ROWS:]:
        yield Table(header=header, rows=rest, words=(0, 1, 2), folded_as="More binding limits")


def _misses(case: Case, result: Result) -> Iterator[Table]:
    misses = sorted(result.bus_misses, key=lambda m: -sum(m.unserved_mw) - sum(m.surplus_mw))
    rows = []
    for miss in misses[:_TABLE_ROWS]:
        both = [per_period(mw, case.period_count) for mw in (miss.unserved_mw, miss.surplus_mw)]
        periods = period_list((np.flatnonzero(both[0] + both[1]) + 1).tolist())
        rows.append([miss.bus, periods, *(megawatts(mw.sum() * case.period_hours) for mw in both)])
    if rows:
        yield Table(
            header=("Bus", "Periods", "Unserved (MWh)", "Surplus (MWh)"),
            rows=rows,
            words=(0, 1),
            footnotes=_cut(len(misses), _TABLE_ROWS, "buses"),
            folded_as="Buses with unserved load or surplus",
        )


def _lines(case: Case, flows: Sequence[LineFlow], loading: Floats, ranked: list[int]) -> Table:
    assert case.network is not None
    header = ["Line", "From", "To", "Least flow (MW)", "Most flow (MW)", "Peak loading"]
    if case.network.outages:
        header.append("After an outage")
    rows = []
    for k in ranked[:_TABLE_ROWS]:
        line, mw = case.network.lines[k], flows[k].flow_mw
        shares = ("" if np.isnan(share) else f"{share:,.1f}%" for share in loading[k].max(axis=1))
        cells = [line.name, line.from_bus, line.to_bus, megawatts(min(mw)), megawatts(max(mw))]
        rows.append([*cells, *shares][: len(header)])
    notes = _cut(len(flows), _TABLE_ROWS, "lines")
    title = "Lines, the most loaded first"
    return Table(header=header, rows=rows, words=(0, 1, 2), footnotes=notes, folded_as=title)
