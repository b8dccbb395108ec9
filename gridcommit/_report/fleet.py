"""A result's schedules as arrays, and the few bands in which a chart can stack them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from gridcommit._report import plots
from gridcommit._report.text import megawatts, per_mwh
from solvercore.model.case import Case, ThermalUnit
from solvercore.model.limits import HydroLimits, ProfiledLimits, ThermalLimits
from solvercore.model.result import Result
from solvercore.model.series import Flags, Floats
from solvercore.model.turbines import Design
from solvercore.model.wording import counted

_COST_BANDS = 7
_PROFILED_COLOURS = (plots.GREEN, plots.ORANGE, plots.SKY, plots.GREY)


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """Arrays are [unit, period], with the `switched` units before the profiled ones."""

    names: Sequence[str]
    switched: int
    on: Flags
    starts: Flags
    held_off: Flags  # [switched unit, period]
    power: Floats
    low: Floats
    high: Floats
    designs: Sequence[Design]  # Of a hydro plant, the one with the most output first.

    @classmethod
    def of(cls, case: Case, result: Result) -> Self:
        limits, profiled = switched_limits(case), ProfiledLimits.of(case)
        switched = len(limits.low)
        power = np.array([unit.power_mw for unit in result.schedules], np.float64)
        on = np.ones(power.shape, np.bool_)
        for k, unit in enumerate(result.schedules[:switched]):
            on[k] = unit.on
        initial = np.concatenate([limits.initial_on, on[switched:, 0]])
        designs = limits.designs if isinstance(limits, HydroLimits) else ()
        return cls(
            names=[unit.name for unit in result.schedules],
            switched=switched,
            on=on,
            starts=on & ~np.column_stack([initial, on[:, :-1]]),
            held_off=limits.held_off,
            power=power,
            low=np.vstack([limits.low, profiled.low]),
            high=np.vstack([limits.high, profiled.high]),
            designs=sorted(designs, key=lambda design: -power[design.units].sum()),
        )

    def group_name(self, units: Sequence[int]) -> str:
        """A few units by the first of them."""
        first, others = self.names[units[0]], len(units) - 1
        return f"{first} and {others:,} like it" if others else first


class Band(NamedTuple):
    """Units that share one colour of the stack."""

    name: str
    units: Sequence[int]
    colour: str
    pattern: str = ""


def switched_limits(case: Case) -> ThermalLimits | HydroLimits:
    """The limits of the units that are on or off."""
    return HydroLimits.of(case) if case.hydro_units else ThermalLimits.of(case)


def full_load_cost(unit: ThermalUnit) -> float:
    """Money per MWh at the most output, which sets the merit order."""
    top = unit.max_power_mw
    if top <= 0:
        return 0.0
    if cost := unit.quadratic_cost:
        return cost.no_load_per_hour / top + cost.linear_per_mwh + cost.quadratic_per_mw2h * top
    assert unit.piecewise_cost is not None
    points = unit.piecewise_cost.points
    hourly = np.interp(top, [p.power_mw for p in points], [p.cost_per_hour for p in points])
    return float(hourly) / top


def bands(case: Case, fleet: Fleet) -> tuple[list[Band], str]:
    """The units that have any output, from the foot of the stack up, and how they are grouped."""
    working = np.flatnonzero(np.abs(fleet.power).max(axis=1) > 0).tolist()
    switched = [k for k in working if k < fleet.switched]
    profiled = _profiled_bands(fleet, [k for k in working if k >= fleet.switched])
    if case.thermal_units:
        costs = {k: full_load_cost(case.thermal_units[k]) for k in switched}
        switched.sort(key=costs.__getitem__)
        if len(switched) > len(plots.DISTINCT):
            how = "Thermal units are grouped by their cost per MWh at full load, cheapest lowest."
            return [*_cost_bands(fleet, switched, costs, case.currency), *profiled], how
    elif len(switched) > len(plots.DISTINCT):
        return _design_bands(fleet), "Units with the same curves share a band."
    own = [Band(fleet.names[k], [k], c) for k, c in zip(switched, plots.DISTINCT, strict=False)]
    how = "The unit that is cheapest at full load lies lowest." if case.thermal_units else ""
    return [*own, *profiled], how


def _cost_bands(
    fleet: Fleet, merit_order: list[int], costs: dict[int, float], currency: str
) -> list[Band]:
    """Bands of about equal capacity, since equal energy would lose the peaking units in one."""
    capacity = fleet.high[merit_order].max(axis=1)
    share = (capacity.cumsum() - capacity / 2) / capacity.sum()
    members: dict[int, list[int]] = {}
    band_at_cost: dict[str, int] = {}  # Units that cost the same stay together.
    for k, band in zip(merit_order, (share * _COST_BANDS).astype(int).tolist(), strict=True):
        members.setdefault(band_at_cost.setdefault(_cost(costs[k]), band), []).append(k)

    def name(units: list[int]) -> str:
        span = " to ".join(dict.fromkeys(_cost(costs[units[end]]) for end in (0, -1)))
        if len(units) == 1:
            return fleet.names[units[0]]
        return f"{span} {per_mwh(currency)}, {len(units):,} units"

    coloured = zip(members.values(), plots.rising(len(members)), strict=True)
    return [Band(name(units), units, colour) for units, colour in coloured]


def _cost(value: float) -> str:
    return f"{value:z.3g}" if abs(value) < 10 else megawatts(value)


def _design_bands(fleet: Fleet) -> list[Band]:
    groups = [d.units.tolist() for d in fleet.designs if fleet.power[d.units].any()]
    return _largest(groups, fleet, plots.DISTINCT, "other unit")


def _profiled_bands(fleet: Fleet, units: list[int]) -> list[Band]:
    if len(units) > len(_PROFILED_COLOURS):
        return [Band(f"{len(units):,} profiled units", units, plots.GREEN, ".")]
    found = _largest([[k] for k in units], fleet, _PROFILED_COLOURS, "other profiled unit")
    return [band._replace(pattern=".") for band in found]


def _largest(
    groups: list[list[int]], fleet: Fleet, colours: Sequence[str], noun: str
) -> list[Band]:
    """A band for each group while the colours last, and one for all the rest."""
    kept = len(groups) if len(groups) <= len(colours) else len(colours) - 1
    found = [Band(fleet.group_name(g), g, c) for g, c in zip(groups[:kept], colours, strict=False)]
    if rest := [k for group in groups[kept:] for k in group]:
        found.append(Band(counted(len(rest), noun), rest, colours[-1]))
    return found
