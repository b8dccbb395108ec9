"""The client, against a running service."""

import inspect
import math
import re
import subprocess
import sys
import uuid
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import gridcommit as gc
from gridcommit.v1 import service_pb2
from tests.support.clients import KINDS
from tests.support.command import closed_port, environment

CASE = gc.example("ten-unit")


@pytest.fixture
def client(stack):
    with gc.Client(stack.address) as client:
        yield client


@pytest.fixture(params=KINDS)
def either(stack, request):
    with request.param(stack.address) as client:
        yield client


def test_the_clients_have_the_same_methods_and_one_for_each_rpc():
    def methods(kind):
        found = inspect.getmembers(kind, inspect.isfunction)
        public = [(name, f) for name, f in found if name == "__init__" or name[0] != "_"]
        return {name: inspect.signature(f).parameters for name, f in public}

    assert methods(gc.Client) == methods(gc.AsyncClient)
    rpcs = service_pb2.DESCRIPTOR.services_by_name["UnitCommitmentService"].methods_by_name
    names = {re.sub(r"(?<!^)([A-Z])", r"_\1", rpc).lower() for rpc in rpcs}
    assert methods(gc.Client).keys() == names | {"__init__", "close"}


def test_the_life_of_a_batch(either):
    twenty = gc.example("ten-unit", copies=2)
    jobs = [CASE, (twenty, gc.SolveOptions(seed=5))]
    batch = either.submit_batch(jobs, gc.SolveOptions(seed=2), method="priority", urgent=True)
    *_, last = either.watch_batch(batch.batch_id)
    facts = [(job.unit_count, job.seed, job.method, job.urgent, job.state) for job in last.jobs]
    assert facts == [(10, 2, "priority", True, "finished"), (20, 5, "priority", True, "finished")]
    assert (last.has_ended, last.comparison, last.best) == (True, None, None)
    assert either.get_batch(batch.batch_id) == either.cancel_batch(batch.batch_id) == last
    with pytest.raises(gc.JobConflictError):
        either.delete_job(last.jobs[0].job_id)
    either.delete_batch(batch.batch_id)
    with pytest.raises(gc.JobNotFoundError):
        either.delete_batch(batch.batch_id)


def test_an_ensemble_has_the_figures_of_a_comparison_and_the_best_result(either):
    asked = {"methods": ["priority", "frog"], "seeds": 2, "iteration_limit": 2}
    *_, batch = either.watch_batch(either.submit_ensemble(CASE, **asked).batch_id)
    local = gc.compare(CASE, **asked)
    assert [v.objective for v in batch.comparison.variants] == [v.objective for v in local.variants]
    assert batch.best.objective == min(variant.objective.best for variant in local.variants)
    assert batch.best.schedules == either.get_job(batch.best_job_id).result.schedules


def test_a_bad_batch_is_refused_by_path(either):
    for path, call in {
        "jobs": partial(either.submit_batch, CASE),
        "jobs[1]": partial(either.submit_batch, [CASE, "ten-unit"]),
        "jobs[0].options.seed": partial(either.submit_batch, [CASE], seed=-1),
        "jobs[0].options.gap": partial(either.submit_batch, [CASE], gap=7),
        "seeds": partial(either.submit_ensemble, CASE, seeds=0),
        "methods[toad]": partial(either.submit_ensemble, CASE, methods="toad"),
    }.items():
        with pytest.raises(gc.InvalidInputError) as caught:
            call()
        assert [fault.path for fault in caught.value.errors] == [path]
    with pytest.raises(gc.InvalidInputError, match=r"^seeds: .*--max-batch-jobs"):
        either.submit_ensemble(CASE, seeds=5000)


def test_each_call_answers_as_the_library_does(either):
    remote, local = either.solve(CASE, method="priority"), gc.solve(CASE, method="priority")
    assert remote.objective == local.objective
    assert [list(unit.on) for unit in remote.schedules] == [list(u.on) for u in local.schedules]
    assert either.evaluate_schedule(CASE, remote.schedules) == gc.evaluate(CASE, remote.schedules)
    short = replace(CASE, demand_mw=(700, 2000))
    assert either.validate_case(short) == gc.validate(short)
    assert either.list_methods() == gc.methods()


def test_the_life_of_a_job(either):
    key = uuid.uuid4().hex
    job = either.submit_job(CASE, method="priority", request_id=key)
    assert either.submit_job(CASE, method="priority", request_id=key).job_id == job.job_id
    with pytest.raises(gc.JobConflictError):
        either.submit_job(CASE, request_id=key)

    *earlier, last = either.watch_job(job.job_id)
    assert not any(update.has_ended for update in earlier)
    assert (last.state, last.case_name, last.unit_count) == (gc.JobState.FINISHED, "ten-unit", 10)
    assert last.create_time <= last.start_time <= last.end_time
    assert len(last.result.schedules) == 10
    assert either.get_job(job.job_id) == either.cancel_job(job.job_id) == last

    either.delete_job(job.job_id)
    with pytest.raises(gc.JobNotFoundError):
        either.get_job(job.job_id)
    with pytest.raises(gc.JobNotFoundError):
        next(either.watch_job(job.job_id))


def test_listing_crosses_pages(either):
    ids = [either.submit_job(CASE, method="priority").job_id for _ in range(3)]
    assert [job.job_id for job in either.list_jobs(page_size=2)][:3] == ids[::-1]
    assert not {job.job_id for job in either.list_jobs(gc.JobState.FAILED)} & set(ids)


def test_thousands_of_faults_all_arrive(either):
    with pytest.raises(gc.InvalidInputError) as caught:
        either.solve(replace(CASE, demand_mw=[math.nan] * 3000), gap=7)
    paths = [error.path for error in caught.value.errors]
    assert paths == [f"case.demand_mw[{t}]" for t in range(3000)] + ["options.gap"]


def test_what_no_message_can_carry_is_refused_by_path(client):
    with pytest.raises(gc.InvalidInputError) as caught:
        client.solve(replace(CASE, demand_mw=[700, "high"]), seed=-1)
    assert [error.path for error in caught.value.errors] == ["case.demand_mw[1]", "options.seed"]


def test_a_message_above_grpcs_default_limit_passes(client):
    assert not client.validate_case(replace(CASE, description="x" * 5 * 2**20)).infeasibilities


def test_an_absent_service_is_its_own_error_however_long_retries_may_last():
    with (
        closed_port() as address,
        gc.Client(address, timeout=None, retry_seconds=math.inf) as client,
        pytest.raises(gc.ServiceUnavailableError, match=address),
    ):
        client.list_methods()


def test_loopback_bypasses_a_proxy_and_loads_no_solver(stack):
    code = (
        f"import sys, gridcommit as gc; client = gc.Client('{stack.address}');"
        "client.solve(gc.example('ten-unit'), method='priority'); print(*sys.modules)"
    )
    with closed_port() as proxy:
        variables = environment(grpc_proxy=f"http://{proxy}", no_grpc_proxy="", no_proxy="")
        loaded = subprocess.check_output([sys.executable, "-c", code], env=variables, text=True)
    assert {"grpc", "numba", "highspy"} & set(loaded.split()) == {"grpc"}


@pytest.mark.parametrize(
    ("change", "path"),
    [
        ({"initial_state": gc.UnitState(on=-5)}, "initial_state.on"),
        ({"min_power_mw": None}, "min_power_mw"),
        ({"min_up_hours": True}, "min_up_hours"),
        ({"max_power_mw": 10**400}, "max_power_mw"),
    ],
)
def test_what_the_library_refuses_is_not_bent_into_a_message(client, tmp_path, change, path):
    case = replace(CASE, thermal_units=[replace(CASE.thermal_units[0], **change)])
    for call in (gc.validate, client.validate_case, partial(gc.write_case, path=tmp_path / "a")):
        with pytest.raises(gc.InvalidInputError) as caught:
            call(case)
        assert [error.path for error in caught.value.errors] == [f"case.thermal_units[0].{path}"]


def test_a_status_may_be_0_or_1_of_any_type_but_nothing_else(client):
    given = [replace(s, on=np.array(s.on, float)) for s in gc.solve(CASE, gap=0.05).schedules]
    assert client.evaluate_schedule(CASE, given).feasible
    with pytest.raises(gc.InvalidInputError, match=r"^schedules\[0\].on\[0\]"):
        client.evaluate_schedule(CASE, [replace(given[0], on=[2] + [1] * 23), *given[1:]])


def test_a_warm_start_from_schedules_or_from_a_job(client):
    def start_of(result):
        return [point.objective for point in result.trace if point.phase == "warm start"]

    earlier = gc.solve(CASE, gap=0.05, warm_start=[gc.UnitSchedule(name="G10", on=[True] * 24)])
    assert start_of(earlier)
    job = client.submit_job(CASE, method="priority", warm_start=earlier.schedules)
    *_, job = client.watch_job(job.job_id)
    assert start_of(job.result) == pytest.approx([earlier.objective])
    again = client.solve(CASE, method="priority", warm_start_job_id=job.job_id)
    assert start_of(again) == pytest.approx([job.result.objective])

    client.delete_job(job.job_id)
    with pytest.raises(gc.JobNotFoundError, match="warm_start_job_id"):
        client.submit_job(CASE, warm_start_job_id=job.job_id)
