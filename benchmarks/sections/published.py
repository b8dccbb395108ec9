"""Each paper's own figures beside ours. The tables go to the methods' pages."""

from dataclasses import replace

from benchmarks.records import Results, Task
from benchmarks.scope import Scope
from benchmarks.sections import fleets, hydro
from benchmarks.seeded import costs_of, over_seeds, samples_of
from benchmarks.tables import Findings, money, table, water

_Row = tuple[str, float, Task]  # What was solved, the paper's figure, and our runs.

# Yang and Yang (2021), section 6.3: the least water of 20 runs, in m3, by head.
_THREE_GORGES = {75: 1_058_323_824.0, 88: 892_526_784.0, 107: 745_337_067.0}


def _rows(scope: Scope) -> dict[str, list[_Row]]:
    rts, ten = "rts-26", "ten-unit"
    unreserved = replace(over_seeds(scope, rts, "cuckoo"), reserve_mw=0.0)
    compromise = replace(unreserved, method="cuckoo:objective=compromise")
    return {
        "cuckoo": [
            ("`rts-26`, 400 MW of reserve", 721_186.2, over_seeds(scope, rts, "cuckoo")),
            ("`rts-26`, no reserve", 704_160.0, unreserved),
            ("`rts-26`, the compromise", 711_981.27, compromise),
        ],
        "frog": [
            ("10 units", 564_690.0, over_seeds(scope, ten, "frog")),
            ("20 units", 1_135_800.0, over_seeds(scope, ten, "frog", 2)),
            ("`ieee-30`", 12_491.0, over_seeds(scope, "ieee-30", "frog")),
            ("118-bus", 1_656_700.0, fleets.on_ieee_118(scope, "frog")),
        ],
    }


def _hydro_rows(scope: Scope) -> list[_Row]:
    return [
        (f"{head} m", total, hydro.whale(scope, f"three-gorges-{head}"))
        for head, total in _THREE_GORGES.items()
    ]


def tasks(scope: Scope) -> list[Task]:
    return [task for rows in (*_rows(scope).values(), _hydro_rows(scope)) for _, _, task in rows]


def findings(scope: Scope, results: Results) -> Findings:
    return Findings([], [f"`{m}`\n\n{text}" for m, text in pages(scope, results).items()])


def pages(scope: Scope, results: Results) -> dict[str, str]:
    """A table for each method whose paper prints figures that can be compared."""
    header = ["Case", "The paper", "Our best, less the paper's", "Our worst, less the paper's"]
    scale = ["Head", "The paper, m3", "Our best on the synthetic plant, m3", "Ours over theirs"]
    return {
        method: table(header, [_cells(row, results) for row in rows])
        for method, rows in _rows(scope).items()
    } | {"whale": table(scale, [_scale_cells(row, results) for row in _hydro_rows(scope)])}


def _scale_cells(row: _Row, results: Results) -> list[str]:
    """A ratio, since the curves are not the paper's and a difference would read as a saving."""
    label, theirs, task = row
    used = costs_of(samples_of(results, task))
    return [
        label,
        water(theirs),
        *([water(used.best), f"{used.best / theirs:.3f}"] if used else []),
    ]


def _cells(row: _Row, results: Results) -> list[str]:
    label, theirs, task = row
    costs = costs_of(samples_of(results, task))
    ours = [f"{cost - theirs:+,.2f}" for cost in (costs.best, costs.worst)] if costs else []
    return [label, money(theirs), *ours]
