"""The sections on the papers' methods: a target is met only by what was measured."""

import pytest

from benchmarks.probes.subjects import load
from benchmarks.records import Point, Results, Run, Sample, Task
from benchmarks.scope import Scope
from benchmarks.sections import kernels, papers, reliability
from gridcommit import validate
from tests.support.cases import shared_case

SCOPE = Scope(cases=[])


def verdicts(section, tmp_path, samples_of):
    path = tmp_path / "results.jsonl"
    results = Results(path)
    for task in section.tasks(SCOPE):
        if task.probe == "seeds":
            results.add(task, Run(samples=samples_of(task)))
    return [(t.figure, t.verdict) for t in section.findings(SCOPE, Results(path)).targets]


def test_one_method_can_miss_a_target_and_empty_runs_count_against_the_median(tmp_path):
    def samples_of(task):
        costs = [564_000.0, None, None] if task.method == "frog" else [563_990.0] * 3
        return [Sample(3.5 if task.method == "cuckoo" else 1.0, cost, 1.0) for cost in costs]

    assert verdicts(papers, tmp_path, samples_of)[:3] == [
        ("highest: 564,000.00 (`frog`)", "met"),
        ("highest: no schedule (`frog`)", "missed"),
        ("highest: 3.5 s (`cuckoo`)", "missed"),
    ]


def test_limits_hold_in_the_worst_run_and_a_compromise_may_not_be_an_extreme(tmp_path):
    def front(chosen):
        return [Point(10.0 + k, 0.1 / (k + 1), 0.1, k == chosen) for k in range(3)]

    samples = [
        Sample(1.0, 11.0, 1.0, peak_lolp=peak, front=front(chosen))
        for peak, chosen in ((0.004, 1), (0.006, 0))
    ]
    found = verdicts(reliability, tmp_path, lambda task: samples)
    assert [verdict for _, verdict in found] == ["not measured", "met", "missed", "missed"]
    assert found[3][0] == "1 of 2 seeds"


def test_a_speed_up_needs_the_same_work(tmp_path):
    def samples_of(task):
        cost = 2.0 if task.method == "frog" and not task.jit else 1.0
        late = task.method == "cuckoo" and task.alone
        return [Sample((1.0 if task.jit else 60.0) / task.threads**0.5, cost, 1.0, timed_out=late)]

    assert verdicts(kernels, tmp_path, samples_of) == [
        ("lowest: 60x (`cuckoo`)", "met"),
        ("3 of 4", "missed"),
        ("lowest: 1.41x (`cuckoo`)", "missed"),
        ("3 of 4", "missed"),
    ]


def test_the_118_bus_fleet_is_a_valid_case_with_ramps():
    shared_case("papers/ieee118_units.csv")
    case = load(Task(subject="ieee-118"))
    assert not validate(case).infeasibilities
    assert (len(case.thermal_units), max(case.demand_mw)) == (54, pytest.approx(6000))
    assert all(unit.ramp_up_mw_per_hour == unit.max_power_mw / 2 for unit in case.thermal_units)
