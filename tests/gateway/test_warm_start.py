"""A warm start on its way into a job."""

import grpc
import pytest

from gridcommit.v1 import job_pb2, result_pb2
from tests.support.service import refusal, ten_unit, violations


def best(on: bool) -> result_pb2.Result:
    unit = {"name": "G3", "on": [on] * 24, "power_mw": [20 * on] * 24}
    return result_pb2.Result(objective=100, schedules=[unit])


def handed_to_worker(store, job_id):
    warm_start = store.claim(job_id, 60).request.options.warm_start
    return {unit.name: list(unit.on) for unit in warm_start}


@pytest.fixture
def earlier(caller, store):
    """The claim on a running job that has saved a schedule."""
    claim = store.claim(caller.submit(case=ten_unit()), 60)
    store.renew(claim, 1, best=best(on=True))
    return claim


def test_a_callers_own_warm_start_reaches_the_worker_and_is_part_of_the_request(caller, store):
    fields = {"case": ten_unit(), "request_id": "day"}
    job_id = caller.submit(**fields, options={"warm_start": best(on=True).schedules})
    assert handed_to_worker(store, job_id) == {"G3": [True] * 24}
    error = refusal(caller.SubmitJob, **fields, options={"warm_start": best(on=False).schedules})
    assert error.code() == grpc.StatusCode.ALREADY_EXISTS


def test_a_repeat_returns_its_job_whatever_becomes_of_the_earlier_one(caller, store, earlier):
    fields = {"case": ten_unit(), "request_id": "day", "warm_start_job_id": earlier.job.job_id}
    job_id = caller.submit(**fields)
    store.finish(earlier, job_pb2.Job(state="JOB_STATE_FINISHED", result=best(on=False)))
    assert caller.submit(**fields) == job_id
    caller.DeleteJob(job_id=earlier.job.job_id)
    assert caller.submit(**fields) == job_id
    assert handed_to_worker(store, job_id) == {"G3": [True] * 24}

    for other in ("", job_id, "0" * 32):
        error = refusal(caller.SubmitJob, **fields | {"warm_start_job_id": other})
        assert error.code() == grpc.StatusCode.ALREADY_EXISTS


@pytest.mark.parametrize("rpc", ["Solve", "SubmitJob"])
@pytest.mark.parametrize("request_id", ["", "day"])
def test_a_job_that_is_missing_or_has_no_schedule_is_named(caller, rpc, request_id):
    queued = caller.submit(case=ten_unit())
    for job_id, code in [(queued, "FAILED_PRECONDITION"), ("0" * 32, "NOT_FOUND")]:
        fields = {"case": ten_unit(), "request_id": request_id, "warm_start_job_id": job_id}
        error = refusal(getattr(caller, rpc), **fields)
        assert error.code().name == code
        assert error.details().startswith("warm_start_job_id: ")
    assert len(caller.ListJobs().jobs) == 1


def test_a_job_whose_schedule_does_not_fit_is_refused(caller, earlier):
    case = ten_unit()
    case.thermal_units[2].name = "new"
    del case.demand_mw[12:]
    (fault,) = violations(refusal(caller.Solve, case=case, warm_start_job_id=earlier.job.job_id))
    assert fault.field == "warm_start_job_id"
    assert "24 periods, but the case has 12" in fault.description
    assert "lacks: G3" in fault.description
    assert len(caller.ListJobs().jobs) == 1


def test_both_kinds_at_once_are_refused_beside_the_other_faults(caller, earlier):
    options = {"warm_start": [{"name": "G11"}, {"name": "G1", "on": [True]}, {}]}
    fields = {"case": ten_unit(), "options": options, "warm_start_job_id": earlier.job.job_id}
    assert [fault.field for fault in violations(refusal(caller.SubmitJob, **fields))] == [
        "warm_start_job_id",
        "options.warm_start[0].name",
        "options.warm_start[1].on",
        "options.warm_start[2].name",
    ]
