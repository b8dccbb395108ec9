"""Results and comparisons as DataFrames."""

import re
from dataclasses import fields, replace
from pathlib import Path

import pandas as pd
import pytest

import gridcommit as gc
from tests.support.results import solved, two_units


def frames(tables) -> dict[str, pd.DataFrame]:
    return {field.name: getattr(tables, field.name) for field in fields(tables)}


def test_the_tables_of_a_case_worked_out_by_hand():
    case = two_units()
    tables = gc.tables(gc.solve(case), case)
    assert tables.commitment.to_dict("list") == {"coal": [1, 1, 1], "gas": [0, 1, 0]}
    assert tables.output.loc[2].to_dict() == pytest.approx({"coal": 100, "gas": 30})
    assert tables.reserve.loc[2].to_dict() == pytest.approx({"coal": 0, "gas": 70})
    assert tables.periods.energy_price_per_mwh.tolist() == pytest.approx([10, 30, 10])
    assert tables.units.energy_mwh.to_dict() == pytest.approx({"coal": 115, "gas": 15})
    assert tables.units.cost_total.to_dict() == pytest.approx({"coal": 1150, "gas": 451})
    (summary,) = tables.summary.to_dict("records")
    assert (summary["status"], summary["objective_unit"]) == ("optimal", "EUR")
    assert summary["objective"] == summary["cost_total"] == pytest.approx(1601)
    tidy = tables.schedule.set_index(["unit", "period"])
    assert tidy.loc["gas", 2].tolist() == pytest.approx([True, 30, 70, 30, 0])


def test_columns_keep_their_types_where_there_is_no_schedule():
    full, empty = (gc.tables(gc.solve(two_units(demand=[load]))) for load in (50, 500))
    assert list(map(str, full.schedule.dtypes)) == ["str", "int64", "bool", *["float64"] * 4]
    for name in ("summary", "schedule", "units", "infeasibilities", "front", "trace"):
        assert frames(full)[name].dtypes.to_dict() == frames(empty)[name].dtypes.to_dict()
    assert empty.output.empty
    assert empty.infeasibilities[["period", "shortfall_mw"]].to_numpy().tolist() == [[1, 300]]


def test_a_unit_may_be_called_period():
    output = gc.tables(gc.solve(two_units("period", "007"))).output
    assert (list(output.index), list(output.columns)) == ([1, 2, 3], ["period", "007"])
    assert output["period"].tolist() == pytest.approx([50, 100, 80])


@pytest.mark.parametrize("has_schedule", [True, False])
def test_water_is_never_labelled_as_money(has_schedule):
    case = gc.example("three-gorges-88")
    result = solved("three-gorges-88")
    if not has_schedule:
        result = gc.solve(case := replace(case, demand_mw=[1e6]))
    tables = gc.tables(result, case)
    assert tables.summary.objective_unit.item() == "m3"
    assert tables.units.water_total_m3.sum() == pytest.approx(result.objective or 0)
    assert tables.flow.sum(axis=1).tolist() == pytest.approx(tables.periods.flow_m3_per_s.tolist())
    labels = [
        label
        for name in ("summary", "schedule", "periods", "units")
        for label in frames(tables)[name]
    ]
    assert not [label for label in labels if re.search("cost|price", label)]


def test_off_spells_and_the_front_have_their_rows():
    result = solved("seven-unit")
    spells = [(u.name, s.first_period, s.banked) for u in result.schedules for s in u.off_spells]
    found = gc.tables(result).off_spells[["unit", "first_period", "banked"]]
    assert spells
    assert list(found.itertuples(index=False, name=None)) == spells
    risks = {"mean_loss_of_load_probability": 0.1, "peak_loss_of_load_probability": 0.2}
    point = gc.FrontPoint(cost=5, satisfaction=1, is_compromise=True, **risks)
    front = gc.tables(replace(result, front=[point])).front
    assert front.loc[1].tolist() == [5, 0.1, 0.2, 1, True]


def test_causes_point_to_their_reasons():
    cause = gc.Cause(unit="gas", rule=gc.Rule.MIN_DOWN, amount_mw=5, message="It must rest.")
    reasons = [
        gc.Infeasibility(message="a"),
        gc.Infeasibility(message="b", period=3, causes=[cause]),
    ]
    tables = gc.tables(gc.Result(status=gc.Status.INFEASIBLE, infeasibilities=reasons))
    assert tables.infeasibilities.period.isna().tolist() == [True, False]
    joined = tables.causes.join(tables.infeasibilities.period, on="reason")
    assert joined[["unit", "rule", "period"]].to_numpy().tolist() == [["gas", "min_down", 3]]


def test_unserved_load_shows_in_the_summary_and_the_display():
    result = gc.solve(two_units())
    short = replace(
        result, periods=[replace(p, unserved_mw=k) for k, p in enumerate(result.periods)]
    )
    assert gc.tables(short).summary.peak_unserved_mw.item() == 2
    assert ("unserved load in 2 periods" in repr(short), "unserved" in repr(result)) == (
        True,
        False,
    )


def test_the_tables_of_a_comparison():
    comparison = gc.compare(two_units(), ["auto", "priority:order=mid-range"], seeds=2)
    tables = gc.tables(comparison)
    assert tables.variants.found.to_dict() == {"auto": 2, "priority:order=mid-range": 2}
    medians = tables.runs.groupby("variant").objective.median()
    assert medians.to_dict() == tables.variants.objective_median.to_dict()
    assert tables.runs.seed.tolist() == [0, 1, 0, 1]
    assert len(tables.trace) == sum(len(r.trace) for v in comparison.variants for r in v.runs)
    assert gc.tables(gc.Comparison()).variants.empty


def test_the_manual_lists_every_table():
    manual = (Path(__file__).parents[2] / "docs" / "python.md").read_text()
    names = [
        field.name for kind in (gc.ResultTables, gc.ComparisonTables) for field in fields(kind)
    ]
    assert [name for name in names if f"`{name}`" not in manual] == []


def test_what_does_not_fit_is_refused():
    result = gc.solve(two_units())
    with pytest.raises(gc.InvalidInputError, match="not the case of this result"):
        gc.tables(result, two_units("oil"))
    cut = [result.schedules[0], replace(result.schedules[1], on=[True])]
    with pytest.raises(gc.InvalidInputError, match=r"schedules\[1\]\.on"):
        gc.tables(replace(result, schedules=cut))
    with pytest.raises(TypeError, match="a Result or a Comparison, not Case"):
        gc.tables(two_units())
