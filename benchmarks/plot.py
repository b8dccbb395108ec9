"""The proven gap against time: a panel per family, a line per case and side."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullFormatter

from benchmarks.cases import FAMILIES
from benchmarks.records import Results, Run
from benchmarks.scope import Scope
from benchmarks.sections.peer import GAP, sides

_SIDES = {"gridcommit": "#0072b2", "Egret on HiGHS": "#d55e00"}
# Smaller gaps are drawn here, as a log axis has no zero.
_FLOOR_PERCENT = 1e-3


def draw(scope: Scope, results: Results, path: Path) -> bool:
    """Returns whether there was anything to draw."""
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    panels = figure.subplots(1, len(FAMILIES), sharex=True, sharey=True)
    drawn = False
    for panel, family in zip(panels, FAMILIES, strict=True):
        for name in scope.of(family):
            for task, colour in zip(sides(name, scope.cap), _SIDES.values(), strict=True):
                if (run := results.get(task)) and (points := _points(run, scope.cap)):
                    _line(panel, points, colour)
                    drawn = True
        _dress(panel, family)
    if drawn:
        panels[0].set_ylabel("Proven gap")
        keys = [Line2D([], [], color=colour, label=side) for side, colour in _SIDES.items()]
        keys.append(Line2D([], [], color="0.3", linestyle=":", label=f"{GAP:.1%}, the gap asked"))
        figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
        figure.savefig(path, dpi=110)
    return drawn


def _points(run: Run, cap: float) -> list[tuple[float, float]]:
    """Seconds and percent, from the first moment with both a schedule and a bound to the end."""
    points = [
        (min(event.seconds, cap), max(100 * event.gap, _FLOOR_PERCENT))
        for event in run.events
        if event.gap is not None
    ]
    return [*points, (min(run.seconds, cap), points[-1][1])] if points else []


def _line(panel: Axes, points: Sequence[tuple[float, float]], colour: str) -> None:
    seconds, gaps = zip(*points, strict=True)
    panel.step(seconds, gaps, where="post", color=colour, linewidth=1.1, alpha=0.75)
    panel.plot(*points[-1], "o", color=colour, markersize=3.5)


def _dress(panel: Axes, family: str) -> None:
    panel.set(title=family, xlabel="Seconds", xscale="log", yscale="log")
    panel.axhline(100 * GAP, color="0.3", linestyle=":", linewidth=1)
    panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}%"))
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_minor_formatter(NullFormatter())
    panel.grid(color="0.92")
    panel.spines[["top", "right"]].set_visible(False)
