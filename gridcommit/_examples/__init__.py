"""The bundled cases. Each is a file in our JSON beside this one, and credits its source."""

from dataclasses import replace
from importlib import resources

from google.protobuf import json_format

from gridcommit._formats.json_text import suggest
from gridcommit._formats.text import refusal
from gridcommit._messages import from_message
from gridcommit.v1 import case_pb2
from solvercore.model.case import Case

MAX_COPIES = 10_000


def example_names() -> list[str]:
    """The names that `example` takes."""
    names = (file.name for file in resources.files(__name__).iterdir())
    return sorted(name.removesuffix(".json") for name in names if name.endswith(".json"))


def example(name: str, copies: int = 1) -> Case:
    """A bundled case, with `copies` of its whole fleet in a row and that many times its load."""
    if name not in example_names():
        raise refusal(f"there is no example {name!r}; {suggest(name, example_names())}", "name")
    if not isinstance(copies, int) or not 1 <= copies <= MAX_COPIES:
        raise refusal(f"must be a whole number from 1 to {MAX_COPIES}, not {copies!r}", "copies")
    text = resources.files(__name__).joinpath(f"{name}.json").read_text(encoding="utf-8")
    case = from_message(json_format.Parse(text, case_pb2.Case()), Case)
    return case if copies == 1 else _multiplied(case, copies)


def _multiplied(case: Case, copies: int) -> Case:
    # Reserve in MW grows with the load. The largest unit is no larger for being copied, and a
    # probability has no size, so those rules stay as they are.
    fleets = range(1, copies + 1)
    reserve = case.reserve and replace(
        case.reserve, requirement_mw=tuple(mw * copies for mw in case.reserve.requirement_mw)
    )
    return replace(
        case,
        name=f"{case.name} x{copies}",
        description=f"{case.description} Here with {copies} copies of the fleet and of the load.",
        demand_mw=tuple(mw * copies for mw in case.demand_mw),
        reserve=reserve,
        thermal_units=tuple(
            replace(unit, name=f"{unit.name}-{k}") for k in fleets for unit in case.thermal_units
        ),
        profiled_units=tuple(
            replace(unit, name=f"{unit.name}-{k}") for k in fleets for unit in case.profiled_units
        ),
    )
