"""Processes die or stall in mid-job, and every job still ends once."""

import os
import signal
from contextlib import suppress

import grpc
import pytest

from gridcommit.v1 import job_pb2, result_pb2
from tests.support.processes import descendants, eventually, is_alive, loaded_libraries, needs_proc
from tests.support.service import Caller, long_job, metric, refusal, ten_unit, three_gorges

pytestmark = needs_proc

QUICK = {"case": ten_unit(), "options": {"method": "priority"}}
HARD = long_job()["case"]


@pytest.fixture
def gateway(cluster):
    return cluster.start_gateway()


@pytest.fixture
def caller(gateway):
    caller = Caller(gateway.address)
    with caller.channel:
        yield caller


def await_attempt(caller, job_id, attempt):
    eventually(lambda: caller.job(job_id).attempts == attempt)


def pool_child(worker):
    # Parents come first, and a child of the pool's looks like it between its fork and its exec.
    return next(pid for pid in descendants(worker.process.pid) if "numba" in loaded_libraries(pid))


def running_highs(worker):
    solving = pool_child(worker)
    return eventually(lambda: [p for p in descendants(solving) if has_loaded_only_highs(p)])[0]


def has_loaded_only_highs(pid):
    with suppress(OSError):
        libraries = loaded_libraries(pid)
        return "highspy" in libraries and "numba" not in libraries


def test_highs_runs_under_a_worker_and_never_outlives_its_search(cluster, caller):
    worker = cluster.start_worker(lease_seconds=1)
    result = caller.Solve(case=ten_unit(), options={"method": "milp", "gap": 0.01}).result
    assert (result.status, result.warnings) == (result_pb2.STATUS_OPTIMAL, [])

    def ends_with(end):
        highs = running_highs(worker)
        end()
        eventually(lambda: not is_alive(highs), seconds=20)

    cancelled = caller.submit(**long_job(method="milp"))
    ends_with(lambda: caller.CancelJob(job_id=cancelled))
    job_id = caller.submit(**long_job(method="milp"))
    ends_with(lambda: os.kill(pool_child(worker), signal.SIGKILL))
    await_attempt(caller, job_id, 2)
    ends_with(worker.process.kill)


def test_a_killed_workers_job_resumes_and_ends_once(cluster, gateway, caller):
    doomed = cluster.start_worker(lease_seconds=1)
    saved = caller.with_schedule(caller.submit(**long_job(seconds=6)))
    watch = caller.WatchJob(job_id=saved.job_id)
    children = descendants(doomed.process.pid)
    doomed.process.kill()
    eventually(lambda: not any(map(is_alive, children)))
    heir = cluster.start_worker()

    *earlier, job = [update.job for update in watch]
    assert not any(update.HasField("end_time") for update in earlier)
    assert (job.state, job.attempts) == (job_pb2.JOB_STATE_FINISHED, 2)
    assert job.result.objective <= saved.result.objective
    assert caller.passes_audit(HARD, job.result)
    assert [metric(node.metrics_url, "gridcommit_jobs_total") for node in (gateway, heir)] == [0, 1]


def test_a_job_that_keeps_killing_its_process_fails_and_the_worker_goes_on(cluster, caller):
    worker = cluster.start_worker(lease_seconds=1)
    job_id = caller.with_schedule(caller.submit(**long_job())).job_id
    for attempt in (1, 2, 3):
        await_attempt(caller, job_id, attempt)
        os.kill(pool_child(worker), signal.SIGKILL)
    job = caller.ended(job_id)
    assert (job.state, job.attempts) == (job_pb2.JOB_STATE_FAILED, 3)
    assert "worker died" in job.error
    assert caller.passes_audit(HARD, job.result)
    assert caller.Solve(**QUICK).result.schedules


def test_sigterm_hands_a_job_back(cluster, caller):
    worker = cluster.start_worker(lease_seconds=1000)
    job_id = caller.with_schedule(caller.submit(**long_job())).job_id
    children = descendants(worker.process.pid)
    worker.process.terminate()
    assert worker.process.wait(60) == 0
    assert not any(map(is_alive, children))
    job = caller.job(job_id)
    assert (job.state, job.attempts) == (job_pb2.JOB_STATE_QUEUED, 1)
    assert caller.passes_audit(HARD, job.result)


def test_everything_recovers_from_a_killed_broker_and_gateway(cluster, gateway, caller):
    cluster.start_worker()
    job_id = caller.with_schedule(caller.submit(**long_job())).job_id
    watch = caller.WatchJob(job_id=job_id)
    next(watch)
    cluster.broker.kill()
    assert refusal(lambda: watch).code() == grpc.StatusCode.UNAVAILABLE
    for call, fields in [(caller.GetJob, {"job_id": job_id}), (caller.Solve, QUICK)]:
        assert refusal(call, **fields).code() == grpc.StatusCode.UNAVAILABLE
    eventually(lambda: not caller.is_serving())
    assert metric(gateway.metrics_url, "gridcommit_store_up") == 0
    assert not caller.ValidateCase(case=ten_unit()).infeasibilities

    cluster.start_broker()
    eventually(caller.is_serving)
    waiting = caller.submit(**QUICK)
    gateway.process.kill()
    successor = Caller(cluster.start_gateway().address)
    successor.CancelJob(job_id=job_id)
    job = successor.ended(job_id)
    assert (job.state, job.attempts) == (job_pb2.JOB_STATE_CANCELLED, 1)
    assert successor.ended(waiting).state == job_pb2.JOB_STATE_FINISHED


def test_a_frozen_broker_is_unavailable_too(cluster, caller):
    cluster.broker.send_signal(signal.SIGSTOP)
    eventually(lambda: not caller.is_serving())
    assert refusal(caller.ListJobs).code() == grpc.StatusCode.UNAVAILABLE
    cluster.broker.send_signal(signal.SIGCONT)
    eventually(caller.is_serving)
    assert caller.submit(**QUICK)


def test_a_hydro_job_resumes_and_keeps_its_schedule_when_cancelled(cluster, caller):
    doomed, case = cluster.start_worker(lease_seconds=1), three_gorges(107)
    parameters = {name: {"number": 100_000} for name in ("generations", "patience")}
    options = {"method": "whale", "gap": 0, "time_limit_seconds": 200, "parameters": parameters}
    saved = caller.with_schedule(caller.submit(case=case, options=options))
    os.kill(pool_child(doomed), signal.SIGKILL)
    await_attempt(caller, saved.job_id, 2)
    # The resumed commitment is dispatched exactly, which here betters the load table.
    eventually(lambda: caller.job(saved.job_id).result.objective < saved.result.objective)
    caller.CancelJob(job_id=saved.job_id)
    job = caller.ended(saved.job_id)
    assert job.state == job_pb2.JOB_STATE_CANCELLED
    assert job.result.objective < saved.result.objective
    assert caller.passes_audit(case, job.result)
