"""From the state of a search to the result that a caller gets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvercore.audit import Audit
from solvercore.miss_warnings import miss_warnings
from solvercore.model.case import Case, Penalties
from solvercore.model.pricing import BusPrices, PricingRule
from solvercore.model.problem import Plan
from solvercore.model.result import (
    FrontPoint,
    Infeasibility,
    PeriodSummary,
    Result,
    Status,
)
from solvercore.model.schedule import UnitSchedule
from solvercore.model.series import Floats
from solvercore.model.validation import case_warnings
from solvercore.reliability import has_limit, loss_of_load


@dataclass(frozen=True)
class Incumbent:
    """A plan that has passed the audit."""

    plan: Plan
    audit: Audit
    objective: float


@dataclass(frozen=True)
class FrontEntry:
    """A schedule on the front of cost against loss of load."""

    incumbent: Incumbent
    loss_of_load: Floats  # [T]
    satisfaction: float


def compromise(front: Sequence[FrontEntry]) -> FrontEntry:
    return max(front, key=lambda entry: entry.satisfaction)


def building_seconds(case: Case) -> float:
    """Roughly how long `build_result` takes, beyond the tenth of a second that nobody minds."""
    has_risk = any(unit.mean_time_to_failure_hours for unit in case.thermal_units)
    return max((1e-5 if has_risk else 8e-7) * case.unit_count * case.period_count - 0.1, 0.0)


def build_result(
    case: Case, outcome: Result, best: Incumbent | None, front: Sequence[FrontEntry]
) -> Result:
    """The outcome of a thermal search, with all that its schedule implies."""
    result = replace(outcome, warnings=(*case_warnings(case), *outcome.warnings))
    if outcome.status == Status.INFEASIBLE:
        return replace(result, infeasibilities=(_no_single_period(case),))
    if best is None:
        return result
    energy_prices, reserve_prices = _hourly_prices(case, best)
    return replace(
        result,
        warnings=(*miss_warnings(case, best.audit), *result.warnings),
        schedules=best.audit.schedules(),
        prices=(BusPrices(bus="system", energy_per_mwh=tuple(energy_prices.tolist())),),
        pricing_rule=PricingRule.FIXED_COMMITMENT,
        cost=best.audit.cost,
        periods=_summaries(case, best, reserve_prices),
        front=tuple(_front_point(entry, entry.incumbent is best) for entry in front),
    )


def system_rules(case: Case) -> str:
    """What the units must meet together, in words."""
    return "demand, reserve and the loss-of-load limit" if has_limit(case) else "demand and reserve"


def _no_single_period(case: Case) -> Infeasibility:
    return Infeasibility(
        message="No period is short of capacity by itself, but no schedule meets "
        f"{system_rules(case)} in all of them within the units' minimum outputs, minimum times and "
        "ramps."
    )


def _front_point(entry: FrontEntry, is_compromise: bool) -> FrontPoint:
    schedules = entry.incumbent.audit.schedules()
    return FrontPoint(
        cost=entry.incumbent.objective,
        mean_loss_of_load_probability=float(entry.loss_of_load.mean()),
        peak_loss_of_load_probability=float(entry.loss_of_load.max()),
        satisfaction=entry.satisfaction,
        is_compromise=is_compromise,
        schedules=tuple(UnitSchedule(name=s.name, on=s.on, power_mw=s.power_mw) for s in schedules),
    )


def _hourly_prices(case: Case, best: Incumbent) -> tuple[Floats, Floats]:
    """Energy and reserve prices. A miss that is paid for is at the margin, and sets one exactly."""
    energy, reserve = best.plan.prices.reshape(2, -1) / case.period_hours
    given, misses = case.penalties or Penalties(), best.audit.misses
    if (price := given.unserved_per_mwh) is not None:
        energy = np.where(misses.unserved > 0, price, np.minimum(energy, price))
    if (price := given.surplus_per_mwh) is not None:
        energy = np.where(misses.surplus > 0, -price, np.maximum(energy, -price)) + 0.0
    if (price := given.reserve_shortfall_per_mwh) is not None:
        reserve = np.where(misses.reserve_shortfall > 0, price, np.minimum(reserve, price))
    return energy, reserve


def _summaries(case: Case, best: Incumbent, reserve_prices: Floats) -> tuple[PeriodSummary, ...]:
    required, held = best.audit.reserve_required, best.audit.reserve.sum(axis=0)
    units_on, misses = best.plan.on.sum(axis=0), best.audit.misses
    risk = loss_of_load(case, best.plan.on)
    return tuple(
        PeriodSummary(
            demand_mw=float(case.demand_mw[t]),
            reserve_required_mw=float(required[t]),
            reserve_mw=float(held[t]),
            reserve_price_per_mwh=float(reserve_prices[t]),
            units_on=int(units_on[t]),
            loss_of_load_probability=None if risk is None else float(risk[0][t]),
            expected_unserved_mwh=None if risk is None else float(risk[1][t]),
            unserved_mw=float(misses.unserved[t]),
            surplus_mw=float(misses.surplus[t]),
            reserve_shortfall_mw=float(misses.reserve_shortfall[t]),
        )
        for t in range(case.period_count)
    )
