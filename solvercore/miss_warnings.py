"""What a person should be told of a schedule that pays for misses, or of having none at all."""

from collections.abc import Iterator

import numpy as np

from solvercore.audit import Audit
from solvercore.model.case import Case, Penalties
from solvercore.model.limits import ProfiledLimits, ThermalLimits
from solvercore.model.locks import possible_statuses
from solvercore.model.result import StopReason
from solvercore.model.series import Flags, Floats
from solvercore.model.wording import about_mw, in_periods, rounded, some_of

_NOISE_MW = 1e-3
_KINDS = "Load is unserved", "Output exceeds demand", "Reserve is short"


def miss_warnings(case: Case, audit: Audit) -> Iterator[str]:
    for kind, mw in zip(_KINDS, audit.misses, strict=True):
        if mw.any():
            energy = rounded(mw.sum() * case.period_hours)
            yield f"{kind} {_where(mw > 0)}: up to {about_mw(mw.max())}, and {energy} MWh in all."
    if audit.misses.unserved.any():
        yield from _idle_capacity(case, audit)


def _idle_capacity(case: Case, audit: Audit) -> Iterator[str]:
    limits, shed = ThermalLimits.of(case), audit.misses.unserved > 0
    held = audit.reserve.sum(axis=0)
    needed = np.minimum(audit.reserve_required, held)
    spare_share = 1.0 - needed / np.maximum(held, _NOISE_MW)
    stopped = np.where(possible_statuses(limits)[1] & ~audit.on, limits.high, 0.0)
    curtailed = ProfiledLimits.of(case).high - audit.profiled_power
    idle: Floats = np.vstack([stopped + audit.reserve * spare_share, curtailed]) * shed
    idle[idle < _NOISE_MW] = 0.0
    if idle.any():
        units = [unit.name for unit in case.thermal_units] + [u.name for u in case.profiled_units]
        order = np.argsort(-idle.sum(axis=1), kind="stable")
        names = some_of([units[i] for i in order if idle[i].any()])
        yield (
            f"Load was shed beside idle capacity {_where(idle.sum(axis=0) > 0)}: up to "
            f"{about_mw(idle.sum(axis=0).max())}, of {names}. Check that the price of unserved "
            "load is above what running that would cost; minimum outputs, minimum times and ramps "
            "can also rule it out."
        )
    penalties = case.penalties or Penalties()
    shortfall = penalties.reserve_shortfall_per_mwh
    reserve_first = shortfall is None or shortfall >= (penalties.unserved_per_mwh or 0.0)
    if reserve_first and (kept := shed & (needed > _NOISE_MW)).any():
        yield (
            f"Load was shed while reserve was held {_where(kept)}. To serve load first, price a "
            "reserve shortfall below unserved load."
        )


def _where(periods: Flags) -> str:
    return in_periods((np.flatnonzero(periods) + 1).tolist())


def no_schedule_advice(case: Case, method: str, reason: StopReason | None) -> str:
    """What to do after a search that found no schedule, and no proof that there is none."""
    steps = []
    if reason in (StopReason.TIME_LIMIT, StopReason.ITERATION_LIMIT, StopReason.DEADLINE):
        steps.append("allow the search more time or iterations")
    if method != "auto":
        steps.append("use the method auto, which finds one or says why there is none")
    given = case.penalties or Penalties()
    prices = given.unserved_per_mwh, given.surplus_per_mwh, given.reserve_shortfall_per_mwh
    if None in prices and not case.hydro_units:
        steps.append(
            "price unserved load, surplus and reserve shortfall, so that a schedule may miss them"
        )
    return f"No schedule was found. To get one, {'; or '.join(steps or ['try the method milp'])}."
