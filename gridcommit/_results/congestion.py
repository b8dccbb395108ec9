"""The line limits that a schedule reaches or a rule prices, from its flows and its prices."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from solvercore.model.case import Case
from solvercore.model.network import Line, LineFlow
from solvercore.model.pricing import Pricing
from solvercore.model.result import Result
from solvercore.model.schedule import Evaluation

_REACHED_MW = 1e-3  # As `LineFlow.binding_periods`.

# By line and period, then by outage; "" stands for the normal limit.
_Prices = dict[tuple[str, int], dict[str, float]]


@dataclass(frozen=True, kw_only=True, slots=True)
class Limit:
    """One limit of one line in one period.

    Without the case, nothing tells which of a line's two limits binds at no price: `limit` is then
    empty. A flow is known only with every line in service, or after the worst outage.
    """

    line: str
    period: int
    limit: str
    outage: str
    binding: bool
    flow_mw: float | None
    limit_mw: float | None
    overload_mw: float
    price_per_mwh: float | None
    convex_hull_price_per_mwh: float | None


class Bottleneck(NamedTuple):
    """A binding limit over the horizon. Each figure is the greatest size in any of its periods."""

    line: str
    when: str
    periods: Sequence[int]
    flow_mw: float | None
    overload_mw: float
    price_per_mwh: float | None
    convex_hull_price_per_mwh: float | None


def lines_by_name(case: Case | None) -> dict[str, Line]:
    return {line.name: line for line in case.network.lines} if case and case.network else {}


def ratings(line: Line | None, period: int) -> tuple[float | None, float | None]:
    """The normal and the emergency limit in a period, counted from 1."""
    if line is None:
        return None, None
    both = line.normal_limit_mw, line.emergency_limit_mw or line.normal_limit_mw
    normal, emergency = (mw[(period - 1) % len(mw)] if len(mw) else None for mw in both)
    return normal, emergency


def limits(found: Result | Evaluation, case: Case | None) -> Iterator[Limit]:
    """Line by line, and then period by period."""
    marginal = hull = None
    if isinstance(found, Result):
        marginal, hull = _prices(found.marginal_pricing), _prices(found.convex_hull_pricing)
    priced = defaultdict(set)
    for name, period in (*(marginal or ()), *(hull or ())):
        priced[name].add(period)
    lines = lines_by_name(case)
    for flow in found.line_flows:
        for period in sorted({*flow.binding_periods, *priced[flow.line]}):
            yield from _of_period(flow, lines.get(flow.line), period, marginal, hull)


def bottlenecks(found: Result | Evaluation, case: Case | None) -> list[Bottleneck]:
    """The most overloaded first, then the dearest, then those that bind longest."""
    groups = defaultdict(list)
    for each in limits(found, case):
        if each.binding:
            groups[each.line, each.limit, each.outage].append(each)
    return sorted(
        map(_bottleneck, groups.values()),
        key=lambda b: (-b.overload_mw, -(b.price_per_mwh or 0.0), -len(b.periods)),
    )


def _bottleneck(group: Sequence[Limit]) -> Bottleneck:
    def most(field: str) -> float | None:
        values = (getattr(each, field) for each in group)
        return max((abs(value) for value in values if value is not None), default=None)

    first = group[0]
    return Bottleneck(
        line=first.line,
        when=f"after losing {first.outage}" if first.outage else first.limit or "either",
        periods=[each.period for each in group],
        flow_mw=most("flow_mw"),
        overload_mw=most("overload_mw") or 0.0,
        price_per_mwh=most("price_per_mwh"),
        convex_hull_price_per_mwh=most("convex_hull_price_per_mwh"),
    )


def _prices(pricing: Pricing | None) -> _Prices | None:
    if pricing is None:
        return None
    prices: _Prices = {}
    for each in pricing.lines:
        prices.setdefault((each.line, each.period), {})[each.outage] = each.price_per_mwh
    return prices


def _of_period(
    flow: LineFlow, line: Line | None, period: int, marginal: _Prices | None, hull: _Prices | None
) -> Iterator[Limit]:
    t, (normal, emergency) = period - 1, ratings(line, period)
    own, convex = ((prices or {}).get((flow.line, period), {}) for prices in (marginal, hull))
    carried = {"": flow.flow_mw[t]}
    if flow.outage_flow_mw:
        carried[flow.worst_outage[t]] = flow.outage_flow_mw[t]
    excess = {
        outage: abs(mw) - most
        for outage, mw in carried.items()
        if (most := emergency if outage else normal) is not None
    }
    reached: list[str | None] = []
    if period in flow.binding_periods:
        reached = [*own, *(outage for outage, mw in excess.items() if mw >= -_REACHED_MW)]
        reached = reached or [None if flow.outage_flow_mw else ""]
    paid = flow.overload_mw[t] if flow.overload_mw else 0.0

    def limit(outage: str | None) -> Limit:
        binding, key = outage in reached, outage or ""
        # An outage whose limit has a marginal price loads the line as much as the worst does.
        tied = flow.outage_flow_mw[t] if binding and flow.outage_flow_mw else None
        known = outage is not None
        return Limit(
            line=flow.line,
            period=period,
            limit=("emergency" if outage else "normal") if known else "",
            outage=key,
            binding=binding,
            flow_mw=carried.get(key, tied) if known else None,
            limit_mw=(emergency if outage else normal) if known else None,
            overload_mw=max(min(paid, excess.get(key, paid)), 0.0) if binding else 0.0,
            price_per_mwh=None if marginal is None else own.get(key, 0.0),
            convex_hull_price_per_mwh=None if hull is None else convex.get(key, 0.0) * known,
        )

    return map(limit, dict.fromkeys([*reached, *own, *convex]))
