"""The bundled cases. Each is built in code or is a file in our JSON, and credits its source."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import resources
from typing import TypeVar

from google.protobuf import json_format

from gridcommit._examples.three_gorges import HEADS_M, three_gorges
from gridcommit._formats.json_text import suggest
from gridcommit._formats.text import refusal
from gridcommit._messages import from_message
from gridcommit.v1 import case_pb2
from solvercore.model.case import (
    Case,
    HydroUnit,
    PriceSensitiveLoad,
    ProfiledUnit,
    StorageUnit,
    ThermalUnit,
)

MAX_COPIES = 10_000

_HEADS_BY_NAME = {f"three-gorges-{head:g}": head for head in HEADS_M}
_Unit = TypeVar("_Unit", ThermalUnit, ProfiledUnit, PriceSensitiveLoad, StorageUnit, HydroUnit)


def example_names() -> list[str]:
    """The names that `example` takes."""
    names = (file.name for file in resources.files(__name__).iterdir())
    files = sorted(name.removesuffix(".json") for name in names if name.endswith(".json"))
    return [*files, *_HEADS_BY_NAME]


def example(name: str, copies: int = 1) -> Case:
    """A bundled case, with `copies` of its whole fleet in a row and that many times its load."""
    if name not in example_names():
        raise refusal(f"there is no example {name!r}; {suggest(name, example_names())}", "name")
    if not isinstance(copies, int) or not 1 <= copies <= MAX_COPIES:
        raise refusal(f"must be a whole number from 1 to {MAX_COPIES}, not {copies!r}", "copies")
    case = three_gorges(_HEADS_BY_NAME[name]) if name in _HEADS_BY_NAME else _from_file(name)
    return case if copies == 1 else _multiplied(case, copies)


def _from_file(name: str) -> Case:
    text = resources.files(__name__).joinpath(f"{name}.json").read_text(encoding="utf-8")
    return from_message(json_format.Parse(text, case_pb2.Case()), Case)


def _multiplied(case: Case, copies: int) -> Case:
    # Reserve in MW and line limits grow with the load. The largest unit is no larger for being
    # copied, and a probability has no size, so those rules stay as they are.
    fleets = range(1, copies + 1)

    def scaled(series: Sequence[float]) -> tuple[float, ...]:
        return tuple(mw * copies for mw in series)

    def copied(units: Sequence[_Unit]) -> tuple[_Unit, ...]:
        return tuple(replace(unit, name=f"{unit.name}-{k}") for k in fleets for unit in units)

    reserve = case.reserve and replace(
        case.reserve,
        requirement_mw=scaled(case.reserve.requirement_mw),
        upper_limit_mw=scaled(case.reserve.upper_limit_mw),
    )
    requirements = (
        replace(
            need,
            requirement_mw=scaled(need.requirement_mw),
            eligible_units=tuple(f"{name}-{k}" for k in fleets for name in need.eligible_units),
        )
        for need in case.reserve_requirements
    )
    lines = (
        replace(
            line,
            normal_limit_mw=scaled(line.normal_limit_mw),
            emergency_limit_mw=scaled(line.emergency_limit_mw),
        )
        for line in (case.network.lines if case.network else ())
    )
    return replace(
        case,
        name=f"{case.name} x{copies}",
        description=f"{case.description} Here with {copies} copies of the fleet and of the load.",
        demand_mw=scaled(case.demand_mw),
        reserve=reserve,
        thermal_units=copied(case.thermal_units),
        profiled_units=copied(case.profiled_units),
        price_sensitive_loads=copied(case.price_sensitive_loads),
        storage_units=copied(case.storage_units),
        hydro_units=copied(case.hydro_units),
        reserve_requirements=tuple(requirements),
        network=case.network and replace(case.network, lines=tuple(lines)),
    )
