"""The client, against a running service."""

import math
import subprocess
import sys
import uuid
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import gridcommit as gc
from tests.support.command import closed_port, environment

CASE = gc.example("ten-unit")


@pytest.fixture
def client(stack):
    with gc.Client(stack.address) as client:
        yield client


def test_each_call_answers_as_the_library_does(client):
    remote, local = client.solve(CASE, method="priority"), gc.solve(CASE, method="priority")
    assert remote.objective == local.objective
    assert [list(unit.on) for unit in remote.schedules] == [list(u.on) for u in local.schedules]
    assert client.evaluate_schedule(CASE, remote.schedules) == gc.evaluate(CASE, remote.schedules)
    short = replace(CASE, demand_mw=(700, 2000))
    assert client.validate_case(short) == gc.validate(short)
    assert client.list_methods() == gc.methods()


def test_the_life_of_a_job(client):
    key = uuid.uuid4().hex
    job = client.submit_job(CASE, method="priority", request_id=key)
    assert client.submit_job(CASE, method="priority", request_id=key).job_id == job.job_id
    with pytest.raises(gc.JobConflictError):
        client.submit_job(CASE, request_id=key)

    *earlier, last = client.watch_job(job.job_id)
    assert not any(update.has_ended for update in earlier)
    assert (last.state, last.case_name, last.unit_count) == (gc.JobState.FINISHED, "ten-unit", 10)
    assert last.create_time <= last.start_time <= last.end_time
    assert len(last.result.schedules) == 10
    assert client.get_job(job.job_id) == client.cancel_job(job.job_id) == last

    client.delete_job(job.job_id)
    with pytest.raises(gc.JobNotFoundError):
        client.get_job(job.job_id)
    with pytest.raises(gc.JobNotFoundError):
        next(client.watch_job(job.job_id))


def test_listing_crosses_pages(client):
    ids = [client.submit_job(CASE, method="priority").job_id for _ in range(3)]
    assert [job.job_id for job in client.list_jobs(page_size=2)][:3] == ids[::-1]
    assert not {job.job_id for job in client.list_jobs(gc.JobState.FAILED)} & set(ids)


def test_thousands_of_faults_all_arrive(client):
    with pytest.raises(gc.InvalidInputError) as caught:
        client.solve(replace(CASE, demand_mw=[math.nan] * 3000), gap=7)
    paths = [error.path for error in caught.value.errors]
    assert paths == [f"case.demand_mw[{t}]" for t in range(3000)] + ["options.gap"]


def test_what_no_message_can_carry_is_refused_by_path(client):
    with pytest.raises(gc.InvalidInputError) as caught:
        client.solve(replace(CASE, demand_mw=[700, "high"]), seed=-1)
    assert [error.path for error in caught.value.errors] == ["case.demand_mw[1]", "options.seed"]


def test_a_message_above_grpcs_default_limit_passes(client):
    assert not client.validate_case(replace(CASE, description="x" * 5 * 2**20)).infeasibilities


def test_an_absent_service_is_its_own_error():
    with (
        closed_port() as address,
        gc.Client(address) as client,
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
