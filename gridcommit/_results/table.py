"""A table as plain columns, and columns that follow from a dataclass's fields."""

import dataclasses
import re
import typing
from collections.abc import Callable, Mapping, Sequence
from enum import Enum, StrEnum, auto
from typing import Any, NamedTuple

from solvercore.model.result import ObjectiveKind


class Kind(Enum):
    """What a column holds, which settles its dtype and its number format."""

    TEXT = auto()
    FLAG = auto()
    COUNT = auto()
    AMOUNT = auto()  # Money, MW and the like.
    VOLUME = auto()
    SHARE = auto()
    CHANCE = auto()
    SMALL = auto()


class Column(NamedTuple):
    """One column. A value of None is an empty cell."""

    name: str
    kind: Kind
    values: Sequence[Any]


class Table(NamedTuple):
    """Columns of one length. They are no mapping, since a unit may well be called `period`."""

    columns: Sequence[Column]
    is_indexed: bool = False  # Whether the first column names the rows.
    across: str | None = None  # What the other columns are named after, in a grid.

    @property
    def row_count(self) -> int:
        return len(self.columns[0].values)


# Each table by its name, built only if it is wanted.
Catalogue = Mapping[str, Callable[[], Table]]

_KINDS_BY_NAME = {
    r"^(convergence_)?gap": Kind.SHARE,
    r"probability$": Kind.CHANCE,
    r"_m3$": Kind.VOLUME,
    r"seconds|^satisfaction$|^expected_": Kind.SMALL,
}


def number_kind(name: str, objective: ObjectiveKind | None = None) -> Kind:
    """The kind of a column of real numbers, told by the unit in its name."""
    if objective is ObjectiveKind.WATER and name.startswith(("objective", "lower_bound")):
        return Kind.VOLUME
    kinds = (kind for pattern, kind in _KINDS_BY_NAME.items() if re.search(pattern, name))
    return next(kinds, Kind.AMOUNT)


def field_columns(
    model: Any, records: Sequence[Any], prefix: str = "", objective: ObjectiveKind | None = None
) -> list[Column]:
    """A column for each plain field of the dataclass `model`. A record of None gives empty cells.

    So a field that is added to the contract appears in every format with no change here.
    """
    hints, columns = typing.get_type_hints(model), []
    for field in dataclasses.fields(model):
        name = prefix + field.name
        if kind := _kind(hints[field.name], name, objective):
            values = [None if r is None else _plain(getattr(r, field.name)) for r in records]
            columns.append(Column(name, kind, values))
    return columns


def filled(columns: Sequence[Column]) -> list[Column]:
    """Without the columns that do not apply: those with rows, but no value in any."""
    return [c for c in columns if not c.values or any(value is not None for value in c.values)]


def numbered(name: str, count: int) -> Column:
    """A column that counts from 1."""
    return Column(name, Kind.COUNT, range(1, count + 1))


def objective_unit(kind: ObjectiveKind | None, currency: str, rows: int = 1) -> Column:
    """What the objective and the bound in each row are counted in."""
    unit = "m3" if kind is ObjectiveKind.WATER else currency or None
    return Column("objective_unit", Kind.TEXT, [unit] * rows)


def warnings_table(warnings: Sequence[str]) -> Table:
    return Table([Column("warning", Kind.TEXT, warnings)])


def _kind(hint: Any, name: str, objective: ObjectiveKind | None) -> Kind | None:
    if hint == Sequence[str]:
        return Kind.TEXT
    if type(None) in typing.get_args(hint):
        hint = typing.get_args(hint)[0]
    if hint is float:
        return number_kind(name, objective)
    if isinstance(hint, type) and issubclass(hint, StrEnum):
        return Kind.TEXT
    return {str: Kind.TEXT, bool: Kind.FLAG, int: Kind.COUNT}.get(hint)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        value = ", ".join(value)
    return (str(value) or None) if isinstance(value, str) else value
