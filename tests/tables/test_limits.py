"""A file past a limit is refused without being held in memory."""

import gzip
import json
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from gridcommit._formats.text import MB
from tests.support.tables import read, workbook, write

# VmHWM, since ru_maxrss carries over the size of the process that started this one.
CHILD = """
import json, re, sys, openpyxl, gridcommit as gc
from pathlib import Path
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) / 1024
read, found = gc.read_case, {}
before = peak()
for path in sys.argv[1:]:
    try:
        read(path)
    except gc.InvalidInputError as error:
        found[Path(path).name] = str(error), peak() - before
print(json.dumps(found))
"""
SHEET = "xl/worksheets/sheet1.xml"
ROWS = [["Pmax", "MC"], [100, 20], [], ["load"], [50]]


def _book(path, change, part=SHEET):
    with zipfile.ZipFile(workbook(path, {"S": ROWS})) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    parts[part] = change(parts.pop(part, b""))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name, data in parts.items():
            new.writestr(name, data)
    return path


def _rows(xml):
    return lambda old: old.replace(b"</sheetData>", xml + b"</sheetData>")


def _sparse(path, head, size):
    with write(path, head).open("r+b") as file:
        file.truncate(size)


def _gzip(path, head, unit, megabytes):
    write(path, gzip.compress(head) + gzip.compress(unit * (MB // len(unit))) * megabytes)


def _understated(path):
    data = bytearray(_book(path, lambda _: bytes(65 * MB), "xl/media/a.png").read_bytes())
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, 100)
    write(path, bytes(data))


def _many_parts(path):
    with zipfile.ZipFile(workbook(path, {"S": ROWS}), "a") as archive:
        for k in range(2001):
            archive.writestr(str(k), "")


ENTITIES = b'<!DOCTYPE a [<!ENTITY a "aaaaaaaa"><!ENTITY b "&a;&a;&a;&a;">]><worksheet'
FAR = b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (r, r) for r in range(9, 999))
MERGED = b'</sheetData><mergeCells><mergeCell ref="A1:XFD1048576"/></mergeCells>'
FILES = {
    "big.json": (lambda p: _sparse(p, b'{"a":', 4096 * MB), "more than 256 MB"),
    "big.csv": (lambda p: _sparse(p, b"Pmax,MC\n", 4096 * MB), "more than 16 MB"),
    "big.xlsx": (lambda p: _sparse(p, b"PK\x03\x04", 4096 * MB), "more than 16 MB"),
    "big.json.gz": (lambda p: _gzip(p, b"{", b" ", 2000), "more than 256 MB"),
    "big.csv.gz": (lambda p: _gzip(p, b"Pmax,MC\n", b"1,2\n", 2000), "more than 16 MB"),
    "values.gz": (lambda p: _gzip(p, b'{"a":[', b"0,", 200), "20,000,000 values"),
    "lists.gz": (lambda p: _gzip(p, b'{"a":[', b"[],", 200), "2,000,000 lists"),
    "deep.json": (lambda p: write(p, "[" * MB), "nested too deeply"),
    "cells.csv": (lambda p: write(p, "1,2\n" * 500_001), "1,000,000 cells"),
    "wide.csv": (lambda p: write(p, "1," * 9000 + "\n1,2" * 9000), "1,000,000 cells"),
    "unpacks.xlsx": (lambda p: _book(p, lambda _: bytes(65 * MB), "a"), "more than 64 MB"),
    "understated.xlsx": (_understated, "more than 64 MB"),
    "parts.xlsx": (_many_parts, "2,000 parts"),
    "entities.xlsx": (lambda p: _book(p, lambda x: x.replace(b"<worksheet", ENTITIES)), "entities"),
    "nested.xlsx": (lambda p: _book(p, _rows(b"<a>" * MB)), "nested more than 64"),
    "tag.xlsx": (lambda p: _book(p, _rows(b'<a b="%s"/>' % (b"c" * 9 * MB))), "more than 1 MB"),
    "elements.xlsx": (lambda p: _book(p, _rows(b"<a/>" * MB)), "too many XML elements"),
    "far.xlsx": (lambda p: _book(p, _rows(FAR)), "1,000,000 cells"),
    "row.xlsx": (lambda p: _book(p, _rows(b'<row r="4000000000"/>')), "damaged"),
    "merged.xlsx": (lambda p: _book(p, lambda x: x.replace(b"</sheetData>", MERGED)), "cells"),
}


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="reads peak memory from /proc")
def test_each_limit_holds_in_little_memory(tmp_path):
    for name, (make, _) in FILES.items():
        make(tmp_path / name)
    command = [sys.executable, "-c", CHILD, *FILES]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    for name, (_, cause) in FILES.items():
        message, megabytes = found[name]
        assert cause in message, name
        assert megabytes < 40, name


@pytest.mark.parametrize("claim", [b"A1:XFD1048576", b"A1:A1"])
def test_the_size_that_a_sheet_claims_is_not_believed(tmp_path, claim):
    def change(xml):
        assert b'"A1:B5"' in xml
        return xml.replace(b"A1:B5", claim)

    assert read(_book(tmp_path / "a.xlsx", change))[0].demand_mw == (50,)
