"""Tables as the sheets of a workbook."""

import io
import tempfile
import traceback
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from rich.cells import cell_len
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from gridcommit._results.table import Column, Kind, Table

MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384

_MAX_WIDTH = 100
# Each kind's number format, and the Python format that is as wide.
_NUMBERS = {
    Kind.FLAG: ("0", ".0f"),
    Kind.COUNT: ("0", ".0f"),
    Kind.AMOUNT: ("#,##0.00", ",.2f"),
    Kind.VOLUME: ("#,##0", ",.0f"),
    Kind.SHARE: ("0.0000%", ".4%"),
    Kind.CHANCE: ("0.00E+00", ".2e"),
    Kind.SMALL: ("#,##0.0000", ",.4f"),
}
# With a quote prefix, a name stays text even after its cell has been edited.
_TEXT = {"quote_prefix": True, "valign": "top"}
_HEADER = {**_TEXT, "bold": True, "bottom": 1, "bg_color": "#F2F2F2"}


def workbook_bytes(tables: Mapping[str, Table]) -> bytes:
    """A sheet for each table that has rows. `summary` is set upright."""
    data = io.BytesIO()
    # Rows go to scratch files as they are written; the folder takes them along on a failure.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        options = {"constant_memory": True, "use_zip64": True, "nan_inf_to_errors": True}
        book = _Book(Workbook(data, options | {"tmpdir": scratch}))
        for name, table in tables.items():
            if name == "summary":
                book.add_upright(name, table)
                continue
            for k, part in enumerate(_parts(table), 1):
                book.add(name if k == 1 else f"{name} ({k})", part)
        book.close()
    return data.getvalue()


def _parts(table: Table) -> Iterator[Table]:
    """Pieces that fit a sheet, each with the header and the first column."""
    first, *rest = table.columns
    height, width = MAX_ROWS - 1, MAX_COLUMNS - 1
    for left, top in product(range(0, len(rest) or 1, width), range(0, table.row_count, height)):
        columns = (first, *rest[left : left + width])
        yield table._replace(
            columns=[c._replace(values=c.values[top : top + height]) for c in columns]
        )


class _Book:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._formats = {
            kind: book.add_format({"num_format": code, "valign": "top"})
            for kind, (code, _) in _NUMBERS.items()
        }
        self._formats[Kind.TEXT] = book.add_format(_TEXT)
        self._wrapped = book.add_format(_TEXT | {"text_wrap": True})
        self._right = book.add_format(_TEXT | {"align": "right"})
        self._text_header = book.add_format(_HEADER)
        self._number_header = book.add_format(_HEADER | {"align": "right"})
        self._on = book.add_format({"bg_color": "#C6E0B4"})

    def add(self, name: str, table: Table) -> None:
        sheet, columns = self._book.add_worksheet(name), table.columns
        sheet.freeze_panes(1, 1 if len(columns) > 1 else 0)
        formats = []
        for k, column in enumerate(columns):
            is_text, width = column.kind is Kind.TEXT, _width(column)
            # A filter's button covers the end of its header.
            header_width = cell_len(column.name) + (2 if table.across else 5)
            sheet.set_column(k, k, min(max(width + 2, header_width, 5), _MAX_WIDTH))
            left = is_text or not table.across
            _put(sheet, 0, k, column.name, self._text_header if left else self._number_header)
            wraps = is_text and width > _MAX_WIDTH
            formats.append(self._wrapped if wraps else self._formats[column.kind])
        for row, values in enumerate(zip(*(c.values for c in columns), strict=True), 1):
            for k, value in enumerate(values):
                _put(sheet, row, k, value, formats[k])
        corner = table.row_count, len(columns) - 1
        if not table.across:
            sheet.autofilter(0, 0, *corner)
        elif columns[-1].kind is Kind.FLAG:
            rule = {"type": "cell", "criteria": "==", "value": 1, "format": self._on}
            sheet.conditional_format(1, 1, *corner, rule)

    def add_upright(self, name: str, table: Table) -> None:
        """A table of one row, as a line for each column that has a value."""
        sheet = self._book.add_worksheet(name)
        columns = [column for column in table.columns if column.values[0] is not None]
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, 0, max(len(column.name) for column in columns) + 2)
        sheet.set_column(1, 1, min(max(5, *map(_width, columns)) + 2, _MAX_WIDTH))
        _put(sheet, 0, 0, "item", self._text_header)
        _put(sheet, 0, 1, "value", self._number_header)
        for row, (label, kind, (value,)) in enumerate(columns, 1):
            _put(sheet, row, 0, label, self._formats[Kind.TEXT])
            _put(sheet, row, 1, value, self._right if kind is Kind.TEXT else self._formats[kind])

    def close(self) -> None:
        try:
            self._book.close()
        except FileCreateError as error:
            cause = error.args[0]  # The OSError that it wraps.
            # Its frames hold an open ZipFile, which would print a traceback if it outlived `data`.
            traceback.clear_frames(cause.__traceback__)
            raise cause from None


def _put(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    """Never through `sheet.write`, which takes text for a formula or a link where it can."""
    if not isinstance(value, str):
        if value is not None:
            sheet.write_number(row, column, float(value), style)
    elif value.startswith("<r>"):
        # XlsxWriter would copy `<r>...</r>` into the file as markup, but escapes it in pieces.
        sheet.write_rich_string(row, column, value[0], value[1], value[2:32_767], style)
    else:
        sheet.write_string(row, column, value, style)


def _width(column: Column) -> int:
    values: Sequence[Any] = [value for value in column.values if value is not None]
    if not values:
        return 0
    if column.kind is Kind.TEXT:
        return max(map(cell_len, set(values)))
    return max(len(format(end, _NUMBERS[column.kind][1])) for end in (min(values), max(values)))
