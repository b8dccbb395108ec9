"""The section on hydro plants, and its six-unit plant."""

import pytest

import gridcommit as gc
from benchmarks.records import Results, Run, Sample
from benchmarks.scope import Scope
from benchmarks.sections import hydro
from benchmarks.six_unit_plant import six_unit_plant
from tests.support.cases import shared_case

SCOPE = Scope(cases=[])


def test_the_worst_head_decides_and_a_loss_shows_as_one(tmp_path):
    results = Results(tmp_path / "results.jsonl")
    for task in hydro.tasks(SCOPE):
        if task.method == "auto":
            samples = [Sample(1.0, 10_000.0, 9_997.0 if "107" in task.subject else 9_999.0)]
        else:
            used = 10_000.0 if "plain" in task.method else 10_005.0
            samples = [Sample(1.0, water, 9_990.0) for water in (used, used, None)]
        results.add(task, Run(samples=samples))
    findings = hydro.findings(SCOPE, results)
    assert [(target.figure, target.verdict) for target in findings.targets] == [
        ("34 of 47", "missed"),
        ("highest: 0.1499%", "missed"),
        ("highest: 0.0800%", "met"),
        ("highest: 1 s", "met"),
        ("highest: 0.0300%", "missed"),
    ]
    assert "-5 m3 (-0.0500%)" in findings.blocks[1]


@pytest.fixture
def plant():
    shared_case("papers/hydro6_units.csv")
    return six_unit_plant()


def test_the_six_units_curves_follow_the_efficiency_polynomial(plant):
    (curve,) = plant.hydro_units[0].curves
    assert (curve.points[0].power_mw, curve.points[-1].power_mw) == (116, 182)
    for point in curve.points:
        q = point.flow_m3_per_s
        h = 71.5 - 1.74e-5 * q**2
        efficiency = 0.2707 + 1.215e-3 * q + 0.01431 * h + 4.112e-5 * q * h
        efficiency -= 8.334e-6 * q**2 + 1.728e-4 * h**2
        assert 9.81e-3 * efficiency * h * q == pytest.approx(point.power_mw)


def test_the_six_unit_plant_is_proven_and_whale_comes_near(plant):
    proven, found = (gc.solve(plant, method=method, gap=2e-4) for method in ("auto", "whale"))
    assert proven.status is gc.Status.OPTIMAL
    assert proven.lower_bound <= found.objective <= 1.001 * proven.lower_bound
    assert all(gc.evaluate(plant, result.schedules).feasible for result in (proven, found))
