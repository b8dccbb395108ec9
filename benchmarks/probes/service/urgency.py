"""The wait of an urgent job while every worker has a long study and more are queued."""

import random
import time
from statistics import median

import gridcommit as gc
from benchmarks.probes.service.cluster import new_cluster
from benchmarks.probes.service.workloads import (
    SHORTEST,
    small_case,
    submit_study,
    wait_for_schedule,
)
from benchmarks.records import Task
from benchmarks.service_figures import Urgency

_WORKERS = 2
_STUDIES = 20


def run(task: Task) -> Urgency:
    waits, rng = [], random.Random(0)
    with new_cluster() as cluster:
        gateway = cluster.add_gateway()
        for _ in range(_WORKERS):
            cluster.add_worker()
        cluster.wait_until_ready()
        with gc.Client(gateway.address) as client:
            studies = [submit_study(client) for _ in range(_STUDIES)]
            for study in studies[:_WORKERS]:
                wait_for_schedule(client, study)
            for _ in range(task.count):
                time.sleep(rng.uniform(0.5, 2))  # The freed worker takes a study again.
                urgent = client.submit_job(small_case(), SHORTEST, urgent=True)
                *_, job = client.watch_job(urgent.job_id)
                assert job.start_time is not None
                waits.append((job.start_time - job.create_time).total_seconds())
            ended = sum(client.get_job(study).has_ended for study in studies)
    return Urgency(median(waits), max(waits), _STUDIES, ended)
