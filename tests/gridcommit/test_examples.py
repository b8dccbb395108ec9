"""The bundled cases."""

import csv
import math
from dataclasses import astuple, replace
from importlib import resources

import numpy as np
import pytest

import gridcommit as gc
from gridcommit._examples import _multiplied, example_names
from tests.support.cases import shared_case


def published(name):
    with shared_case(f"papers/{name}.csv").open() as file:
        return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


def test_ten_unit_has_the_published_figures():
    case = gc.example("ten-unit")
    assert list(case.demand_mw) == [row["load_mw"] for row in published("ten_unit_load")]
    assert case.reserve == gc.Reserve(fraction_of_demand=0.1)
    for k, (unit, row) in enumerate(
        zip(case.thermal_units, published("ten_unit_units"), strict=True)
    ):
        hot, cold = unit.startup_cost.steps
        assert row == {
            "unit": k + 1,
            "pmax": unit.max_power_mw,
            "pmin": unit.min_power_mw,
            "cost_const": unit.quadratic_cost.no_load_per_hour,
            "cost_lin": unit.quadratic_cost.linear_per_mwh,
            "cost_quad": unit.quadratic_cost.quadratic_per_mw2h,
            "min_up": unit.min_up_hours,
            "min_down": unit.min_down_hours,
            "hot_start": hot.cost,
            "cold_start": cold.cost,
            "cold_hours": cold.after_hours_off - unit.min_down_hours - 1,
            "initial_status_h": unit.initial_state.hours * (1 if unit.initial_state.on else -1),
        }


def units_with_rows(example, table):
    """Each unit with its published row, once the load, limits and running costs agree."""
    case = gc.example(example)
    assert list(case.demand_mw) == [row["load_mw"] for row in published(f"{table}_load")]
    pairs = list(zip(case.thermal_units, published(f"{table}_units"), strict=True))
    for unit, row in pairs:
        assert (unit.min_power_mw, unit.max_power_mw) == (row["pmin"], row["pmax"])
        assert astuple(unit.quadratic_cost) == (
            row["cost_const"],
            row["cost_lin"],
            row["cost_quad"],
        )
        if "min_up" in row:
            hours = row["initial_status_h"]
            assert (unit.min_up_hours, unit.min_down_hours) == (row["min_up"], row["min_down"])
            assert unit.initial_state == gc.UnitState(on=hours > 0, hours=abs(hours))
    return pairs


def test_rts_26_has_the_published_figures():
    for unit, row in units_with_rows("rts-26", "rts26"):
        cooling = astuple(unit.startup_cost.cooling) if unit.startup_cost else (0, 0, 1)
        assert cooling == (row["startup_alpha"], row["startup_beta"], row["startup_tau"])
        assert unit.mean_time_to_failure_hours == row["mttf_h"]


def test_ieee_30_has_the_published_figures():
    for unit, row in units_with_rows("ieee-30", "ieee30"):
        assert [step.cost for step in unit.startup_cost.steps] == [row["startup_cost"]]


def test_seven_unit_starts_cost_what_the_papers_equation_gives():
    for unit, row in units_with_rows("seven-unit", "seven_unit"):
        fixed, cold, constant = astuple(unit.startup_cost.cooling)
        for hours in (0, 1, 5, 24):
            warmth = row["startup_d"] / 100 * math.exp(-hours / unit.min_down_hours)
            expected = row["startup_so"] * (1 - warmth) + row["startup_e"]
            assert fixed + cold * (1 - math.exp(-hours / constant)) == pytest.approx(expected)
        assert unit.startup_cost.banking.fixed_cost == fixed


@pytest.mark.parametrize(
    ("head", "papers_m3"), [(75, 1_058_323_824), (88, 892_526_784), (107, 745_337_067)]
)
def test_the_three_gorges_day_has_the_energy_of_the_papers_water(head, papers_m3):
    case = gc.example(f"three-gorges-{head}")
    assert "synthetic" in case.name
    assert (len(case.hydro_units), case.period_count, case.demand_mw[0]) == (26, 24, 7425)
    assert case.head_m == (head,)
    assert 0.925 < 3600 * sum(case.demand_mw) / (9.81e-3 * head * papers_m3) < 0.945


def test_three_gorges_curves_are_plausible_and_not_convex():
    types = {unit.curves for unit in gc.example("three-gorges-88").hydro_units}
    assert len(types) == 5
    for curve in (curve for curves in types for curve in curves):
        power, flow = np.array([astuple(point) for point in curve.points]).T
        efficiency = power / (9.81e-3 * curve.head_m * flow)
        assert 0.7 < efficiency.min() < 0.9 < efficiency.max() <= 0.953
        slopes = np.diff(flow) / np.diff(power)
        assert slopes.min() > 0
        assert np.diff(slopes).min() < -0.02
        assert len(curve.stable_zones) in (2, 3)
        assert (curve.stable_zones[-1].max_power_mw == 700) == (curve.head_m > 75)


def test_copies_of_a_hydro_plant_scale_both_reserve_limits_and_keep_the_head():
    two = gc.example("three-gorges-75", 2)
    assert two.reserve == gc.Reserve(requirement_mw=(1400,), upper_limit_mw=(4200,))
    assert (two.unit_count, two.head_m, two.demand_mw[0]) == (52, (75,), 14_850)
    assert not gc.validate(two).infeasibilities


def test_copies_scale_reserve_in_mw_and_keep_the_rules_without_a_size():
    case = replace(
        gc.example("rts-26"),
        reserve=gc.Reserve(requirement_mw=(400,), cover_largest_unit=True),
        reliability=gc.Reliability(lead_time_hours=2, max_loss_of_load_probability=(0.01,)),
    )
    three = _multiplied(case, 3)
    assert three.reserve == gc.Reserve(requirement_mw=(1200,), cover_largest_unit=True)
    assert three.reliability == case.reliability


@pytest.mark.parametrize("name", example_names())
def test_each_example_passes_the_strict_reader(name, tmp_path):
    path = resources.files("gridcommit._examples") / f"{name}.json"
    if not path.is_file():
        gc.write_case(gc.example(name), path := tmp_path / "built.json")
    assert gc.read_case(path) == gc.example(name)


def test_copies_follow_each_other_fleet_by_fleet():
    one, three = gc.example("ten-unit"), gc.example("ten-unit", 3)
    assert list(three.demand_mw) == [3 * mw for mw in one.demand_mw]
    assert len({unit.name for unit in three.thermal_units}) == 30
    for k, unit in enumerate(three.thermal_units):
        assert replace(unit, name="") == replace(one.thermal_units[k % 10], name="")


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [(["tenunit"], "did you mean ten-unit"), (["ten-unit", 0], "copies: must be")],
)
def test_bad_arguments_are_refused(arguments, fault):
    with pytest.raises(gc.InvalidInputError, match=fault):
        gc.example(*arguments)


def test_copies_of_a_market_share_its_network_with_larger_limits():
    one, two = gc.example("five-bus"), gc.example("five-bus", 2)
    assert two.unit_count == 2 * one.unit_count
    assert two.network.buses == one.network.buses
    assert two.network.lines[1].emergency_limit_mw == (720,)
    [south] = two.reserve_requirements
    assert (south.requirement_mw, len(south.eligible_units)) == ((60,), 4)
    assert gc.validate(two) == gc.validate(one)
    assert not gc.validate(one).warnings
