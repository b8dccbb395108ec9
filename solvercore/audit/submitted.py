"""The audit of a caller's own schedule."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solvercore.audit.auditor import Auditor
from solvercore.audit.hydro import HydroAuditor
from solvercore.audit.rules import unit_violation
from solvercore.model.case import Case
from solvercore.model.errors import FieldError, InvalidInputError
from solvercore.model.schedule import Evaluation, Rule, UnitSchedule, Violation
from solvercore.model.series import Flags, Floats
from solvercore.model.validation import check_case
from solvercore.model.validation.fields import LARGEST, Fields, is_flag, is_list, is_number, shown
from solvercore.model.wording import counted, mw, some_of

# Looser than the solver's own, since callers' schedules have often been rounded.
CALLER_TOLERANCE_MW = 1e-3


def evaluate(case: Case, schedules: Sequence[UnitSchedule]) -> Evaluation:
    """Checks and costs one schedule per unit, given in any order.

    A unit whose reserve is unset holds all that it can deliver. A broken rule is a violation; a
    case or a schedule that cannot be read raises `InvalidInputError`.
    """
    if errors := check_case(case) or check_schedules(case, schedules):
        raise InvalidInputError(errors)
    by_name = {schedule.name: schedule for schedule in schedules}
    if case.hydro_units:
        plant = HydroAuditor(case, CALLER_TOLERANCE_MW)
        hydro = [by_name[unit.name] for unit in case.hydro_units]
        return plant.check(*_arrays(hydro, case.period_count, plant)).evaluation

    auditor = Auditor(case, CALLER_TOLERANCE_MW)
    thermal = [by_name[unit.name] for unit in case.thermal_units]
    profiled = [by_name[unit.name] for unit in case.profiled_units]
    on, power, reserve = _arrays(thermal, case.period_count, auditor)
    evaluation = auditor.check(on, power, [s.power_mw for s in profiled], reserve).evaluation

    violations = [*evaluation.violations, *(v for s in profiled for v in _profiled_claims(s))]
    violations.sort(key=lambda violation: violation.period)
    return replace(evaluation, feasible=not violations, violations=tuple(violations))


def _arrays(
    schedules: Sequence[UnitSchedule], periods: int, auditor: Auditor | HydroAuditor
) -> tuple[Flags, Floats, Floats | None]:
    """Status, output and, if any unit states it, reserve."""
    shape, reserve = (len(schedules), periods), None
    on = np.array([s.on for s in schedules], np.bool_).reshape(shape)
    power = np.array([s.power_mw for s in schedules], np.float64).reshape(shape)
    if given := [k for k, schedule in enumerate(schedules) if len(schedule.reserve_mw)]:
        reserve = auditor.deliverable_reserve(on, power)
        reserve[given] = [schedules[k].reserve_mw for k in given]
    return on, power, reserve


def check_schedules(
    case: Case, schedules: Sequence[UnitSchedule], path: str = "schedules"
) -> list[FieldError]:
    """Every reason why `schedules` is not one readable schedule per unit of a valid case."""
    root = Fields("", [])
    is_switched = {unit.name: True for unit in case.thermal_units}
    is_switched |= {unit.name: True for unit in case.hydro_units}
    is_switched |= {unit.name: False for unit in case.profiled_units}
    seen: dict[str, str] = {}
    for place, schedule in root.parts(path, schedules, UnitSchedule):
        fields, name = place.of_unit(schedule.name), schedule.name
        if not fields.text("name", name):
            continue
        if name not in is_switched:
            fields.fault("name", "the case has no such unit" if name else "is required")
        elif name in seen:
            fields.fault("name", f"already has a schedule, {seen[name]}")
        seen.setdefault(name, fields.path(""))
        _check_series(fields, schedule, case.period_count, is_switched.get(name, False))
    if is_list(schedules) and (missing := [name for name in is_switched if name not in seen]):
        root.fault(path, f"no schedule for {counted(len(missing), 'unit')}: {some_of(missing)}")
    return root.errors


def _check_series(fields: Fields, schedule: UnitSchedule, periods: int, needs_status: bool) -> None:
    for t, status in enumerate(_per_period(fields, "on", schedule.on, periods, needs_status)):
        if not (is_flag(status) or (is_number(status) and status in (0, 1))):
            fields.fault(f"on[{t}]", f"must be true or false, not {shown(status)}")
    for name, required in (("power_mw", True), ("reserve_mw", False)):
        values = _per_period(fields, name, getattr(schedule, name), periods, required)
        fields.numbers(name, values, -LARGEST)


def _per_period(
    fields: Fields, name: str, series: object, periods: int, required: bool
) -> Sequence[Any]:
    values = fields.values(name, series)
    if values is not None and len(values) != periods and (values or required):
        fields.fault(
            name, f"has {counted(len(values), 'value')}, but needs {periods}, one per period"
        )
    return values or ()


def _profiled_claims(schedule: UnitSchedule) -> Iterator[Violation]:
    """What a caller can state for a profiled unit, but the auditor's arrays cannot."""
    for t, status in enumerate(schedule.on):
        if not status:
            text = "it is off, but a profiled unit is always on"
            yield unit_violation(Rule.COMMITMENT, schedule.name, t, 0.0, text)
    for t, held in enumerate(schedule.reserve_mw):
        if abs(held) > CALLER_TOLERANCE_MW:
            text = f"reserve is {mw(held)}, but a profiled unit holds none"
            yield unit_violation(Rule.UNIT_RESERVE, schedule.name, t, abs(held), text)
