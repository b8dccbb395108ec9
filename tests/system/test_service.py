"""Real solves through the whole stack."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gridcommit
from gridcommit._messages import to_message
from gridcommit.v1 import case_pb2, job_pb2, result_pb2
from tests.support.cases import shared_case
from tests.support.processes import descendants, loaded_libraries, needs_proc
from tests.support.service import (
    TEN_UNIT_OPTIMUM,
    Caller,
    hard_case,
    long_job,
    metric,
    ten_unit,
    three_gorges,
)

NODE_EXAMPLE = Path(__file__).parents[2] / "examples" / "node"
COUNTS = (
    "gridcommit_solve_duration_seconds_count",
    "gridcommit_optimality_gap_ratio_count",
    "gridcommit_queue_wait_seconds_count",
    "gridcommit_jobs_total",
)
HARD = long_job()["case"]


@pytest.fixture
def caller(stack):
    caller = Caller(stack.address, ("grpc.max_receive_message_length", -1))
    with caller.channel:
        yield caller


def test_ten_unit_from_the_command_line_is_near_optimal_and_counted(stack, tmp_path):
    def counts():
        return [metric(stack.metrics_url, n, method="auto", fleet_size="1-30") for n in COUNTS]

    gridcommit.write_case(gridcommit.example("ten-unit"), tmp_path / "case.json")
    before = counts()
    command = ["solve", "case.json", "--server", stack.address, "--json"]
    printed = subprocess.check_output([sys.executable, "-m", "gridcommit", *command], cwd=tmp_path)
    result = json.loads(printed)
    assert result["objective"] == pytest.approx(TEN_UNIT_OPTIMUM, rel=1e-3)
    assert result["lower_bound"] <= TEN_UNIT_OPTIMUM + 0.01
    assert counts() == [count + 1 for count in before]


def test_a_real_fleet(caller):
    path = shared_case("pglib-uc/ca/2015-03-01_reserves_0.json")
    # A bound and a schedule's cost that another implementation found.
    lower_bound, feasible_cost = 31_779.61, 31_780.87
    case = to_message(gridcommit.read_case(path), case_pb2.Case)
    result = caller.Solve(case=case, options={"gap": 0.01}).result
    assert result.status == result_pb2.STATUS_OPTIMAL
    assert result.gap <= 0.01
    assert result.lower_bound <= feasible_cost
    assert result.objective >= lower_bound
    assert caller.passes_audit(case, result)


def test_a_job_from_submission_to_deletion(caller):
    fields = {"case": ten_unit(), "options": {"method": "priority"}, "request_id": "life cycle"}
    job = caller.ended(caller.submit(**fields))
    assert (job.state, job.attempts) == (job_pb2.JOB_STATE_FINISHED, 1)
    times = [time.ToMicroseconds() for time in (job.create_time, job.start_time, job.end_time)]
    assert times == sorted(times)
    assert job.progress.objective == job.result.objective
    assert caller.passes_audit(ten_unit(), job.result)
    assert caller.job(job.job_id) == caller.CancelJob(job_id=job.job_id).job == job
    repeat = caller.Solve(**fields)
    assert (repeat.job_id, repeat.result) == (job.job_id, job.result)
    assert caller.ListJobs(page_size=1).jobs[0].job_id == job.job_id
    caller.DeleteJob(job_id=job.job_id)
    assert job.job_id not in [other.job_id for other in caller.ListJobs().jobs]


def test_more_jobs_than_workers_each_run_once(caller):
    ids = [caller.submit(case=ten_unit(), options={"method": "priority"}) for _ in range(12)]
    endings = {(job.state, job.attempts) for job in map(caller.ended, ids)}
    assert endings == {(job_pb2.JOB_STATE_FINISHED, 1)}


@pytest.mark.parametrize(
    ("method", "parameters"),
    [
        ("cuckoo", {"objective": "compromise", "nests": 10}),
        ("ep-tabu", {"search": "evolution"}),
        ("frog", {"cognition": False}),
        ("imperialist", {"assimilation": 1.5}),
    ],
)
def test_a_published_method_answers_as_it_does_in_process(stack, method, parameters):
    case = gridcommit.example("rts-26")
    options = gridcommit.SolveOptions(
        method=method, seed=3, iteration_limit=6, parameters=parameters
    )
    with gridcommit.Client(stack.address) as client:
        remote = client.solve(case, options)
    local = gridcommit.solve(case, options)
    assert (remote.schedules, remote.front) == (local.schedules, local.front)


@pytest.mark.parametrize("method", ["auto", "whale"])
def test_a_hydro_plant_is_solved_and_counted_as_water(stack, caller, method):
    def counts():
        return [metric(stack.metrics_url, n, method=method, objective="water") for n in COUNTS]

    def money_jobs():
        return metric(stack.metrics_url, "gridcommit_jobs_total", objective="cost")

    before, before_money, case = counts(), money_jobs(), three_gorges()
    job = caller.ended(caller.submit(case=case, options={"method": method, "gap": 0.001}))
    result = job.result
    assert job.objective_kind == result.objective_kind == result_pb2.OBJECTIVE_KIND_WATER
    assert job.progress.objective == result.objective == pytest.approx(result.water.total_m3)
    assert not result.HasField("cost")
    assert not result.prices
    assert {len(unit.flow_m3_per_s) for unit in result.schedules} == {24}
    assert caller.passes_audit(case, result)
    assert (counts(), money_jobs()) == ([count + 1 for count in before], before_money)

    options = {"method": "whale", "iteration_limit": 1, "seed": 1}
    again = caller.Solve(case=case, options=options, warm_start_job_id=job.job_id).result
    assert again.objective <= result.objective * (1 + 1e-6)
    with gridcommit.Client(stack.address) as client:
        assert client.get_job(job.job_id).objective_kind is gridcommit.ObjectiveKind.WATER


def test_an_infeasible_case_is_a_result(caller):
    case = ten_unit()
    case.demand_mw[4] = 5000
    result = caller.Solve(case=case).result
    assert (result.status, result.infeasibilities[0].period) == (result_pb2.STATUS_INFEASIBLE, 5)
    assert not result.HasField("lower_bound")


def test_a_deadline_brings_the_best_so_far(caller):
    caller.with_schedule(caller.submit(**long_job(), request_id="deadline"))
    result = caller.Solve(**long_job(), request_id="deadline", timeout=4).result
    assert result.stop_reason == result_pb2.STOP_REASON_DEADLINE
    assert caller.passes_audit(HARD, result)


def test_a_deadline_leaves_time_for_loss_of_load_figures(caller):
    case = to_message(hard_case(copies=100, days=2), case_pb2.Case)
    for unit in case.thermal_units:
        unit.mean_time_to_failure_hours = 1000
    request = {"case": case, "options": {"gap": 0}, "request_id": "deadline with failure data"}
    caller.with_schedule(caller.submit(**request))
    result = caller.Solve(**request, timeout=8).result
    assert result.stop_reason == result_pb2.STOP_REASON_DEADLINE
    assert all(period.HasField("loss_of_load_probability") for period in result.periods)
    assert caller.passes_audit(case, result)


def test_cancelling_keeps_the_best_schedule(caller):
    saved = caller.with_schedule(caller.submit(**long_job()))
    assert (saved.state, saved.result.stop_reason) == (job_pb2.JOB_STATE_RUNNING, 0)
    caller.CancelJob(job_id=saved.job_id)
    job = caller.ended(saved.job_id)
    assert job.state == job_pb2.JOB_STATE_CANCELLED
    assert job.result.stop_reason == result_pb2.STOP_REASON_CANCELLED
    assert job.result.objective <= saved.result.objective
    assert caller.passes_audit(HARD, job.result)


@needs_proc
def test_each_side_loads_only_its_own_libraries(stack, caller):
    result = caller.Solve(case=ten_unit(), options={"gap": 0.01}).result
    assert caller.passes_audit(ten_unit(), result)
    caller.ValidateCase(case=ten_unit())
    caller.ListMethods()
    gateway = loaded_libraries(stack.processes["gateway"].pid)
    assert "cygrpc" in gateway
    assert "numba" not in gateway
    assert "highs" not in gateway
    parent = stack.processes["worker"].pid
    assert len(list(Path(f"/proc/{parent}/task").iterdir())) == 1, "a thread before a fork"
    for worker in map(loaded_libraries, [parent, *descendants(parent)]):
        assert "numba" in worker
        assert "cygrpc" not in worker


def test_the_node_example(stack):
    if not (shutil.which("node") and (NODE_EXAMPLE / "node_modules").is_dir()):
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("needs Node.js, and `npm install --no-package-lock` in examples/node")
    printed = subprocess.check_output(["node", NODE_EXAMPLE / "solve.js", stack.address], text=True)
    headline, *rows = printed.splitlines()
    # 830 MWh at 20, 170 at 35 and 10 at 80; 7 unit-hours at 100; starts of 1,350.
    assert "cost 25400.00" in headline
    assert [row.split() for row in rows] == [
        ["coal", "150", "250", "250", "180"],
        ["gas", "off", "50", "120", "off"],
        ["peaker", "off", "off", "10", "off"],
    ]
