"""Loss-of-load figures from a capacity outage table of the committed units.

Each committed unit fails within the lead time with probability 1 - exp(-lead / MTTF), whole and
independently of the others (Chandrasekaran and Simon, 2012). Load is lost when more capacity
fails than the margin: committed and profiled maxima less demand.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvercore.model.case import Case, Reliability
from solvercore.model.limits import ProfiledLimits, ThermalLimits, or_infinite
from solvercore.model.series import Floats

# Surviving capacity within the audit's tolerance of demand still covers it.
_TOLERANCE_MW = 1e-5
_MOST_ENUMERATED = 16  # Units, so 65,536 states.
_TABLE_STEPS = 4096
_WATTS_PER_MW = 1_000_000


class _Loss(NamedTuple):
    probability: float
    expected_mw: float


def loss_of_load(case: Case, on: ArrayLike) -> tuple[Floats, Floats] | None:
    """The loss-of-load probability and the expected unserved MWh of each period.

    `on` is the commitment, [thermal unit, period]. Returns None if no unit has failure data.
    """
    mttf = np.array([or_infinite(unit.mean_time_to_failure_hours) for unit in case.thermal_units])
    if np.isinf(mttf).all():
        return None
    with np.errstate(over="ignore"):
        chance = -np.expm1(-(case.reliability or Reliability()).lead_time_hours / mttf)
    capacity = np.where(on, ThermalLimits.of(case).high, 0.0)
    margins = capacity.sum(axis=0) + ProfiledLimits.of(case).high.sum(axis=0) - case.demand_mw
    at_risk = (capacity > 0.0) & (chance > 0.0)[:, None]
    losses = np.array(
        [
            _loss(capacity[at_risk[:, t], t], chance[at_risk[:, t]], margin)
            for t, margin in enumerate(margins.tolist())
        ]
    )
    return np.clip(losses[:, 0], 0.0, 1.0), np.maximum(losses[:, 1], 0.0) * case.period_hours


def _loss(size: Floats, chance: Floats, margin: float) -> _Loss:
    """One period. A unit that is larger than the margin loses load alone, and needs no table."""
    if margin < -_TOLERANCE_MW:
        return _Loss(1.0, float(size @ chance) - margin)
    large = size > margin + _TOLERANCE_MW
    with np.errstate(divide="ignore"):
        any_large = -math.expm1(np.log1p(-chance[large]).sum())
    table = _enumerated if np.count_nonzero(~large) <= _MOST_ENUMERATED else _tabulated
    rest = table(size[~large], chance[~large], margin)
    outage = size * chance
    return _Loss(
        any_large + (1.0 - any_large) * rest.probability,
        outage[large].sum()
        + any_large * (outage[~large].sum() - margin)
        + (1.0 - any_large) * rest.expected_mw,
    )


def _enumerated(size: Floats, chance: Floats, margin: float) -> _Loss:
    outage, probability = np.zeros(1), np.ones(1)
    for mw, fails in zip(size, chance, strict=True):
        outage = np.concatenate([outage, outage + mw])
        probability = np.concatenate([probability * (1.0 - fails), probability * fails])
    lost = outage > margin + _TOLERANCE_MW
    return _Loss(probability[lost].sum(), (probability[lost] * (outage[lost] - margin)).sum())


def _tabulated(size: Floats, chance: Floats, margin: float) -> _Loss:
    """Adds units one by one to a table of the outages that the margin covers.

    Probability that passes the margin never returns, so it rests where it lands. Summing it there,
    and not subtracting the rest from 1, keeps very small figures accurate.
    """
    step, steps = _grid(size, margin)
    covered = math.floor((margin + _TOLERANCE_MW) / step) + 1
    table = np.zeros(covered + math.ceil(steps.max()) + 1)
    table[0] = 1.0
    used, lost, later_mw = 1, 0.0, 0.0
    # Small units first, so that the part of the table in use grows slowly.
    for k in np.argsort(steps).tolist():
        fails, (shift, share) = float(chance[k]), divmod(float(steps[k]), 1.0)
        later_mw += lost * fails * float(size[k])
        failed = table[:used] * fails
        table[:used] *= 1.0 - fails
        first = int(shift)
        if share:
            # A size between two steps is shared between them, which keeps the mean outage.
            table[first + 1 : first + 1 + used] += failed * share
            failed *= 1.0 - share
        table[first : first + used] += failed
        lost = float(table[covered : first + 1 + used].sum())
        used = min(used + first + 1, covered)
    unserved = np.arange(covered, len(table)) * step - margin
    return _Loss(lost, float((table[covered:] * unserved).sum()) + later_mw)


def _grid(size: Floats, margin: float) -> tuple[float, Floats]:
    """The table's step in MW and each size in steps: exact if the sizes have a common divisor."""
    watts = np.rint(size * _WATTS_PER_MW).astype(np.int64)
    divisor = int(np.gcd.reduce(watts))
    reach = margin + _TOLERANCE_MW
    if divisor and reach * _WATTS_PER_MW / divisor < _TABLE_STEPS + 1:
        return divisor / _WATTS_PER_MW, (watts // divisor).astype(np.float64)
    # The margin lies halfway between two steps, so that rounding favours neither side of it.
    step = max(reach, _TOLERANCE_MW) / (_TABLE_STEPS + 0.5)
    return step, size / step
