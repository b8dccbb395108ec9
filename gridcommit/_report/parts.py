"""What a page is made of. Every string is plain text, but for those inside a Plotly figure."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

Json = dict[str, Any]
Tone = Literal["good", "fair", "bad"]


class Tile(NamedTuple):
    """One figure of the headline."""

    label: str
    value: str
    unit: str = ""
    notes: Sequence[str] = ()
    alarming: bool = False


@dataclass(frozen=True, kw_only=True)
class Chart:
    """A Plotly figure. Its x axis is the periods, unless `layout` has one."""

    key: str
    title: str
    traces: Sequence[Json]
    layout: Json
    height: int = 250


@dataclass(frozen=True, kw_only=True)
class Table:
    """Rows under a header. The columns in `words` hold words, and the others figures."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: Sequence[int] = (0,)
    footnotes: Sequence[str] = ()
    folded_as: str = ""  # The line that opens it; without one it is always open.


@dataclass(frozen=True, kw_only=True)
class Section:
    """A heading, a note on how to read what follows, charts and tables."""

    key: str
    title: str
    note: str = ""
    charts: Sequence[Chart] = ()
    side_by_side: bool = False
    tables: Sequence[Table] = ()
    units: Json | None = None  # What `assets/units.js` draws.


@dataclass(frozen=True, kw_only=True)
class Page:
    """A whole report."""

    title: str
    size: str
    description: str
    verdict: str
    tone: Tone
    tiles: Sequence[Tile]
    warnings: Sequence[str] = ()
    sections: Sequence[Section] = ()
    horizon: Json = field(default_factory=dict)
