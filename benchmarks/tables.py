"""The pieces of a report, as Markdown that also reads well on a terminal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from benchmarks.ratios import Timing

ABSENT = "-"


@dataclass(frozen=True)
class Target:
    """A target and its figure. `met` is None where a cap leaves it open."""

    wanted: str
    figure: str = ABSENT
    met: bool | None = None
    measured: int = 0
    planned: int = 0

    @property
    def verdict(self) -> str:
        if not self.measured:
            return "not measured"
        word = {True: "met", False: "missed", None: "left open by the cap"}[self.met]
        if self.measured < self.planned:
            return f"incomplete ({word} on {self.measured} of {self.planned})"
        return word


@dataclass(frozen=True)
class Findings:
    """What a section reports: its targets, and its tables and notes."""

    targets: Sequence[Target]
    blocks: Sequence[str]


def table(header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """The first `left` columns are words and the rest figures. Short rows are filled out."""
    lines = [header, *([*row, *[ABSENT] * (len(header) - len(row))] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * w if k < left else "-" * (w - 1) + ":" for k, w in enumerate(widths)])

    def cell(k: int, text: str) -> str:
        return text.ljust(widths[k]) if k < left else text.rjust(widths[k])

    return "\n".join(f"| {' | '.join(map(cell, range(len(line)), line))} |" for line in lines)


def seconds(value: float) -> str:
    return f"{value:.0f} s" if value >= 100 else f"{value:.3g} s"


def timing(value: Timing) -> str:
    return f"over {seconds(value.seconds)}" if value.capped else seconds(value.seconds)


def money(value: float | None) -> str:
    return "none" if value is None else f"{value:,.2f}"


def water(value: float | None) -> str:
    return "none" if value is None or math.isinf(value) else f"{value:,.0f}"


def percent(value: float | None) -> str:
    return "none" if value is None else f"{round(100 * value, 4) + 0.0:.4f}%"


def megabytes(value: float) -> str:
    return f"{value:,.0f} MB"


def milliseconds(value: float) -> str:
    return f"{1000 * value:,.0f} ms" if value >= 0.1 else f"{1000 * value:.3g} ms"


def size(count: float) -> str:
    """Bytes, in powers of 1,000."""
    for unit in ("B", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} TB"
