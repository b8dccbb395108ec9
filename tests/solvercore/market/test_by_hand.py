"""Small markets whose schedules, flows, prices and settlements are worked out by hand."""

from dataclasses import replace

import pytest

import gridcommit as gc
from tests.support.builders import case_of, stepped, unit
from tests.support.market_oracle import optimum

both_methods = pytest.mark.parametrize("method", ["auto", "milp"])


def solved(case: gc.Case, cost: float, method: str = "auto") -> gc.Result:
    """The result, once both it and the oracle have given this cost."""
    assert optimum(case) == pytest.approx(cost)
    result = gc.solve(case, method=method, gap=0)
    assert result.status == gc.Status.OPTIMAL
    assert result.objective == pytest.approx(cost)
    return result


def first_prices(pricing: gc.Pricing) -> list[float]:
    return [bus.energy_per_mwh[0] for bus in pricing.buses]


def first_outputs(result: gc.Result) -> list[float]:
    return [schedule.power_mw[0] for schedule in result.schedules]


def windy(**fields) -> gc.Case:
    """Wind is paid 20 to run, and the battery has room for 10 MWh: 20 MW at half efficiency."""
    battery = gc.StorageUnit(
        name="battery",
        max_charge_mw=[40],
        max_discharge_mw=[40],
        max_level_mwh=[10],
        charge_efficiency=[0.5],
        **fields,
    )
    wind = gc.ProfiledUnit(name="wind", max_power_mw=[200], cost_per_mwh=[-20])
    return case_of([50], unit(), wind, storage_units=[battery])


@both_methods
def test_storage_does_not_burn_energy_at_a_negative_price(method):
    result = solved(windy(), -20 * 70, method)
    battery = result.schedules[-1]
    assert [*battery.charge_mw, *battery.discharge_mw] == pytest.approx([20, 0])
    assert first_prices(result.marginal_pricing) == pytest.approx([-20])


def test_storage_charges_and_discharges_at_once_where_that_is_allowed():
    battery = solved(windy(allow_simultaneous=[True]), -20 * 80).schedules[-1]
    assert [*battery.charge_mw, *battery.discharge_mw] == pytest.approx([40, 10])
    assert battery.level_mwh == pytest.approx([10])


def test_storage_stays_idle_if_its_least_charge_would_overfill_it():
    assert solved(windy(min_charge_mw=[25]), -20 * 50).schedules[-1].power_mw == pytest.approx([0])


def test_storage_carries_a_price_forward_with_its_losses():
    """Of 1 MW taken for two hours, 0.8 is stored, 0.81 of that is kept and 0.5 of that given."""
    battery = gc.StorageUnit(
        name="battery",
        max_charge_mw=[100],
        max_discharge_mw=[100],
        max_level_mwh=[500],
        charge_efficiency=[0.8],
        discharge_efficiency=[0.5],
        loss_per_hour=[0.1],
    )
    units = unit("cheap", 0, 100, 10), unit("dear", 0, 100, 90)
    case = case_of([20, 116.2], *units, storage_units=[battery], period_minutes=120)
    result = solved(case, 2 * 10 * (70 + 100))
    assert result.schedules[-1].level_mwh == pytest.approx([80, 0], abs=1e-6)
    assert result.prices[0].energy_per_mwh == pytest.approx([10, 10 / 0.324])


def test_a_price_sensitive_load_that_is_partly_served_sets_the_price():
    smelter = gc.PriceSensitiveLoad(name="smelter", demand_mw=[60], value_per_mwh=[25])
    units = unit("cheap", 0, 100, 10), unit("dear", 0, 100, 40)
    result = solved(case_of([70], *units, price_sensitive_loads=[smelter]), 1000 - 30 * 25)
    assert first_outputs(result) == pytest.approx([100, 0, -30])
    assert first_prices(result.marginal_pricing) == pytest.approx([25])


@both_methods
def test_convex_hull_prices_carry_a_start_that_marginal_prices_leave_unpaid(method):
    """The peaker's 50 MW cost 1000 + 500, so 30 each; it is needed for 20 MW only."""
    peaker = unit("peaker", 0, 50, 20, startup_cost=stepped((0, 500)))
    result = solved(case_of([120], unit("base", 0, 100, 10), peaker), 1000 + 400 + 500, method)
    marginal, hull = result.marginal_pricing, result.convex_hull_pricing
    assert first_prices(marginal) + first_prices(hull) == pytest.approx([20, 30])
    assert (marginal.make_whole, marginal.lost_opportunity) == pytest.approx((500, 500))
    assert (hull.make_whole, hull.lost_opportunity) == pytest.approx((300, 300))
    assert hull.lagrangian_bound == pytest.approx(1000 + 20 * 30)
    assert [u.energy_revenue for u in hull.units] == pytest.approx([3000, 600])


def test_a_unit_that_makes_way_for_a_block_loses_an_opportunity_but_no_money():
    result = solved(case_of([120], unit("base", 0, 100, 10), unit("block", 50, 50, 30)), 2200)
    marginal, hull = result.marginal_pricing, result.convex_hull_pricing
    assert first_prices(marginal) + first_prices(hull) == pytest.approx([10, 30])
    assert [u.make_whole for u in marginal.units] == pytest.approx([0, 50 * 20], abs=1e-6)
    assert [u.lost_opportunity for u in hull.units] == pytest.approx([30 * 20, 0], abs=1e-6)
    assert hull.make_whole == pytest.approx(0, abs=1e-6)


def loop(outages=(), **limits) -> gc.Case:
    """Three equal lines; 150 MW are taken at c, and the line from a to c has these limits."""
    network = gc.Network(
        buses=[gc.Bus(name="a"), gc.Bus(name="b"), gc.Bus(name="c", demand_weight=[1])],
        lines=[
            gc.Line(name="ab", from_bus="a", to_bus="b", reactance_pu=0.1),
            gc.Line(name="bc", from_bus="b", to_bus="c", reactance_pu=0.1),
            gc.Line(name="ac", from_bus="a", to_bus="c", reactance_pu=0.1, **limits),
        ],
        outages=outages,
    )
    units = unit("cheap", 0, 200, 10, bus="a"), unit("dear", 0, 200, 30, bus="b")
    return case_of([150], *units, network=network)


def line_prices(result: gc.Result) -> dict[tuple[str, str], float]:
    return {(p.line, p.outage): p.price_per_mwh for p in result.marginal_pricing.lines}


@both_methods
def test_a_full_line_in_a_loop_prices_a_bus_above_every_unit(method):
    """It carries 2/3 of a's output and 1/3 of b's: 1 MW more at c is 2 from b and 1 less from a."""
    result = solved(loop(normal_limit_mw=[80]), 90 * 10 + 60 * 30, method)
    assert [line.flow_mw[0] for line in result.line_flows] == pytest.approx([10, 70, 80])
    assert [list(line.binding_periods) for line in result.line_flows] == [[], [], [1]]
    assert first_prices(result.marginal_pricing) == pytest.approx([10, 30, 50])
    assert line_prices(result) == pytest.approx({("ac", ""): 60})


@both_methods
def test_an_outage_holds_a_unit_to_the_emergency_limit_of_its_other_line(method):
    case = loop(["ab"], normal_limit_mw=[100], emergency_limit_mw=[110])
    result = solved(case, 110 * 10 + 40 * 30, method)
    direct = result.line_flows[2]
    assert [*direct.flow_mw, *direct.outage_flow_mw] == pytest.approx([260 / 3, 110])
    assert list(direct.worst_outage) == ["ab"]
    assert first_prices(result.marginal_pricing) == pytest.approx([10, 30, 30])
    assert line_prices(result) == pytest.approx({("ac", "ab"): 20})


def test_a_line_pays_once_for_its_largest_excess():
    """It is 20 MW over its normal limit, and 40 MW over its emergency limit after either outage."""
    case = loop(["ab", "bc"], normal_limit_mw=[80], emergency_limit_mw=[110], overload_per_mwh=5)
    result = solved(case, 150 * 10 + 40 * 5)
    assert result.line_flows[2].overload_mw == pytest.approx([40])
    assert result.cost.penalties == pytest.approx(200)


def test_a_limit_that_binds_against_the_lines_direction_has_a_price_below_0():
    case = loop(normal_limit_mw=[80])
    *others, direct = case.network.lines
    lines = [*others, replace(direct, from_bus="c", to_bus="a")]
    result = solved(replace(case, network=replace(case.network, lines=lines)), 2700)
    assert line_prices(result) == pytest.approx({("ac", ""): -60})


def test_load_is_shed_at_the_bus_that_the_lines_cannot_reach():
    """With all of it from b, 40 MW on the line bring 120 MW to c."""
    case = replace(loop(normal_limit_mw=[40]), penalties=gc.Penalties(unserved_per_mwh=1000))
    result = solved(case, 120 * 30 + 30 * 1000)
    assert {m.bus: m.unserved_mw[0] for m in result.bus_misses} == pytest.approx({"c": 30})
    assert first_prices(result.marginal_pricing) == pytest.approx([-940, 30, 1000])


def zoned(*requirements: gc.ReserveRequirement) -> gc.Case:
    units = unit("north", 0, 100, 10), unit("south", 0, 200, 25)
    return case_of([120], *units, reserve_requirements=requirements)


def north(name: str, mw: float, price: float | None = None) -> gc.ReserveRequirement:
    return gc.ReserveRequirement(
        name=name, requirement_mw=[mw], eligible_units=["north"], shortfall_per_mwh=price
    )


@both_methods
def test_a_zone_pays_its_unit_for_the_energy_that_it_holds_back(method):
    result = solved(zoned(north("zone", 30)), 70 * 10 + 50 * 25, method)
    pricing = result.marginal_pricing
    assert pricing.requirements[0].reserve_per_mwh == pytest.approx([25 - 10])
    assert pricing.reserve_per_mwh == pytest.approx([0])
    assert [u.reserve_revenue for u in pricing.units] == pytest.approx([30 * 15, 0])
    assert pricing.lost_opportunity == pytest.approx(0, abs=1e-6)


def test_a_megawatt_serves_one_requirement_and_the_system_too():
    case = zoned(north("zone", 30), north("other", 20), north("optional", 10, price=6))
    case = replace(case, reserve=gc.Reserve(requirement_mw=[180]))
    result = solved(case, 50 * 10 + 70 * 25 + 10 * 6)
    assert [r.awarded_mw[0] for r in result.requirements] == pytest.approx([30, 20, 0], abs=1e-6)
    assert result.requirements[2].shortfall_mw == pytest.approx([10])
