"""From a page to its HTML."""

import base64
import hashlib
import json
from collections.abc import Sequence
from importlib import metadata, resources

import jinja2

from gridcommit._report.parts import Page, Tile, Tone
from gridcommit._report.text import visible
from gridcommit._wording import case_size
from solvercore.model.case import Case

_ASSETS = resources.files(__package__) / "assets"


def page_of(case: Case, verdict: str, tone: Tone, tiles: Sequence[Tile]) -> Page:
    """A page with its headline, and no section yet."""
    return Page(
        title=case.name or "Unit commitment",
        size=case_size(case),
        description=case.description,
        verdict=verdict,
        tone=tone,
        tiles=tiles,
        horizon={"periods": case.period_count, "minutes": float(case.period_minutes)},
    )


def render(page: Page) -> str:
    """The whole file. Its policy lets the browser run these scripts alone, and fetch nothing."""
    from plotly.offline import get_plotlyjs

    scripts = [get_plotlyjs(), _asset("charts.js") + _asset("units.js")]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["visible"] = visible
    return environment.from_string(_asset("page.html")).render(
        page=page,
        style=_asset("page.css"),
        scripts=scripts,
        hashes=" ".join(map(_hash, scripts)),
        data=_data(page),
        version=metadata.version("gridcommit"),
    )


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _hash(script: str) -> str:
    # A browser reads every line break as a line feed before it takes the hash.
    as_read = script.replace("\r\n", "\n").replace("\r", "\n")
    return f"'sha256-{base64.b64encode(hashlib.sha256(as_read.encode()).digest()).decode()}'"


def _data(page: Page) -> str:
    charts = {
        chart.key: {"data": chart.traces, "layout": chart.layout, "height": chart.height}
        for section in page.sections
        for chart in section.charts
    }
    fleet = next((section.units for section in page.sections if section.units), None)
    content = {"horizon": page.horizon, "charts": charts, "fleet": fleet}
    # Without a "<", no name can close the script element or open a comment in it.
    return json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
