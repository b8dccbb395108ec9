"""Messages, and the sweep that replaces lost ones."""

import base64
import json

import redis

from tests.support.processes import eventually
from tests.support.service import queue_job
from worker.dispatch import QUEUE, Dispatcher
from worker.recovery import recover


def test_only_a_lost_message_is_sent_again_and_it_goes_first(cluster):
    dispatcher = Dispatcher(cluster.redis_address)
    waiting, lost = queue_job(cluster.store), queue_job(cluster.store)
    dispatcher.send(waiting)
    assert dispatcher.waiting() == {waiting}

    eventually(lambda: recover(cluster.store, dispatcher) or lost in dispatcher.waiting())

    with redis.Redis.from_url(cluster.redis_url) as raw:
        (message,) = map(json.loads, raw.lrange(f"{QUEUE}:1", 0, -1))
        assert raw.llen(f"{QUEUE}:2") == 1
    assert message["content-type"] == "application/json"
    assert json.loads(base64.b64decode(message["body"]))[:2] == [[lost], {}]


def test_an_urgent_job_is_looked_after_behind_any_number_of_others(cluster):
    dispatcher = Dispatcher(cluster.redis_address)
    for _ in range(120):
        dispatcher.send(queue_job(cluster.store))
    lost = queue_job(cluster.store, urgent=True)

    eventually(lambda: recover(cluster.store, dispatcher) or lost in dispatcher.waiting())

    with redis.Redis.from_url(cluster.redis_url) as raw:
        assert [json.loads(m)["headers"]["id"] for m in raw.lrange(QUEUE, 0, -1)] == [lost]


def test_a_send_without_redis_is_left_to_the_sweep(cluster, caplog):
    dispatcher = Dispatcher(cluster.redis_address)
    job_id = queue_job(cluster.store)
    cluster.broker.kill()
    cluster.broker.wait()
    dispatcher.send(job_id)
    assert "its message was not sent" in caplog.text
    cluster.start_broker()
    dispatcher.send(job_id)
    assert dispatcher.waiting() == {job_id}
