"""Schedules, their cost and their audit, as in `proto/gridcommit/v1/schedule.proto`."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from solvercore.model.case import UnitState


class Rule(StrEnum):
    """The rules that a schedule keeps."""

    BALANCE = "balance"
    RESERVE = "reserve"
    MIN_POWER = "min_power"
    MAX_POWER = "max_power"
    RAMP_UP = "ramp_up"
    RAMP_DOWN = "ramp_down"
    STARTUP_LIMIT = "startup_limit"
    SHUTDOWN_LIMIT = "shutdown_limit"
    MIN_UP = "min_up"
    MIN_DOWN = "min_down"
    COMMITMENT = "commitment"
    UNIT_RESERVE = "unit_reserve"


@dataclass(frozen=True, kw_only=True, slots=True)
class CostBreakdown:
    """Money over the whole horizon, by cause."""

    total: float = 0.0
    production: float = 0.0
    startup: float = 0.0
    shutdown: float = 0.0
    profiled: float = 0.0


@dataclass(frozen=True, kw_only=True, slots=True)
class UnitSchedule:
    """What one unit does in each period."""

    name: str
    on: Sequence[bool] = ()
    power_mw: Sequence[float] = ()
    reserve_mw: Sequence[float] = ()
    final_state: UnitState | None = None
    cost: CostBreakdown | None = None


@dataclass(frozen=True, kw_only=True, slots=True)
class Violation:
    """One broken rule. `period` counts from 1; `amount` is MW, or hours for a minimum time."""

    rule: Rule | None  # None for one that only a newer service knows.
    unit: str = ""
    period: int
    amount: float = 0.0
    message: str


@dataclass(frozen=True, kw_only=True, slots=True)
class Evaluation:
    """The audit of a schedule."""

    feasible: bool
    violations: Sequence[Violation] = ()
    cost: CostBreakdown | None = None
