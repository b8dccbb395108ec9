"""The tables of a result's prices, settlement, network, storage and reserve requirements."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from gridcommit._results.congestion import Limit, limits, lines_by_name, ratings
from gridcommit._results.table import Catalogue, Column, Kind, Table, field_columns, numbered
from solvercore.model.case import Case
from solvercore.model.pricing import BusPrices, Pricing, UnitSettlement
from solvercore.model.result import Result


def market_tables(result: Result, case: Case | None, periods: int) -> Catalogue:
    """In the order of a workbook's sheets."""
    hull = result.convex_hull_pricing
    return {
        "prices": partial(_price_grid, result.prices, periods),
        "convex_hull_prices": partial(_price_grid, hull.buses if hull else (), periods),
        "pricing": partial(_pricing, result),
        "settlement": partial(_settlement, result),
        "line_flows": partial(_line_flows, result, case, periods),
        "line_limits": lambda: Table(field_columns(Limit, list(limits(result, case)))),
        "bus_misses": partial(_bus_misses, result, periods),
        "storage": partial(_storage, result, periods),
        "requirements": partial(_requirements, result, periods),
        "awards": partial(_awards, result, periods),
    }


def pricings(result: Result) -> list[Pricing]:
    """The rules that the result has, the marginal one first."""
    return [each for each in (result.marginal_pricing, result.convex_hull_pricing) if each]


def _keys(heading: str, names: Sequence[str], periods: int) -> list[Column]:
    """The first columns of a table with a row for each name and period."""
    return [
        Column(heading, Kind.TEXT, [name for name in names for _ in range(periods)]),
        Column("period", Kind.COUNT, list(range(1, periods + 1)) * len(names)),
    ]


def _joined(
    owners: Sequence[Any], field: str, periods: int, unset: Any = None, kind: Kind = Kind.AMOUNT
) -> Column:
    """One series of each owner, end to end."""
    parts = (getattr(owner, field, ()) or [unset] * periods for owner in owners)
    return Column(field, kind, [value for part in parts for value in part])


def _price_grid(buses: Sequence[BusPrices], periods: int) -> Table:
    columns = [Column(b.bus, Kind.AMOUNT, b.energy_per_mwh) for b in buses if b.energy_per_mwh]
    rows = numbered("period", periods if columns else 0)
    return Table([rows, *columns], is_indexed=True, across="bus")


def _pricing(result: Result) -> Table:
    rules = pricings(result)
    rule, *totals = field_columns(Pricing, rules)
    sums = [
        Column(field, Kind.AMOUNT, [sum(getattr(u, field) for u in each.units) for each in rules])
        for field in ("energy_revenue", "reserve_revenue", "cost")
    ]
    return Table([rule, *sums, *totals], is_indexed=True)


def _settlement(result: Result) -> Table:
    rules = [each for each in pricings(result) for _ in each.units]
    units = [unit for each in pricings(result) for unit in each.units]
    name, *money = field_columns(UnitSettlement, units)
    return Table([field_columns(Pricing, rules)[0], name._replace(name="unit"), *money])


def _line_flows(result: Result, case: Case | None, periods: int) -> Table:
    flows, numbers = result.line_flows, range(1, periods + 1)
    reached = (set(flow.binding_periods) for flow in flows)
    columns = [
        *_keys("line", [flow.line for flow in flows], periods),
        _joined(flows, "flow_mw", periods),
        _joined(flows, "outage_flow_mw", periods),
        _joined(flows, "worst_outage", periods, kind=Kind.TEXT),
        _joined(flows, "overload_mw", periods, 0.0),
        Column("binding", Kind.FLAG, [period in own for own in reached for period in numbers]),
    ]
    if case is not None:
        lines = lines_by_name(case)
        both = [ratings(lines.get(flow.line), period) for flow in flows for period in numbers]
        columns += [
            Column(name, Kind.AMOUNT, [pair[k] for pair in both])
            for k, name in enumerate(("normal_limit_mw", "emergency_limit_mw"))
        ]
    return Table(columns)


def _bus_misses(result: Result, periods: int) -> Table:
    misses = result.bus_misses
    unserved, surplus = (_joined(misses, f, periods, 0.0) for f in ("unserved_mw", "surplus_mw"))
    kept = [k for k, mw in enumerate(unserved.values) if mw or surplus.values[k]]
    columns = [*_keys("bus", [miss.bus for miss in misses], periods), unserved, surplus]
    return Table([c._replace(values=[c.values[k] for k in kept]) for c in columns])


def _storage(result: Result, periods: int) -> Table:
    stores = [unit for unit in result.schedules if unit.level_mwh]
    series = (_joined(stores, f, periods) for f in ("charge_mw", "discharge_mw", "level_mwh"))
    return Table([*_keys("unit", [unit.name for unit in stores], periods), *series])


def _requirements(result: Result, periods: int) -> Table:
    covers = result.requirements
    names = [cover.requirement for cover in covers]

    def prices(heading: str, pricing: Pricing | None) -> Column:
        own = {each.requirement: each for each in pricing.requirements} if pricing else {}
        column = _joined(list(map(own.get, names)), "reserve_per_mwh", periods)
        return column._replace(name=heading)

    columns = [
        *_keys("requirement", names, periods),
        _joined(covers, "awarded_mw", periods),
        _joined(covers, "shortfall_mw", periods),
        prices("price_per_mwh", result.marginal_pricing),
        prices("convex_hull_price_per_mwh", result.convex_hull_pricing),
    ]
    return Table(columns)


def _awards(result: Result, periods: int) -> Table:
    units = [unit.name for unit in result.schedules for _ in unit.reserve_awards]
    awards = [award for unit in result.schedules for award in unit.reserve_awards]
    served, _ = _keys("requirement", [award.requirement for award in awards], periods)
    return Table([served, *_keys("unit", units, periods), _joined(awards, "reserve_mw", periods)])
