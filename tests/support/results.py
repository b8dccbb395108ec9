"""Small synthetic results, and their files as a spreadsheet would see them."""

import csv
from functools import cache

import openpyxl
from openpyxl.utils.escape import unescape

import gridcommit as gc
from tests.support.builders import case_of, unit


def two_units(first="coal", second="gas", demand=(50, 130, 80)) -> gc.Case:
    """In half hours. With the default load the first gives 50, 100 and 80 MW, the second 30."""
    units = unit(first, price=10), unit(second, price=30, no_load=2)
    return case_of(demand, *units, name="two", currency="EUR", period_minutes=30)


@cache
def solved(example: str, method: str = "auto") -> gc.Result:
    return gc.solve(gc.example(example), method=method, gap=0.05)


def csv_rows(path) -> list[list[str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def sheets(path) -> dict[str, list[list]]:
    """The values of each sheet, row by row. A formula or an error fails the test."""
    book = openpyxl.load_workbook(path)
    cells = {sheet.title: list(sheet.iter_rows()) for sheet in book}
    assert {c.data_type for rows in cells.values() for row in rows for c in row} <= {"s", "n"}
    return {name: [list(map(_value, row)) for row in rows] for name, rows in cells.items()}


def _value(cell):
    return unescape(cell.value) if isinstance(cell.value, str) else cell.value
