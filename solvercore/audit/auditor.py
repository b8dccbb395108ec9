"""The audit of a schedule that is given as arrays."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from solvercore.audit.banking import off_spells
from solvercore.audit.costs import CostModel, UnitCosts
from solvercore.audit.misses import Misses
from solvercore.audit.rules import ProfiledRules, StatusRules, SystemRules, ThermalRules
from solvercore.audit.spells import final_states, find_switches
from solvercore.model.case import Case
from solvercore.model.limits import ThermalLimits
from solvercore.model.schedule import CostBreakdown, Evaluation, UnitSchedule
from solvercore.model.series import Flags, Floats


@dataclass(frozen=True, kw_only=True, slots=True, eq=False)
class Audit:
    """The verdict on one schedule, with a copy of the schedule. Arrays are [unit, period]."""

    evaluation: Evaluation
    cost: CostBreakdown
    on: Flags
    power: Floats
    profiled_power: Floats
    reserve: Floats  # All that each thermal unit can deliver, whatever reserve was given.
    reserve_required: Floats  # [period]
    misses: Misses
    _case: Case = field(repr=False)
    _limits: ThermalLimits = field(repr=False)
    _costs: UnitCosts = field(repr=False)
    _cost_model: CostModel = field(repr=False)

    def schedules(self) -> tuple[UnitSchedule, ...]:
        """One schedule per unit in the case's order, thermal units first."""
        case, costs, periods = self._case, self._costs, self._case.period_count
        last = np.clip(self.power[:, -1], self._limits.min_power, self._limits.max_power)
        output = np.where(self.on[:, -1], last, 0.0).tolist()
        states = final_states(self._limits, self.on, output, case.period_hours)
        switches = find_switches(self._limits, self.on, case.period_hours)
        spells = off_spells(case, self._cost_model, self.on, switches)
        thermal = [
            UnitSchedule(
                name=unit.name,
                on=tuple(self.on[k].tolist()),
                power_mw=tuple(self.power[k].tolist()),
                reserve_mw=tuple(self.reserve[k].tolist()),
                final_state=states[k],
                cost=_breakdown(costs.production[k], costs.startup[k], costs.shutdown[k], 0.0),
                off_spells=tuple(spells[k]),
            )
            for k, unit in enumerate(case.thermal_units)
        ]
        profiled = [
            UnitSchedule(
                name=unit.name,
                on=(True,) * periods,
                power_mw=tuple(self.profiled_power[k].tolist()),
                reserve_mw=(0.0,) * periods,
                cost=_breakdown(0.0, 0.0, 0.0, costs.profiled[k]),
            )
            for k, unit in enumerate(case.profiled_units)
        ]
        return (*thermal, *profiled)


class Auditor:
    """Checks and costs schedules of one valid case.

    A limit may be passed by `tolerance_mw` plus 1e-9 of the unit's or the system's size.
    """

    def __init__(self, case: Case, tolerance_mw: float = 1e-5) -> None:
        self._case = case
        self._limits = ThermalLimits.of(case)
        names = [unit.name for unit in case.thermal_units]
        self._statuses = StatusRules(names, self._limits, case.period_hours)
        self._thermal = ThermalRules(case, self._limits, tolerance_mw)
        self._profiled = ProfiledRules(case, tolerance_mw)
        self._system = SystemRules(case, self._limits.high, tolerance_mw)
        self.outages = self._system.outages  # None unless the case limits loss of load.
        self._cost_model = CostModel(case)

    def deliverable_reserve(self, on: Flags, power: Floats) -> Floats:
        """The reserve that limits and ramps leave to each thermal unit, [unit, period]."""
        return self._thermal.envelope(on, power).headroom(power)

    # Output that is not finite has to come out as a violation, not as a warning from NumPy.
    @np.errstate(invalid="ignore", over="ignore")
    def check(
        self,
        on: ArrayLike,
        power: ArrayLike,
        profiled_power: ArrayLike,
        reserve: ArrayLike | None = None,
    ) -> Audit:
        """Audits a schedule. Without `reserve`, each unit holds all that it can deliver.

        `profiled_power` is [profiled unit, period], and the others are [thermal unit, period].
        """
        case, thermal, shape = self._case, self._thermal, self._limits.held_on.shape
        status = copied("on", on, shape, np.bool_)
        output = copied("power", power, shape)
        profiled = copied("profiled_power", profiled_power, (len(case.profiled_units), shape[1]))
        held = None if reserve is None else copied("reserve", reserve, shape)

        switches = find_switches(self._limits, status, case.period_hours)
        envelope = thermal.envelope(status, output)
        deliverable = envelope.headroom(output)
        required = self._system.required(status)
        total = output.sum(axis=0) + profiled.sum(axis=0)
        total_held = (deliverable if held is None else held).sum(axis=0)
        priced = self._system.priced
        misses = priced.misses(total, total_held, required)
        violations = [
            *self._system.balance(total, misses.unserved - misses.surplus),
            *self._system.reserve(total_held, required, misses.reserve_shortfall),
            *self._system.loss_of_load(status),
            *self._statuses.fixed_statuses(status),
            *self._statuses.minimum_times(switches),
            *thermal.output(envelope, output, held),
            *thermal.stops(switches, output),
            *self._profiled.output(profiled),
        ]
        costs = self._cost_model.costs(status, output, profiled, switches)
        cost = _breakdown(*(part.sum() for part in costs), penalties=priced.cost(misses))
        unserved, surplus, shortfall = priced.series(misses)
        return Audit(
            evaluation=Evaluation(
                feasible=not violations,
                violations=tuple(sorted(violations, key=lambda violation: violation.period)),
                cost=cost,
                unserved_mw=unserved,
                surplus_mw=surplus,
                reserve_shortfall_mw=shortfall,
            ),
            cost=cost,
            on=status,
            power=output,
            profiled_power=profiled,
            reserve=deliverable,
            reserve_required=required,
            misses=misses,
            _case=case,
            _limits=self._limits,
            _costs=costs,
            _cost_model=self._cost_model,
        )


def copied(
    name: str, values: ArrayLike, shape: tuple[int, int], kind: DTypeLike = np.float64
) -> NDArray[Any]:
    """A copy, since a search goes on to change its arrays; never a broadcast."""
    array = np.array(values, kind)
    if array.shape != shape and (shape[0] or array.size):
        raise ValueError(f"{name} has shape {array.shape}, but the case needs {shape}")
    return array.reshape(shape)


def _breakdown(
    production: float, startup: float, shutdown: float, profiled: float, *, penalties: float = 0.0
) -> CostBreakdown:
    return CostBreakdown(
        total=float(production + startup + shutdown + profiled + penalties),
        production=float(production),
        startup=float(startup),
        shutdown=float(shutdown),
        profiled=float(profiled),
        penalties=penalties,
    )
