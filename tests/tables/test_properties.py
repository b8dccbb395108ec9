"""The ten-unit system, saved at random in the ways that people save it, and then damaged."""

import csv
import datetime as dt
import gzip
import io
import random
import re
import zipfile
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import zip_longest

import pytest

import gridcommit as gc
from tests.support.tables import delimited, read, workbook, write

CLEAN = gc.example("ten-unit")
POWER = {"": 1, "MW": 1, "kW": 1000, "GW": Decimal("0.001")}
TIME = {"": 1, "h": 1, "hours": 1, "min": 60}
MONEY = {"": 1, "$": 1, "k$": Decimal("0.001")}
COLUMNS = [
    ("Pmax|P max|max_power|Capacity", POWER, lambda u: u.max_power_mw),
    ("Pmin|P_min|Minimum output", POWER, lambda u: u.min_power_mw),
    ("no-load cost|cost_const", {"": 1, "$/h": 1}, lambda u: u.quadratic_cost.no_load_per_hour),
    (
        "linear cost|Marginal Cost",
        {"": 1, "$/MWh": 1, "$/kWh": Decimal("0.001")},
        lambda u: u.quadratic_cost.linear_per_mwh,
    ),
    (
        "quadratic cost|cost_quad",
        {"": 1, "$/MW^2h": 1},
        lambda u: u.quadratic_cost.quadratic_per_mw2h,
    ),
    ("MUT|min up time|MinUp", TIME, lambda u: u.min_up_hours),
    ("MDT|min down time|minimum off time", TIME, lambda u: u.min_down_hours),
    ("hot start cost|HSC", MONEY, lambda u: u.startup_cost.steps[0].cost),
    ("cold start cost|Start-up cost (cold)", MONEY, lambda u: u.startup_cost.steps[1].cost),
    (
        "cold start hours|T_cold",
        {"": 1, "h": 1},
        lambda u: u.startup_cost.steps[1].after_hours_off - u.min_down_hours - 1,
    ),
    (
        "initial status|Initial State",
        TIME,
        lambda u: u.initial_state.hours * (2 * u.initial_state.on - 1),
    ),
]
START = dt.datetime(2025, 2, 3, 6)
CLOCKS = [
    ("Hour", lambda t: t + 1),
    ("period", lambda t: t),
    ("time", lambda t: f"{(t + 6) % 24}:00"),
    ("Timestamp", lambda t: f"{START + dt.timedelta(hours=t):%FT%T}+05:30"),
    ("Date/Time", lambda t: f"{START + dt.timedelta(hours=t):%m/%d/%Y %I:%M %p}"),
    ("time", lambda t: START + dt.timedelta(hours=t)),
]


def _table(rng, label, labels, columns, total):
    """Rows with a header. `columns` has the headers, the units and the values of each."""
    case, has_row = rng.choice([str, str.upper, str.lower]), rng.random() < 0.3
    form = rng.choice(["{} [{}]", "{} ({})", "{}_{}", "{} in {}", "{}\n({})"])
    built = [[case(label), *[""] * has_row, *labels]]
    for headers, units, values in columns:
        header, unit = case(rng.choice(headers.split("|"))), rng.choice(list(units))
        top = [header, unit] if has_row else [form.format(header, unit) if unit else header]
        built.append(top + [(Decimal(str(v)) * units[unit]).normalize() for v in values])
    if rng.random() < 0.3:
        built.append(
            ["Remark", *[""] * has_row, *rng.choices(["", "new, 2020", "x"], k=len(labels))]
        )
    is_shuffled = rng.random() < 0.4
    rows = [
        list(row)
        for row in zip(*(rng.sample(built, len(built)) if is_shuffled else built), strict=True)
    ]
    if rng.random() < 0.25:
        return [list(row) for row in zip(*rows, strict=True)]
    if not is_shuffled and rng.random() < 0.3:
        rows.append(["Total", total * (rows[-2][1] / Decimal(str(columns[0][2][-2])))])
    for extra in ([], ["# checked"]):
        if rng.random() < 0.3:
            rows.insert(rng.randrange(3, len(rows)), extra)
    return rows


def _tables(rng):
    fleet = CLEAN.thermal_units
    columns = [(headers, units, list(map(get, fleet))) for headers, units, get in COLUMNS]
    names = [unit.name for unit in fleet]
    units = _table(rng, rng.choice(["Unit", "name", "Generator ID"]), names, columns, 1662)
    label, clock = rng.choice(CLOCKS)
    loads = [("load|Demand|System load", POWER, CLEAN.demand_mw)]
    load = _table(rng, label, list(map(clock, range(24))), loads, 27_100)
    titles = [[], [["Ten-unit system"]], [["Day-ahead data, revised"], []]]
    return rng.choice(titles) + units, rng.choice(titles) + load


def _together(rng, units, load):
    if rng.random() < 0.6:
        first, second = rng.sample([units, load], 2)
        return [*first, [], *second]
    width = max(map(len, units)) + 1
    return [[*a, *[""] * (width - len(a)), *b] for a, b in zip_longest(units, load, fillvalue=[])]


def _text(rng, rows, mark):
    group = rng.choice(["", "", "\u00a0", {".": ",", ",": "."}[mark]])
    marks = str.maketrans({".": mark, ",": group})
    cells = [[f"{c:,f}".translate(marks) if isinstance(c, Decimal) else c for c in r] for r in rows]
    if rng.random() < 0.5:
        cells = [row + [""] * (max(map(len, cells)) - len(row)) for row in cells]
    separator, ending = rng.choice(",;\t|"), rng.choice(["\n", "\r\n"])
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    text = delimited(cells, separator, lineterminator=ending, quoting=quoting)
    text = f"sep={separator}{ending}" * (rng.random() < 0.1) + text
    data = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    return gzip.compress(data, mtime=0) if rng.random() < 0.1 else data


def saved(rng, folder, tables=None):
    """The file of units, the file of load if it has its own, and the decimal mark."""
    units, load = tables or _tables(rng)
    way, mark = rng.random(), rng.choice(".,")
    if way < 0.1:
        return workbook(folder / "a.xlsx", {"Fleet": units, "Day": load}), None, mark
    if way < 0.25:
        return workbook(folder / "a.xlsx", {"Data": _together(rng, units, load)}), None, mark
    files = (
        write(folder / n, _text(rng, rows, mark)) for n, rows in (("a.csv", units), ("b.csv", load))
    )
    return *files, mark


def _read(path, demand, mark):
    """The case, with the one option that a message may ask for."""
    try:
        case = read(path, demand=demand, reserve="10%")[0]
    except gc.InvalidInputError as error:
        if not re.search(r"row \d+.*column \d+.* could be .*decimal=", str(error)):
            raise
        decimal = {".": "point", ",": "comma"}[mark]
        case = read(path, demand=demand, reserve="10%", decimal=decimal)[0]
    return replace(case, name=CLEAN.name, description=CLEAN.description, currency=CLEAN.currency)


@pytest.mark.parametrize("seed", range(4))
def test_however_it_is_saved_it_is_the_clean_case(tmp_path, seed):
    for k in range(50):
        assert _read(*saved(random.Random(1000 * seed + k), tmp_path)) == CLEAN, k


def test_a_spoilt_number_is_refused_at_its_cell(tmp_path):
    for seed in range(60):
        rng = random.Random(seed)
        tables = _tables(rng)
        rows = rng.choice([[r for r in t if r[:1] != ["Total"]] for t in tables])
        row, k = rng.choice(
            [(r, k) for r in rows for k, c in enumerate(r) if isinstance(c, Decimal)]
        )
        row[k] = rng.choice(["1O0", "12..5", "5 bar", "1-2", "?", "#VALUE!"])
        with pytest.raises(gc.InvalidInputError, match=r"[ab]\.(csv|xlsx).*row \d+.*column \w+"):
            _read(*saved(rng, tmp_path, tables))


def _damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.choice([1, 2, 8])):
        at, size = rng.randrange(len(data) + 1), rng.choice([0, 1, 1, 5, 200])
        pieces = [b"", rng.randbytes(1), data[at - size : at], b"9" * 400, b"e999", b"\xe2\x82\xac"]
        data[at : at + size] = rng.choice(pieces + [bytes([c]) for c in b'",;\n#-.:[(%0 '])
    return bytes(data)


def damage(rng, path):
    if path.suffix != ".xlsx" or rng.random() < 0.2:
        return write(path, _damaged(rng, path.read_bytes()))
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        victim = rng.choice([name for name in old.namelist() if name.startswith("xl/")])
        for name in old.namelist():
            new.writestr(name, _damaged(rng, old.read(name)) if name == victim else old.read(name))
    return path


def test_damage_gives_a_valid_case_or_a_message(tmp_path):
    refused = 0
    for seed in range(200):
        rng = random.Random(seed)
        path, demand, mark = saved(rng, tmp_path)
        if seed % 10 == 0:
            gc.write_case(CLEAN, path := tmp_path / "a.json")
        damage(rng, rng.choice([path, demand or path]))
        refused += 1
        with suppress(gc.InvalidInputError):
            _read(path, demand, mark)
            refused -= 1
    assert 80 < refused < 200
