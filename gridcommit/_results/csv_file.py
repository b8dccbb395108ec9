"""One table as CSV that a spreadsheet opens rightly, and in which it finds no formula."""

import csv
import io
import re
from collections.abc import Iterable
from functools import cache
from typing import Any

from gridcommit._results.table import Column, Kind, Table

# A cell may begin at the start of a text and, in a spreadsheet that expects another separator,
# after any of these. An apostrophe is guarded too, so that the guards can be taken off again.
_FORMULA_START = re.compile(
    r"""(?:^|(?<=[;\t\r\n]))(?='|[\s"\x00-\x1f]{0,255}[-=+@\uff1d\uff0b\uff0d\uff20])"""
    r"|^(?=[\t\r\n])"
)


def csv_bytes(table: Table) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel assumes the local code page."""
    text = io.StringIO(newline="")
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(_guarded(column.name) for column in table.columns)
    writer.writerows(zip(*map(_cells, table.columns), strict=True))
    return text.getvalue().encode("utf-8-sig")


def _guarded(text: str) -> str:
    return _FORMULA_START.sub("'", text)


def _cells(column: Column) -> Iterable[Any]:
    if column.kind not in (Kind.TEXT, Kind.FLAG):
        return column.values
    convert = cache(_guarded) if column.kind is Kind.TEXT else int
    return (None if value is None else convert(value) for value in column.values)
