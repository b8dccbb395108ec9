"""Colours, and the traces that several charts share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridcommit._report.parts import Chart, Json
from gridcommit._report.text import label, unit_of
from gridcommit._wording import Measure

INK = "#1b1f24"
GREY = "#6b7480"
# Okabe and Ito's colours, which stay apart in every common kind of colour blindness.
BLUE, SKY, ORANGE, VERMILION, GREEN = "#0072b2", "#56b4e9", "#e69f00", "#d55e00", "#009e73"
PALE_BLUE = "#b9dcf2"
# Paul Tol's muted scheme, which does too, with the dark and the light ones in turn.
DISTINCT = (
    *("#332288", "#88ccee", "#117733", "#ddcc77", "#882255"),
    *("#44aa99", "#aa4499", "#999933", "#cc6677", "#555555"),
)
# For lines and markers on white, where the palest would be lost.
STRONG = (BLUE, VERMILION, GREEN, "#cc79a7", INK, ORANGE, SKY, GREY)
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "triangle-down", "cross")
_RISING = ("#1f3566", "#2b5c9b", "#4a8bc2", "#8fbfdd", "#f2dd9b", "#eeab4f", "#b86a1e")


def rising(count: int) -> list[str]:
    """Up to seven colours that read as an order, from blue to brown."""
    return [_RISING[round(k)] for k in np.linspace(0, len(_RISING) - 1, count).tolist()]


def numbers(values: ArrayLike) -> list[float | None]:
    """Values for JSON, without the arithmetic's noise. What is not finite leaves a gap."""
    flat = np.asarray(values, np.float64).tolist()
    return [float(f"{value:.10g}") + 0.0 if np.isfinite(value) else None for value in flat]


def y_axis(title: str, **more: object) -> Json:
    """A layout with this y axis, which takes in zero unless told otherwise."""
    return {"yaxis": {"title": {"text": title}, "rangemode": "tozero", **more}}


def log_scale(values: Sequence[float]) -> Json:
    """An axis for these positive values, with ticks at 2 and 5 too where there is room."""
    return {"type": "log", "dtick": "D2" if max(values) < 1000 * min(values) else 1}


def steps(name: str, values: ArrayLike, unit: str, digits: str = ",.1~f", **more: object) -> Json:
    """A series by period, level across each. `name` and `unit` are labels already.

    A value is repeated beyond each end, out of sight, so that the first and last steps are whole.
    """
    series = numbers(values)
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x0": 0,
        "dx": 1,
        "y": [series[0], *series, series[-1]],
        "hovertemplate": f"%{{y:{digits}}}{unit}",
        **more,
    }


def line(colour: str, dash: str = "solid", width: float = 2) -> Json:
    """The look of `steps` as a line."""
    return {"line": {"shape": "hvh", "color": colour, "dash": dash, "width": width}}


def area(colour: str, stack: str = "above", pattern: str = "") -> Json:
    """The look of `steps` as a band of a stack, hatched in its colour if it has a pattern."""
    hatch = {"shape": pattern, "fgcolor": colour, "bgcolor": "white", "size": 5, "solidity": 0.55}
    if pattern == ".":  # Wind and sun can fill most of a chart, so their pattern is quiet.
        hatch |= {"bgcolor": f"{colour}55", "size": 7, "solidity": 0.08}
    return {
        "stackgroup": stack,
        "fillcolor": colour,
        **line(colour, width=0),
        **({"fillpattern": hatch} if pattern else {}),
    }


def row_axis(names: Sequence[str]) -> Json:
    """A y axis with a row for each name, from the top down. Two labels may read the same."""
    return {
        "tickvals": list(range(len(names))),
        "ticktext": [label(name) for name in names],
        "tickfont": {"size": 11},
        "range": [len(names) - 0.5, -0.5],
        "showgrid": False,
        "zeroline": False,
    }


def heat_map(
    key: str, title: str, names: Sequence[str], values: ArrayLike, words: str, **look: Any
) -> Chart:
    """A row for each name and a column for each period. `words` is a template for a cell."""
    height = max(90, len(names) * (15 if len(names) > 15 else 20))
    bar = {"thickness": 12, "outlinewidth": 0, "len": min(height, 220), "lenmode": "pixels"}
    cells = {
        "type": "heatmap",
        "x0": 1,
        "z": [numbers(row) for row in np.asarray(values)],
        "hovertemplate": f"%{{y}}<br>{words}<extra></extra>",
        "hoverongaps": False,
        "ygap": 2,
        **look,
        "colorbar": bar | {"x": 1.01, "y": 1, "yanchor": "top", "ypad": 0} | look["colorbar"],
    }
    layout = {"yaxis": row_axis(names), "hovermode": "closest"}
    return Chart(key=key, title=title, traces=[cells], layout=layout, height=height + 92)


def objective_title(measure: Measure) -> str:
    """The title of an axis of cost or water."""
    return f"{measure.word.capitalize()} ({label(unit_of(measure)) or 'no currency given'})"
