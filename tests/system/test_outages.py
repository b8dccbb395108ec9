"""Redis or the gateway goes away in mid-job, and everything recovers unaided."""

import signal

import grpc

from gridcommit.v1 import job_pb2
from tests.support.faults import QUICK, STUDY
from tests.support.processes import eventually
from tests.support.service import metric, refusal, ten_unit

UNAVAILABLE = grpc.StatusCode.UNAVAILABLE


def assert_unavailable(scene, job_id):
    caller = scene.caller
    eventually(lambda: not caller.is_serving())
    assert metric(scene.gateway.metrics_url, "gridcommit_store_up") == 0
    # The deadline is shorter than any wait for Redis.
    for call, fields in [(caller.GetJob, {"job_id": job_id}), (caller.Solve, QUICK)]:
        assert refusal(call, **fields, timeout=4).code() == UNAVAILABLE
    assert not caller.ValidateCase(case=ten_unit()).infeasibilities


def test_a_killed_broker_and_then_a_killed_gateway_lose_nothing(cluster, scene):
    cluster.start_worker()
    saved = scene.begin(STUDY)
    waiting = scene.caller.submit(**QUICK)
    watch = scene.caller.WatchJob(job_id=waiting)
    next(watch)
    cluster.broker.kill()
    assert refusal(lambda: watch).code() == UNAVAILABLE
    assert_unavailable(scene, saved.job_id)

    cluster.start_broker()
    eventually(scene.caller.is_serving)
    request = {**QUICK, "request_id": "across gateways"}
    accepted = scene.caller.submit(**request)
    scene.gateway.process.kill()
    scene.caller.channel.close()
    scene.start_gateway()
    assert scene.caller.Solve(**request).job_id == accepted
    scene.assert_finished(saved, attempts=1)
    for job in map(scene.caller.ended, (waiting, accepted)):
        assert (job.state, job.attempts) == (job_pb2.JOB_STATE_FINISHED, 1)
        assert scene.caller.passes_audit(ten_unit(), job.result)
    scene.assert_ended_once(saved.job_id, waiting, accepted)


def test_a_broker_that_hangs_for_longer_than_a_lease_costs_no_attempt(cluster, scene):
    cluster.start_worker(lease_seconds=3)
    saved = scene.begin(STUDY)
    watch = scene.caller.WatchJob(job_id=saved.job_id)
    next(watch)
    cluster.broker.send_signal(signal.SIGSTOP)
    assert_unavailable(scene, saved.job_id)
    assert refusal(lambda: watch).code() == UNAVAILABLE

    cluster.broker.send_signal(signal.SIGCONT)
    eventually(scene.caller.is_serving)
    scene.assert_finished(saved, attempts=1)
    scene.assert_ended_once(saved.job_id, scene.caller.Solve(**QUICK).job_id)
