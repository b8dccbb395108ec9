"""Prices under both rules: a line for each bus where there are few, and else their range."""

from collections.abc import Iterator, Sequence

import numpy as np

from gridcommit._report import plots
from gridcommit._report.parts import Chart, Json, Section, Table
from gridcommit._report.plots import line, steps, y_axis
from gridcommit._report.text import label, per_mwh
from gridcommit._wording import money
from solvercore.model.case import Case
from solvercore.model.pricing import BusPrices
from solvercore.model.result import Result
from solvercore.model.series import Floats, Ints

_MOST_LINES = 6
_MAP_ROWS = 24
_TABLE_ROWS = 3000
_CENT = 0.005
_DASHES = ("solid", "dash", "dot")  # Buses often share a price, and then each line must show.
_CHEAP_TO_DEAR = [[0, plots.BLUE], [0.5, "#f7f7f7"], [1, plots.VERMILION]]


def bus_prices(buses: Sequence[BusPrices]) -> Floats:
    """[bus, period]"""
    return np.array([bus.energy_per_mwh for bus in buses], np.float64)


def prices(case: Case, result: Result) -> Iterator[Section]:
    """The prices of energy and of reserve, if the result has any."""
    if not result.prices:
        return
    unit, hull = label(per_mwh(case.currency)), result.convex_hull_pricing
    rules = {"Marginal": result.prices} | ({"Convex-hull": hull.buses} if hull else {})
    note = (
        "A marginal price is the cost of one more MW for an hour, with every unit's status fixed "
        "as scheduled."
    )
    if hull:
        note += " Convex-hull prices also bear start-up and no-load costs."
    if len(result.prices) == 1:
        traces = [*_energy(result, unit), *_reserve(result, unit)]
        chart = Chart(key="prices", title="Prices", traces=traces, layout=y_axis(f"Price ({unit})"))
        yield Section(key="prices", title="Prices", note=note, charts=[chart])
        return
    charts = list(_by_bus(result, rules, unit))
    marginal = bus_prices(result.prices)
    ranked = np.argsort(-marginal.mean(axis=1), kind="stable")
    if np.ptp(marginal, axis=0).max() < _CENT:
        note += " All buses have the same marginal price in every period."
    elif len(ranked) > _MOST_LINES:
        charts.append(_map(result.prices, marginal, _thinned(ranked, _MAP_ROWS), unit))
        note += " The map has each marginal price less its period's median, the dearest bus first"
        some = f", for {_MAP_ROWS} buses at even steps of that order"
        note += f"{some if len(ranked) > _MAP_ROWS else ''}."
        note += " The widest differences lie beyond the ends of its scale."
    table = _table(rules, ranked, case.currency)
    yield Section(key="prices", title="Prices", note=note, charts=charts, tables=[table])


def _price(name: str, values: Sequence[float] | Floats, unit: str, **look: object) -> Json:
    return steps(name, values, f" {unit}", ",.2f", **look)


def _energy(result: Result, unit: str) -> Iterator[Json]:
    yield _price("Energy", result.prices[0].energy_per_mwh, unit, **line(plots.BLUE))
    if hull := result.convex_hull_pricing:
        look = line(plots.GREEN, "dash")
        yield _price("Energy, convex hull", hull.buses[0].energy_per_mwh, unit, **look)


def _reserve(result: Result, unit: str, rule: str = "") -> Iterator[Json]:
    """Under one rule, or both."""
    if not any(period.reserve_required_mw for period in result.periods):
        return
    hull = result.convex_hull_pricing
    if rule != "Convex-hull":
        marginal = [period.reserve_price_per_mwh or 0.0 for period in result.periods]
        yield _price("Reserve", marginal, unit, **line(plots.ORANGE, "dot"))
    if rule != "Marginal" and hull and hull.reserve_per_mwh:
        name, colour = ("Reserve", plots.ORANGE) if rule else ("Reserve, convex hull", plots.GREY)
        yield _price(name, hull.reserve_per_mwh, unit, **line(colour, "dot"))


def _by_bus(result: Result, rules: dict[str, Sequence[BusPrices]], unit: str) -> Iterator[Chart]:
    for (rule, buses), key in zip(rules.items(), ("prices", "hull"), strict=False):
        traces = _lines(buses, unit) if len(buses) <= _MOST_LINES else _range(buses, unit)
        yield Chart(
            key=key,
            title=f"{rule} prices",
            traces=[*traces, *_reserve(result, unit, rule)],
            layout=y_axis(f"{rule} ({unit})") | {"legend": {"traceorder": "normal"}},
            height=270,
        )


def _lines(buses: Sequence[BusPrices], unit: str) -> list[Json]:
    colours = [colour for colour in plots.STRONG if colour != plots.ORANGE]
    return [
        _price(label(bus.bus), bus.energy_per_mwh, unit, **line(colour, _DASHES[k % 3], 2.5))
        for k, (bus, colour) in enumerate(zip(buses, colours, strict=False))
    ]


def _range(buses: Sequence[BusPrices], unit: str) -> list[Json]:
    values = bus_prices(buses)

    def end(name: str, at: Ints, **look: object) -> Json:
        trace = _price(name, values[at, np.arange(len(at))], unit, **look)
        names = [label(buses[k].bus) for k in (at[0], *at, at[-1])]
        return trace | {"text": names, "hovertemplate": trace["hovertemplate"] + " at %{text}"}

    band = {"fill": "tonexty", "fillcolor": "#e3f0f9"}
    return [
        end("Dearest bus", values.argmax(axis=0), **line(plots.VERMILION, width=1.5)),
        end("Cheapest bus", values.argmin(axis=0), **line(plots.BLUE, width=1.5), **band),
        _price("Median", np.median(values, axis=0), unit, **line(plots.INK)),
    ]


def _thinned(ranked: Ints, most: int) -> list[int]:
    """At even steps, with both ends."""
    places = np.linspace(0, len(ranked) - 1, min(most, len(ranked))).round().astype(int)
    return [int(k) for k in ranked[places]]


def _map(buses: Sequence[BusPrices], values: Floats, shown: list[int], unit: str) -> Chart:
    apart = (values - np.median(values, axis=0))[shown]
    sizes = np.abs(apart[np.abs(apart) >= _CENT / 2])
    # One period of scarcity would otherwise bleach all the others.
    reach = float(np.quantile(sizes, 0.95)) if sizes.size else 1.0
    return plots.heat_map(
        "spread",
        "Marginal prices less the median",
        [buses[k].bus for k in shown],
        apart.round(2),
        f"%{{z:+,.2f}} {unit} from the median",
        colorscale=_CHEAP_TO_DEAR,
        zmin=-reach,
        zmax=reach,
        colorbar={"title": {"text": unit}},
    )


def _table(rules: dict[str, Sequence[BusPrices]], ranked: Ints, currency: str) -> Table:
    shown = _thinned(ranked, _TABLE_ROWS)
    columns = {"Bus": [rules["Marginal"][k].bus for k in shown]}
    for rule, buses in rules.items():
        values = bus_prices(buses)[shown]
        for word, summary in (("mean", np.mean), ("lowest", np.min), ("highest", np.max)):
            columns[f"{rule}: {word}"] = list(map(money, summary(values, axis=1).tolist()))
    notes = [f"In {per_mwh(currency)}." if currency else "Per MWh."]
    if len(shown) < len(ranked):
        notes.append(f"These are {len(shown):,} of {len(ranked):,} buses; --out has all.")
    rows = list(zip(*columns.values(), strict=True))
    return Table(header=list(columns), rows=rows, footnotes=notes, folded_as="Prices by bus")
