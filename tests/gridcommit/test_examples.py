"""The bundled cases."""

import csv
from dataclasses import replace
from importlib import resources

import pytest

import gridcommit as gc
from gridcommit._examples import example_names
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


@pytest.mark.parametrize("name", example_names())
def test_each_example_passes_the_strict_reader(name):
    path = resources.files("gridcommit._examples") / f"{name}.json"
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
