"""The tables of a result."""

from collections.abc import Sequence
from functools import partial
from itertools import chain
from statistics import fmean
from typing import Any

from gridcommit._results.table import (
    Catalogue,
    Column,
    Kind,
    Table,
    field_columns,
    filled,
    numbered,
    objective_unit,
    warnings_table,
)
from solvercore.model.case import Case
from solvercore.model.display import MISSES
from solvercore.model.errors import FieldError, InvalidInputError
from solvercore.model.result import (
    Cause,
    FrontPoint,
    Infeasibility,
    ObjectiveKind,
    PeriodSummary,
    Progress,
    Result,
)
from solvercore.model.schedule import CostBreakdown, OffSpell, UnitSchedule, WaterBreakdown

_SERIES = {
    "on": Kind.FLAG,
    "power_mw": Kind.AMOUNT,
    "reserve_mw": Kind.AMOUNT,
    "flow_m3_per_s": Kind.AMOUNT,
}
_RESERVE_PRICE = "reserve_price_per_mwh"


def result_tables(result: Result, case: Case | None) -> Catalogue:
    """Every table, in the order of a workbook's sheets. One that does not apply has no rows."""
    if errors := _uneven_series(result) or _other_case(result, case):
        raise InvalidInputError(errors)
    return {
        "summary": partial(_summary, result, case),
        "commitment": partial(_grid, result, "on"),
        "output": partial(_grid, result, "power_mw"),
        "reserve": partial(_grid, result, "reserve_mw"),
        "flow": partial(_grid, result, "flow_m3_per_s"),
        "schedule": partial(_schedule, result),
        "periods": partial(_periods, result),
        "units": partial(_units, result, case),
        "off_spells": partial(_off_spells, result),
        "front": partial(_front, result),
        "infeasibilities": partial(_infeasibilities, result),
        "causes": partial(_causes, result),
        "warnings": partial(warnings_table, result.warnings),
        "trace": partial(_trace, result),
    }


def _period_count(result: Result) -> int:
    return len(result.schedules[0].power_mw) if result.schedules else 0


def _is_water(result: Result) -> bool:
    return result.objective_kind is ObjectiveKind.WATER


def _uneven_series(result: Result) -> list[FieldError]:
    """A result that was read from a file may have been edited."""
    lengths = {"periods": len(result.periods)}
    for k, unit in enumerate(result.schedules):
        lengths |= {f"schedules[{k}].{name}": len(getattr(unit, name)) for name in _SERIES}
    for k, bus in enumerate(result.prices):
        lengths[f"prices[{k}].energy_per_mwh"] = len(bus.energy_per_mwh)
    count = _period_count(result)
    return [
        FieldError(f"result.{path}", f"has a length of {length}, but the first output has {count}")
        for path, length in lengths.items()
        if length not in (0, count)
    ]


def _other_case(result: Result, case: Case | None) -> list[FieldError]:
    if case is None or not result.schedules:
        return []
    units: Sequence[Any] = (*case.thermal_units, *case.profiled_units, *case.hydro_units)
    same_units = [unit.name for unit in units] == [unit.name for unit in result.schedules]
    if same_units and case.period_count == _period_count(result):
        return []
    return [FieldError("case", "is not the case of this result: their units or periods differ")]


def _summary(result: Result, case: Case | None) -> Table:
    own = field_columns(Result, [result], objective=result.objective_kind)
    columns = [
        Column("case_name", Kind.TEXT, [case.name or None if case else None]),
        *(column for column in own if column.name != "warnings"),
        objective_unit(result.objective_kind, case.currency if case else ""),
        *_breakdown(result, [result]),
        *(_peak(result, name) for name in MISSES),
        Column("period_minutes", Kind.AMOUNT, [case.period_minutes if case else None]),
    ]
    return Table(columns)


def _peak(result: Result, name: str) -> Column:
    peak = max((getattr(period, name) for period in result.periods), default=None)
    return Column(f"peak_{name}", Kind.AMOUNT, [peak])


def _breakdown(result: Result, owners: Sequence[Result | UnitSchedule]) -> list[Column]:
    if _is_water(result):
        return field_columns(WaterBreakdown, [owner.water for owner in owners], "water_")
    return field_columns(CostBreakdown, [owner.cost for owner in owners], "cost_")


def _grid(result: Result, series: str) -> Table:
    """A row for each period, and a column for each unit that has the series."""
    units = [
        Column(unit.name, _SERIES[series], values)
        for unit in result.schedules
        if (values := getattr(unit, series))
    ]
    periods = numbered("period", _period_count(result) if units else 0)
    return Table([periods, *units], is_indexed=True, across="unit")


def _schedule(result: Result) -> Table:
    """A row for each unit and period. Prices are there too: unlike totals, nobody sums them."""
    units, count = result.schedules, _period_count(result)

    def joined(series: str) -> Column:
        parts = (getattr(unit, series) or [None] * count for unit in units)
        return Column(series, _SERIES[series], list(chain.from_iterable(parts)))

    series = [name for name in _SERIES if name != "flow_m3_per_s" or _is_water(result)]
    columns = [
        Column("unit", Kind.TEXT, [unit.name for unit in units for _ in range(count)]),
        Column("period", Kind.COUNT, list(range(1, count + 1)) * len(units)),
        *map(joined, series),
        *(price._replace(values=list(price.values) * len(units)) for price in _prices(result)),
    ]
    return Table(columns)


def _prices(result: Result) -> list[Column]:
    if _is_water(result):
        return []
    name, blank = "energy_price_per_mwh", [None] * _period_count(result)
    if len(result.prices) > 1:
        energy = {f"{name}[{bus.bus}]": bus.energy_per_mwh for bus in result.prices}
    else:
        energy = {name: result.prices[0].energy_per_mwh if result.prices else ()}
    reserve = [period.reserve_price_per_mwh for period in result.periods]
    series: dict[str, Sequence[float | None]] = {**energy, _RESERVE_PRICE: reserve}
    return [Column(label, Kind.AMOUNT, values or blank) for label, values in series.items()]


def _periods(result: Result) -> Table:
    count = _period_count(result)
    totals = field_columns(PeriodSummary, result.periods or [None] * count)
    # With no rows to tell by, only the kind of objective says what cannot apply.
    absent = {_RESERVE_PRICE} if _is_water(result) else {_RESERVE_PRICE, "flow_m3_per_s"}
    kept = filled([column for column in totals if column.name not in absent])
    return Table([numbered("period", count), *kept, *_prices(result)], is_indexed=True)


def _units(result: Result, case: Case | None) -> Table:
    units = result.schedules
    outputs = [unit.power_mw or [0.0] for unit in units]
    columns = [
        Column("unit", Kind.TEXT, [unit.name for unit in units]),
        Column("periods_on", Kind.COUNT, [sum(unit.on) for unit in units]),
        Column("mean_power_mw", Kind.AMOUNT, list(map(fmean, outputs))),
        Column("peak_power_mw", Kind.AMOUNT, list(map(max, outputs))),
    ]
    if case is not None:
        energy = [sum(output) * case.period_hours for output in outputs]
        columns.append(Column("energy_mwh", Kind.AMOUNT, energy))
    shares = [column for column in _breakdown(result, units) if column.name != "cost_penalties"]
    return Table([*columns, *shares], is_indexed=True)


def _off_spells(result: Result) -> Table:
    names = [unit.name for unit in result.schedules for _ in unit.off_spells]
    spells = [spell for unit in result.schedules for spell in unit.off_spells]
    return Table([Column("unit", Kind.TEXT, names), *field_columns(OffSpell, spells)])


def _front(result: Result) -> Table:
    points = numbered("point", len(result.front))
    return Table([points, *field_columns(FrontPoint, result.front)], is_indexed=True)


def _infeasibilities(result: Result) -> Table:
    columns = {c.name: c for c in field_columns(Infeasibility, result.infeasibilities)}
    # The contract's 0 stands for "no single period" and for "not known".
    for name in ("period", "shortfall_mw"):
        columns[name] = columns[name]._replace(values=[v or None for v in columns[name].values])
    message = columns.pop("message")
    kept = [c for c in columns.values() if _is_water(result) or not c.name.startswith("nearest_")]
    return Table([numbered("reason", len(message.values)), *kept, message], is_indexed=True)


def _causes(result: Result) -> Table:
    reasons = [k for k, why in enumerate(result.infeasibilities, 1) for _ in why.causes]
    causes = [cause for why in result.infeasibilities for cause in why.causes]
    return Table([Column("reason", Kind.COUNT, reasons), *field_columns(Cause, causes)])


def _trace(result: Result) -> Table:
    return Table(field_columns(Progress, result.trace, objective=result.objective_kind))
