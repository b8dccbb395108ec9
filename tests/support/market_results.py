"""Results on networks, for the tests of what shows them."""

from dataclasses import replace
from functools import cache

import numpy as np

import gridcommit as gc
from tests.support.builders import case_of, unit


def triangle(names=("A", "B", "C", "AC", "battery", "south"), **line) -> gc.Case:
    """Three like lines, and two half hours of which the second is congested.

    Coal at A costs 10 and gas at B 30. The load at C is 30 and then 150 MW; a battery there moves
    10 MW to the second period, and a smelter takes 5 MW in the first. Line AC carries two thirds
    of coal's output and a third of gas's, so its 60 MW hold coal to 40 MW. One more MW at C then
    takes 2 more of gas and 1 less of coal, at 50. Gas holds 100 MW of the 120 required of it.
    """
    a, b, c, direct, store, zone = names
    limits = {"normal_limit_mw": [60]} | line
    return case_of(
        (30, 150),
        replace(unit("coal", low=0, high=200, price=10, must_run=True), bus=a),
        replace(unit("gas", low=0, high=200, price=30, no_load=8, must_run=True), bus=b),
        name="triangle",
        currency="EUR",
        period_minutes=30,
        network=gc.Network(
            buses=[gc.Bus(name=a), gc.Bus(name=b), gc.Bus(name=c, demand_weight=[1])],
            lines=[
                gc.Line(name="AB", from_bus=a, to_bus=b, reactance_pu=0.1),
                gc.Line(name="BC", from_bus=b, to_bus=c, reactance_pu=0.1, normal_limit_mw=[200]),
                gc.Line(name=direct, from_bus=a, to_bus=c, reactance_pu=0.1, **limits),
            ],
        ),
        storage_units=[
            gc.StorageUnit(
                name=store, bus=c, max_charge_mw=[10], max_discharge_mw=[10], max_level_mwh=[8]
            )
        ],
        price_sensitive_loads=[
            gc.PriceSensitiveLoad(name="smelter", bus=c, demand_mw=[5], value_per_mwh=[20])
        ],
        reserve_requirements=[
            gc.ReserveRequirement(
                name=zone, requirement_mw=[120], eligible_units=["gas"], shortfall_per_mwh=0
            )
        ],
    )


@cache
def solved_triangle() -> tuple[gc.Case, gc.Result]:
    return triangle(), gc.solve(triangle())


@cache
def weak_triangle() -> tuple[gc.Case, gc.Result]:
    """Without line BC, line AC must carry all that C takes, and pays 7 for each MW above 130.

    C's price is then 17, at which the smelter runs: 150 + 5 less the battery's 10 make 145 MW.
    """
    case = triangle(normal_limit_mw=[], emergency_limit_mw=[130], overload_per_mwh=7)
    case = replace(case, network=replace(case.network, outages=["BC"]))
    return case, gc.solve(case)


def long_chain(count: int = 2000, periods: int = 24) -> tuple[gc.Case, gc.Result]:
    """Buses in a row. The flows and prices are made up, to spare a solve."""
    random, hours = np.random.default_rng(0), np.arange(periods)
    day = 1 - np.cos(2 * np.pi * hours / 24)
    plain = case_of((50 + 20 * day).tolist(), unit("G"), name="synthetic chain", currency="USD")
    result = gc.solve(plain)
    buses = [gc.Bus(name=f"N{k}", demand_weight=[1]) for k in range(count)]
    line = gc.Line(name="", from_bus="", to_bus="", reactance_pu=0.1, normal_limit_mw=[100])
    lines = [
        replace(line, name=f"L{k}", from_bus=f"N{k - 1}", to_bus=f"N{k}") for k in range(count)
    ]
    carried = np.minimum(random.uniform(0, 52, (count, 1)) * day, 100)
    flows = [
        gc.LineFlow(
            line=each.name, flow_mw=mw.tolist(), binding_periods=(hours[mw == 100] + 1).tolist()
        )
        for each, mw in zip(lines, carried, strict=True)
    ]
    values = 20 + 5 * day + random.normal(0, 3, (count, 1)) * np.maximum(day - 1, 0)
    prices = [
        gc.BusPrices(bus=bus.name, energy_per_mwh=own)
        for bus, own in zip(buses, values.tolist(), strict=True)
    ]
    case = replace(
        plain,
        thermal_units=[replace(plain.thermal_units[0], bus="N0")],
        network=gc.Network(buses=buses, lines=lines[1:]),
    )
    return case, replace(
        result,
        prices=prices,
        line_flows=flows[1:],
        marginal_pricing=gc.Pricing(rule=gc.PricingRule.FIXED_COMMITMENT, buses=prices),
        convex_hull_pricing=gc.Pricing(rule=gc.PricingRule.CONVEX_HULL, buses=prices),
    )
