"""Results as JSON, CSV and workbooks, each read back by other code than wrote it."""

import csv
import io
import json
import re
import stat
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridcommit as gc
from gridcommit._results import workbook
from gridcommit._results.csv_file import csv_bytes
from gridcommit._results.table import Column, Kind, Table
from tests.support.builders import case_of, unit
from tests.support.results import csv_rows, sheets, solved, two_units

NAMES = [
    *("=1+1", "+1", "-2", "@x", "{=1+1}", " =1+1", "x;=1+1", "'quoted", "#N/A", "<r><t>x</t></r>"),
    *("007", "1e3", "TRUE", "2024-01-02", "mailto:x", "Süd 三峡", 'a,"b"', " wide "),
    *("a\tb", "\t=1+1", "a\n=1+1", "a\rb", "bell\x07", "nul\x00", "\uffff", "period"),
]


def unguarded(text: str) -> str:
    """The rule that the manual gives."""
    return re.sub(r"(^|[;\t\r\n])'", r"\1", text)


@pytest.fixture(scope="module")
def awkward():
    case = case_of([40, 90], *(unit(name, price=10 + k) for k, name in enumerate(NAMES)))
    return replace(case, name="=2+2", currency="=3+3"), gc.solve(case)


@pytest.mark.parametrize("name", ["day.json", "DAY.JSON.GZ"])
@pytest.mark.parametrize("example", ["seven-unit", "rts-26", "three-gorges-88"])
def test_a_stored_result_opens_again_whole(example, name, tmp_path):
    gc.write_result(solved(example), tmp_path / name)
    assert gc.read_result(tmp_path / name) == solved(example)


def test_a_stored_comparison_opens_again_with_its_parameters(tmp_path):
    comparison = gc.compare(two_units(), ["priority:order=mid-range", "auto"], seeds=2)
    gc.write_result(comparison, path := tmp_path / "methods.json")
    assert gc.read_result(path, gc.Comparison) == comparison
    assert comparison.variants[0].parameters == {"order": "mid-range"}
    with pytest.raises(gc.InvalidInputError, match="kind=Comparison"):
        gc.read_result(path)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("day.xlsx", {}, r"day\.xlsx: holds only tables"),
        ("case.json", {"demand_mw": [1]}, r"case\.json: holds no result"),
        ("job.json", {"job_id": "a"}, "holds no result"),
        ("job.json", {"job_id": "a", "result": 3}, "must be an object"),
        ("day.json", {"status": "STATUS_OPTIMAL", "gap": "x"}, "gap: must be a number"),
        ("day.json", {"status": None}, "status: must be one of"),
    ],
)
def test_a_file_that_is_no_result_is_refused(name, content, message, tmp_path):
    (tmp_path / name).write_text(json.dumps(content))
    with pytest.raises(gc.InvalidInputError, match=message):
        gc.read_result(tmp_path / name)


@pytest.mark.parametrize(
    ("example", "more"),
    [
        ("seven-unit", {"off_spells", "prices", "convex_hull_prices", "pricing", "settlement"}),
        ("three-gorges-88", {"flow"}),
    ],
)
def test_a_workbook_holds_what_the_frames_do(example, more, tmp_path):
    gc.write_result(solved(example), path := tmp_path / "day.xlsx", gc.example(example))
    tables, book = gc.tables(solved(example), gc.example(example)), sheets(path)
    always = {"summary", "commitment", "output", "reserve", "periods", "units", "trace"}
    assert book.keys() - {"warnings"} == always | more
    assert dict(book.pop("summary")[1:]) == pytest.approx(tables.summary.loc[0].dropna().to_dict())
    for name, (header, *rows) in book.items():
        frame = getattr(tables, name)
        frame = frame.reset_index() if frame.index.name else frame
        assert header == list(frame.columns)
        for row, expected in zip(rows, frame.itertuples(index=False), strict=True):
            cells = [int(v) if isinstance(v, bool) else None if pd.isna(v) else v for v in expected]
            assert row == pytest.approx(cells)


def test_a_workbook_is_laid_out_for_reading(tmp_path):
    gc.write_result(solved("three-gorges-88"), path := tmp_path / "day.xlsx")
    book = openpyxl.load_workbook(path)
    assert all(sheet.freeze_panes for sheet in book)
    formats = {label.value: value.number_format for label, value in book["summary"]}
    assert (formats["objective"], formats["gap"]) == ("#,##0", "0.0000%")
    widest = len(f"{solved('three-gorges-88').objective:,.0f}")
    assert book["summary"].column_dimensions["B"].width > widest
    assert book["output"]["B2"].number_format == "#,##0.00"


def test_names_stay_text_in_a_workbook(awkward, tmp_path):
    case, result = awkward
    gc.write_result(result, path := tmp_path / "day.xlsx", case)
    book = sheets(path)
    assert book["output"][0][1:] == [row[0] for row in book["units"][1:]] == NAMES
    assert ["case_name", "=2+2"] in book["summary"]


def test_a_table_past_the_limits_goes_on_in_further_sheets(monkeypatch, tmp_path):
    monkeypatch.setattr(workbook, "MAX_ROWS", 3)
    monkeypatch.setattr(workbook, "MAX_COLUMNS", 2)
    gc.write_result(gc.solve(two_units()), path := tmp_path / "day.xlsx")
    assert {name: rows for name, rows in sheets(path).items() if "commitment" in name} == {
        "commitment": [["period", "coal"], [1, 1], [2, 1]],
        "commitment (2)": [["period", "coal"], [3, 1]],
        "commitment (3)": [["period", "gas"], [1, 0], [2, 1]],
        "commitment (4)": [["period", "gas"], [3, 0]],
    }


def test_a_csv_file_has_the_table_that_it_names(tmp_path):
    result = gc.solve(two_units("Süd"))
    tables = gc.tables(result)
    expected = {"day": tables.schedule, "a.b": tables.schedule, "day.periods": tables.periods}
    for stem, frame in expected.items():
        gc.write_result(result, path := tmp_path / f"{stem}.csv")
        assert path.read_bytes().startswith(b"\xef\xbb\xbf")
        read = pd.read_csv(path, index_col=frame.index.name).astype(frame.dtypes)
        pd.testing.assert_frame_equal(read, frame)


def test_names_are_no_formulas_in_a_csv_file(awkward, tmp_path):
    gc.write_result(awkward[1], tmp_path / "day.csv")
    gc.write_result(awkward[1], tmp_path / "day.output.csv")
    names = [row[0] for row in csv_rows(tmp_path / "day.csv")[1::2]]
    assert names[:4] == ["'=1+1", "'+1", "'-2", "'@x"]
    assert list(map(unguarded, names)) == NAMES
    assert csv_rows(tmp_path / "day.output.csv")[0][1:] == names


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.text("=+-@'\";,\t\r\n a", min_size=1, max_size=6))
def test_no_text_opens_a_formula_whichever_separator_is_assumed(text):
    table = Table([Column("n", Kind.COUNT, [1]), Column("name", Kind.TEXT, [text])])
    written = csv_bytes(table).decode("utf-8-sig")
    for separator in ";\t,":
        rows = list(csv.reader(io.StringIO(written, newline=""), delimiter=separator))
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for row in rows for cell in row)
    assert unguarded(rows[1][1]) == text


def test_a_result_without_a_schedule_still_says_why(tmp_path):
    result = gc.solve(two_units(demand=[50, 500]))
    for name in ("day.xlsx", "day.csv"):
        gc.write_result(result, tmp_path / name)
    book = sheets(tmp_path / "day.xlsx")
    assert book.keys() - {"warnings"} == {"summary", "infeasibilities"}
    assert ["status", "infeasible"] in book["summary"]
    assert book["infeasibilities"][1][-1] == result.infeasibilities[0].message
    (header,) = csv_rows(tmp_path / "day.csv")
    assert header[:4] == ["unit", "period", "on", "power_mw"]


def test_a_write_keeps_a_link_and_the_permissions(tmp_path):
    (real := tmp_path / "real.json").write_text("old")
    real.chmod(0o640)
    (link := tmp_path / "link.json").symlink_to(real)
    gc.write_result(solved("seven-unit"), link)
    assert gc.read_result(real) == solved("seven-unit")
    assert (link.is_symlink(), stat.S_IMODE(real.stat().st_mode)) == (True, 0o640)
    assert sorted(tmp_path.iterdir()) == [link, real]


def test_a_bad_name_is_refused(tmp_path):
    with pytest.raises(gc.InvalidInputError, match=r"day\.xls: must end in"):
        gc.write_result(solved("seven-unit"), tmp_path / "day.xls")
    with pytest.raises(FileNotFoundError, match=r"nowhere/day\.csv"):
        gc.write_result(solved("seven-unit"), tmp_path / "nowhere" / "day.csv")
