"""The JSON of the IEEE PES Power Grid Lib's unit-commitment cases (power-grid-lib/pglib-uc).

A file is rewritten as our JSON with its values untouched, so that one reader and one validator
serve both formats. Their faults are then put back into the file's own terms.
"""

import json
import math
import re
from collections.abc import Collection
from typing import Any

from gridcommit._formats.json_text import child, describe, repeated_keys, unknown_field
from gridcommit._formats.message_json import as_number
from solvercore.model.errors import FieldError

# Their name to ours. Periods are hours, so limits per period are limits per hour.
_THERMAL = {
    "power_output_minimum": "min_power_mw",
    "power_output_maximum": "max_power_mw",
    "ramp_up_limit": "ramp_up_mw_per_hour",
    "ramp_down_limit": "ramp_down_mw_per_hour",
    "ramp_startup_limit": "startup_limit_mw",
    "ramp_shutdown_limit": "shutdown_limit_mw",
    "time_up_minimum": "min_up_hours",
    "time_down_minimum": "min_down_hours",
}
_RENEWABLE = {"power_output_minimum": "min_power_mw", "power_output_maximum": "max_power_mw"}
_STEP = {"lag": "after_hours_off", "cost": "cost"}
_POINT = {"mw": "power_mw", "cost": "cost_per_hour"}
_STATE = ("unit_on_t0", "power_output_t0", "time_up_t0", "time_down_t0")
_THERMAL_FIELDS = (*_THERMAL, *_STATE, "must_run", "startup", "piecewise_production")
_REQUIRED = ("time_periods", "demand", "thermal_generators")
_OPTIONAL = ("reserves", "renewable_generators")

# Our name, or a piece of our path, to theirs.
_TERMS = {
    **{ours: theirs for theirs, ours in (_THERMAL | _POINT | _STEP).items()},
    "initial_state.power_mw": "power_output_t0",
    "initial_state.on": "unit_on_t0",
    "initial_state": "unit_on_t0",
    "startup_cost.steps": "startup",
    "startup_cost": "startup",
    "piecewise_cost.points": "piecewise_production",
    "piecewise_cost": "piecewise_production",
    "reserve.requirement_mw": "reserves",
    "demand_mw": "demand",
    "thermal_units": "thermal_generators",
    "profiled_units": "renewable_generators",
}
# Quoted text comes first, so that a unit that is called "demand_mw" keeps its name.
_TERM = re.compile(
    r'"[^"]*"|\b(?:thermal|profiled)_units\[\d+\](?:\.initial_state\.hours)?|'
    + "|".join(rf"\b{re.escape(term)}\b" for term in sorted(_TERMS, key=len, reverse=True))
)


def is_pglib(document: dict[str, Any]) -> bool:
    """Whether a parsed file is meant as pglib-uc, even with some of its fields misspelt."""
    if not document.keys().isdisjoint(("thermal_units", "thermalUnits")):
        return False
    return not document.keys().isdisjoint(
        ("time_periods", "thermal_generators", "renewable_generators")
    )


class PglibFile:
    """One parsed file: `document` is the same case as our JSON, and `errors` what stood out."""

    def __init__(self, source: dict[str, Any]) -> None:
        self.errors: list[FieldError] = []
        self._terms = dict(_TERMS)
        top = self._object(source, "", _REQUIRED, _OPTIONAL)
        self._periods = self._period_count(top.get("time_periods"))
        thermal = self._units(top, "thermal_generators", "thermal_units")
        renewable = self._units(top, "renewable_generators", "profiled_units")
        self.document = {
            "demand_mw": self._series(top, "", "demand"),
            "reserve": {"requirement_mw": self._series(top, "", "reserves")},
            "thermal_units": [self._thermal(*unit) for unit in thermal],
            "profiled_units": [self._renewable(*unit) for unit in renewable],
        }

    def in_own_terms(self, error: FieldError) -> FieldError:
        """A fault of `document` as a fault of the file."""
        return FieldError(self._translate(error.path), self._translate(error.message))

    def _translate(self, text: str) -> str:
        return _TERM.sub(lambda term: self._terms.get(term[0], term[0]), text)

    def _refuse(self, path: str, message: str) -> None:
        self.errors.append(FieldError(path, message))

    def _object(
        self, value: Any, path: str, required: Collection[str], optional: Collection[str] = ()
    ) -> dict[str, Any]:
        if not isinstance(value, dict):
            self._refuse(path, f"must be an object, not {describe(value)}")
            return {}
        for key in value:
            if key not in required and key not in optional:
                self.errors.append(unknown_field(path, key, [*required, *optional]))
        for key in repeated_keys(value):
            self._refuse(child(path, key), "is given more than once")
        for key in required:
            if value.get(key) is None:
                self._refuse(child(path, key), "is required")
        return value

    def _period_count(self, value: Any) -> int | None:
        count = as_number(value)
        if count is not None and count.is_integer() and count >= 1:
            return int(count)
        if value is not None:
            self._refuse("time_periods", f"must be a whole number above 0, not {describe(value)}")
        return None

    def _series(self, owner: dict[str, Any], path: str, key: str) -> Any:
        values = owner.get(key)
        if isinstance(values, list) and self._periods not in (None, len(values)):
            self._refuse(
                child(path, key), f"has {len(values)} values, but time_periods is {self._periods}"
            )
        return values

    def _units(
        self, top: dict[str, Any], theirs: str, ours: str
    ) -> list[tuple[str, Any, str, str]]:
        """Each unit's name, its value, its path in the file and its path in `document`."""
        table = top.get(theirs)
        if not isinstance(table, dict):
            if table is not None:
                self._refuse(theirs, f"must be an object of units by name, not {describe(table)}")
            return []
        units = []
        for k, (name, unit) in enumerate(table.items()):
            plain = re.fullmatch(r"[\w-]+", name)
            path = f"{theirs}.{name}" if plain else f"{theirs}[{json.dumps(name)}]"
            self._terms[f"{ours}[{k}]"] = path
            if name in repeated_keys(table):
                self._refuse(path, "is given more than once")
            if isinstance(unit, dict) and unit.get("name") not in (None, name):
                self._refuse(f"{path}.name", f"must equal the unit's key, {json.dumps(name)}")
            units.append((name, unit, path, f"{ours}[{k}]"))
        return units

    def _renewable(self, name: str, value: Any, path: str, our_path: str) -> dict[str, Any]:
        unit = self._object(value, path, _RENEWABLE, ("name",))
        ranges = {ours: self._series(unit, path, theirs) for theirs, ours in _RENEWABLE.items()}
        return {"name": name, **ranges}

    def _thermal(self, name: str, value: Any, path: str, our_path: str) -> dict[str, Any]:
        unit = self._object(value, path, _THERMAL_FIELDS, ("name",))
        return {
            "name": name,
            **_renamed(unit, _THERMAL),
            "must_run": self._flag(unit, path, "must_run"),
            "initial_state": self._state(unit, path, our_path),
            "startup_cost": {"steps": self._rows(unit, path, "startup", _STEP)},
            "piecewise_cost": {"points": self._rows(unit, path, "piecewise_production", _POINT)},
        }

    def _flag(self, unit: dict[str, Any], path: str, key: str) -> bool | None:
        value = unit.get(key)
        if value is None or isinstance(value, bool):
            return value
        if (number := as_number(value)) in (0, 1):
            return number == 1
        self._refuse(f"{path}.{key}", f"must be 0 or 1, not {describe(value)}")
        return None

    def _state(self, unit: dict[str, Any], path: str, our_path: str) -> dict[str, Any] | None:
        on = self._flag(unit, path, "unit_on_t0")
        if on is None:
            return None
        spell, other = ("time_up_t0", "time_down_t0") if on else ("time_down_t0", "time_up_t0")
        self._terms[f"{our_path}.initial_state.hours"] = f"{path}.{spell}"
        if unit.get(other) is not None and as_number(unit[other]) != 0:
            self._refuse(
                f"{path}.{other}", f"must be 0 as unit_on_t0 is {on:d}, not {describe(unit[other])}"
            )
        return {"on": on, "hours": unit.get(spell), "power_mw": unit.get("power_output_t0")}

    def _rows(self, unit: dict[str, Any], path: str, key: str, names: dict[str, str]) -> Any:
        rows = unit.get(key)
        if not isinstance(rows, list):
            return rows
        checked = [self._object(row, f"{path}.{key}[{k}]", names) for k, row in enumerate(rows)]
        return [_renamed(row, names) for row in checked]


def _renamed(numbers: dict[str, Any], names: dict[str, str]) -> dict[str, Any]:
    """Required numbers under our names. A missing one is NaN, as 0 would set off false faults."""
    return {
        ours: math.nan if numbers.get(theirs) is None else numbers[theirs]
        for theirs, ours in names.items()
    }
