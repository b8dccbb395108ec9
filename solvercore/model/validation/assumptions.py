"""What the solver assumes or rounds in a valid case."""

import math
from collections.abc import Iterator

from solvercore.model.case import Case, ThermalUnit
from solvercore.model.limits import SwitchedUnit, initial_state, or_infinite
from solvercore.model.series import PERIOD_NOISE, whole_periods
from solvercore.model.wording import counted, figure, some_of


def case_warnings(case: Case) -> list[str]:
    """One line for each kind of assumption that applies to a valid case, with the units."""
    units: list[SwitchedUnit] = [*case.thermal_units, *case.hydro_units]
    hours, cold = case.period_hours, "" if case.hydro_units else ", cold"
    kinds = {
        f"No initial state, so taken as off{cold} and free to start": [
            unit.name for unit in units if unit.initial_state is None
        ],
        "No initial hours, so no minimum time binds at the start": [
            unit.name for unit in units if _hours_are_assumed(unit, hours)
        ],
        "On at the start with no initial output, so neither ramps nor the shut-down limit bind in "
        "the first period": [
            unit.name for unit in case.thermal_units if _output_is_assumed(unit, hours)
        ],
        f"Minimum times rounded up to whole periods of {figure(case.period_minutes)} minutes": [
            f"{unit.name} ({changes})"
            for unit in units
            if (changes := ", ".join(_roundings(unit, hours)))
        ],
    }
    return [
        f"{assumption} ({counted(len(names), 'unit')}): {some_of(names)}."
        for assumption, names in kinds.items()
        if names
    ]


def _hours_are_assumed(unit: SwitchedUnit, period_hours: float) -> bool:
    state = unit.initial_state
    if state is None or state.hours is not None:
        return False
    return whole_periods(unit.min_up_hours if state.on else unit.min_down_hours, period_hours) > 1


def _output_is_assumed(unit: ThermalUnit, period_hours: float) -> bool:
    """Whether an initial output is missing that could have bound."""
    state = initial_state(unit)
    if not state.on or state.power_mw is not None:
        return False
    ramp = min(or_infinite(unit.ramp_up_mw_per_hour), or_infinite(unit.ramp_down_mw_per_hour))
    low, high = float(unit.min_power_mw), float(unit.max_power_mw)
    return ramp * period_hours < high - low or or_infinite(unit.shutdown_limit_mw) < high


def _roundings(unit: SwitchedUnit, period_hours: float) -> Iterator[str]:
    for spell, hours in (("up", unit.min_up_hours), ("down", unit.min_down_hours)):
        periods = whole_periods(hours, period_hours)
        if not math.isclose(hours / period_hours, periods, abs_tol=PERIOD_NOISE):
            yield f"{spell} {figure(hours)} h to {figure(periods * period_hours)} h"
