"""A load forecast as a plain list: a JSON array, one number a line, or a simple CSV file.

Whatever could be read in two ways is refused, since a misread load gives a wrong schedule.
"""

import csv
import io
import math
import re
from typing import NamedTuple

from gridcommit._formats.json_text import describe, parse_json
from gridcommit._formats.text import refusal
from solvercore.model.errors import FieldError, InvalidInputError

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_DOTTED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
# Headers, in lower case and without spaces or punctuation.
_LOAD = re.compile(r"(system|total|net)?(load|demand|power)(forecast)?(in)?(mw)?|mw")
_HOUR = re.compile(r"(hours?|hr|h|time)(ending|beginning|h)?")
_PERIOD = re.compile(r"period|interval|step|t")


class _Row(NamedTuple):
    line: int
    cells: list[str]


class _Layout(NamedTuple):
    width: int = 1
    load: int = 0
    clock: int | None = None
    step: float = 1.0  # By how much the clock column rises from row to row.
    delimiter: str = ","


def parse_demand(text: str, period_hours: float = 1.0) -> list[float]:
    """The load of each period in MW. Raises `InvalidInputError` with every faulty line."""
    if text.lstrip().startswith(("[", "{")):
        return _from_json(text)
    first = text.strip().splitlines()[0]
    delimiter = next((mark for mark in ";\t" if mark in first), ",")
    rows = _rows(text, delimiter)
    if _NUMBER.fullmatch(rows[0].cells[0]):
        return _loads(rows, _Layout(delimiter=delimiter))
    if len(rows) == 1:
        raise refusal("holds no numbers")
    return _loads(rows[1:], _layout(rows[0], period_hours, delimiter))


def _from_json(text: str) -> list[float]:
    values = parse_json(text)
    if not isinstance(values, list) or not values:
        raise refusal("as JSON it must be a list of numbers, such as [700, 750]")
    errors = [
        FieldError(f"[{k}]", f"must be a finite number, at least 0, not {describe(value)}")
        for k, value in enumerate(values)
        if type(value) is not float or not 0 <= value < math.inf
    ]
    if errors:
        raise InvalidInputError(errors)
    return values


def _rows(text: str, delimiter: str) -> list[_Row]:
    """The rows from the first to the last that holds anything."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [_Row(reader.line_num, _trimmed(cells)) for cells in reader]
    except csv.Error as error:
        raise refusal(f"is not a plain table: {error}", f"line {reader.line_num}") from None
    filled = [k for k, row in enumerate(rows) if row.cells]
    if not filled:
        raise refusal("holds no numbers")
    return rows[filled[0] : filled[-1] + 1]


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _layout(header: _Row, period_hours: float, delimiter: str) -> _Layout:
    names = [re.sub(r"[\W_]", "", cell.lower()) for cell in header.cells]
    loads = [k for k, name in enumerate(names) if _LOAD.fullmatch(name)]
    hours = [k for k, name in enumerate(names) if _HOUR.fullmatch(name)]
    clocks = hours + [k for k, name in enumerate(names) if _PERIOD.fullmatch(name)]
    if len(loads) != 1 or len(clocks) > 1 or len(names) != 1 + len(clocks):
        found = ", ".join(repr(cell[:30]) for cell in header.cells[:6])
        raise refusal(
            "must be a number, or a header with one column of MW called load or demand and at "
            f"most one other, called hour or period; found {found}",
            f"line {header.line}",
        )
    clock = clocks[0] if clocks else None
    return _Layout(len(names), loads[0], clock, period_hours if hours else 1.0, delimiter)


def _loads(rows: list[_Row], layout: _Layout) -> list[float]:
    loads, errors = [], []
    previous: float | None = None
    for row in rows:
        # Without a clock column, nothing tells an empty line from a period that lacks its load.
        if not row.cells and layout.clock is not None:
            continue
        expected = None if previous is None else previous + layout.step
        previous = None
        try:
            _check_width(row.cells, layout)
            loads.append(_load(row.cells[layout.load], layout))
            if layout.clock is not None:
                previous = _time(row.cells[layout.clock])
                _check_order(previous, expected)
        except ValueError as fault:
            errors.append(FieldError(f"line {row.line}", str(fault)))
    if errors:
        raise InvalidInputError(errors)
    return loads


def _check_width(cells: list[str], layout: _Layout) -> None:
    if not cells:
        raise ValueError("is empty; give that period's load or remove the line")
    if len(cells) < layout.width:
        raise ValueError("lacks a value")
    if len(cells) > layout.width:
        raise ValueError(
            f"has {len(cells)} values, not {layout.width}; give one period a line, write numbers "
            "without commas, and name two columns in a header such as hour,load"
        )


def _load(cell: str, layout: _Layout) -> float:
    if not _NUMBER.fullmatch(cell):
        raise ValueError(f"{cell[:30]!r} is not a plain number such as 1250.5")
    # Spreadsheets write semicolons where the comma is the decimal mark and the dot groups digits.
    if layout.delimiter == ";" and _DOTTED_THOUSANDS.fullmatch(cell):
        raise ValueError(f"{cell} may mean {cell.replace('.', '')}; write that, or {cell}0")
    if not 0 <= float(cell) < math.inf:
        raise ValueError(f"the load must be finite and at least 0, not {cell}")
    return float(cell)


def _time(cell: str) -> float:
    if clock := re.fullmatch(r"([0-9]{1,4}):([0-5][0-9])(:00)?", cell):
        return int(clock[1]) + int(clock[2]) / 60
    if not _NUMBER.fullmatch(cell):
        raise ValueError(f"{cell[:30]!r} is not an hour or a period's number, such as 7 or 7:30")
    return float(cell)


def _check_order(time: float, expected: float | None) -> None:
    # The slack lets five-minute periods be written as 0.08, 0.17, 0.25.
    if expected is not None and abs(time - expected) > 0.011:
        raise ValueError(
            f"is at {time:g} where the case's next period is at {expected:g}; "
            "give each period once, in order"
        )
