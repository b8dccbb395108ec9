"""A synthetic plant of the size of Three Gorges, under the load of Yang and Yang (2021).

Their paper prints no curves or zones, so these follow from an efficiency hill that has the usual
shape of a Francis turbine's. None of it was measured at the real plant.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

from solvercore.model.case import (
    Case,
    FlowCurve,
    FlowPoint,
    HydroUnit,
    Reserve,
    StableZone,
    UnitState,
)

HEADS_M = (75.0, 88.0, 107.0)

_MW_PER_FLOW_AND_HEAD = 9.81e-3
_RATING_MW = 700.0
_POINTS = 21
# Output rises with flow up to here on every hill, and every type is at full gate before it.
_WIDEST_OPENING = 1.5
# Stable openings. The draft tube's vortex makes the wide gap, and resonance above it the narrow.
_TWO_ZONES = ((0.35, 0.48), (0.70, _WIDEST_OPENING))
_THREE_ZONES = ((0.35, 0.48), (0.68, 0.74), (0.79, _WIDEST_OPENING))
_DEMAND_MW = (
    *(7425, 7425, 7570, 8000, 8000, 8000, 8000, 8000, 9317, 9754, 9026, 8881),
    *(8000, 8000, 8000, 8000, 8000, 9754, 9172, 9900, 9900, 8000, 8000, 8000),
)


class _Turbine(NamedTuple):
    """One type. An opening is flow over the flow that is most efficient at the same head."""

    letter: str
    units: int
    peak_efficiency: float
    best_head_m: float
    best_load_mw: float
    rated_head_m: float  # The lowest head at which it reaches its rating.
    stable_openings: tuple[tuple[float, float], ...]

    def efficiency(self, opening: float, head: float) -> float:
        off_head = 0.3 * (head / self.best_head_m - 1) ** 2
        vortex = 0.015 * math.exp(-(((opening - 0.6) / 0.1) ** 2))
        return self.peak_efficiency - off_head - 0.45 * (opening - 1) ** 2 - vortex

    def flow(self, opening: float, head: float) -> float:
        """Through a fixed opening, flow grows with the root of the head."""
        best = self.best_load_mw / (_MW_PER_FLOW_AND_HEAD * self.peak_efficiency * self.best_head_m)
        return opening * best * math.sqrt(head / self.best_head_m)

    def power(self, opening: float, head: float) -> float:
        efficiency = self.efficiency(opening, head)
        return _MW_PER_FLOW_AND_HEAD * efficiency * head * self.flow(opening, head)

    def opening_for(self, power: float, head: float) -> float:
        steps = range(round(_WIDEST_OPENING * 1e6))
        return bisect_left(steps, power, key=lambda step: self.power(step / 1e6, head)) / 1e6


_TURBINES = (
    _Turbine("A", 6, 0.945, 88, 640, 81, _TWO_ZONES),
    _Turbine("B", 8, 0.950, 92, 680, 81, _THREE_ZONES),
    _Turbine("C", 4, 0.953, 96, 690, 85, _THREE_ZONES),
    _Turbine("D", 4, 0.948, 90, 620, 85, _TWO_ZONES),
    _Turbine("E", 4, 0.942, 84, 610, 81, _TWO_ZONES),
)

_DESCRIPTION = (
    "A synthetic plant at a head of {head:g} m: no curve or zone was measured at Three Gorges. "
    "From Yang and Yang (2021) come 26 units of 700 MW in five types, the heads, minimum times of "
    "4 h and the load. They print 28 loads for 24 hours: 800 is read as 8,000, and each of the two "
    "runs of seven hours at 8,000 MW is cut to five. That gives 202,124 MWh, which their totals of "
    "water make at 93% to 94% efficiency; all 28 would need over 100%. Assumptions: MW = 9.81e-3 x "
    "efficiency x head x flow, with a Francis efficiency hill for each type that peaks at 94.2% to "
    "95.3%, and two or three stable zones; a start uses 30,000 m3 and a stop 15,000; reserve is "
    "from 700 to 2,100 MW; half of each type is on at first, and every unit is free to switch."
)


def three_gorges(head_m: float) -> Case:
    """The plant at one of `HEADS_M`. It has the curves of all three, so any head between serves."""
    return Case(
        name=f"three-gorges-{head_m:g} (synthetic)",
        description=_DESCRIPTION.format(head=head_m),
        demand_mw=tuple(map(float, _DEMAND_MW)),
        reserve=Reserve(requirement_mw=(_RATING_MW,), upper_limit_mw=(3 * _RATING_MW,)),
        hydro_units=tuple(unit for turbine in _TURBINES for unit in _units(turbine)),
        head_m=(head_m,),
    )


def _units(turbine: _Turbine) -> list[HydroUnit]:
    curves = tuple(_curve(turbine, head) for head in HEADS_M)
    return [
        HydroUnit(
            name=f"{turbine.letter}{k + 1}",
            curves=curves,
            min_up_hours=4.0,
            min_down_hours=4.0,
            # A tenth of full flow, for five minutes while it comes up to speed, and for half that.
            start_water_m3=30_000.0,
            stop_water_m3=15_000.0,
            initial_state=UnitState(on=k < turbine.units / 2, hours=8.0),
        )
        for k in range(turbine.units)
    ]


def _curve(turbine: _Turbine, head: float) -> FlowCurve:
    full_gate = turbine.opening_for(_RATING_MW, turbine.rated_head_m)

    def whole_mw(opening: float) -> float:
        return min(float(math.floor(turbine.power(min(opening, full_gate), head))), _RATING_MW)

    zones = tuple(
        StableZone(min_power_mw=whole_mw(low), max_power_mw=whole_mw(high))
        for low, high in turbine.stable_openings
    )
    least, most = zones[0].min_power_mw, zones[-1].max_power_mw
    outputs = (round(least + (most - least) * k / (_POINTS - 1), 1) for k in range(_POINTS))
    points = tuple(
        FlowPoint(
            power_mw=mw, flow_m3_per_s=round(turbine.flow(turbine.opening_for(mw, head), head), 2)
        )
        for mw in outputs
    )
    return FlowCurve(head_m=head, points=points, stable_zones=zones)
