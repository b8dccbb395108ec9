"""The time from a SIGKILL until the job runs again, with the default lease."""

import time
from collections.abc import Callable

import gridcommit as gc
from benchmarks.probes.service.cluster import Cluster, eventually, kill, new_cluster
from benchmarks.probes.service.workloads import submit_study, wait_for_schedule
from benchmarks.records import Task
from benchmarks.service_figures import Recovery


def run(task: Task) -> Recovery:
    trials = []
    for _ in range(task.count):
        with new_cluster() as cluster:
            trials.append(_trial(cluster))
    return Recovery(*map(max, zip(*trials, strict=True)))


def _trial(cluster: Cluster) -> Recovery:
    gateway, first = cluster.add_gateway(), cluster.add_worker()
    with gc.Client(gateway.address) as client:
        job_id = submit_study(client)
        wait_for_schedule(client, job_id)
        second = cluster.add_worker()
        child = second.pool_child

        def until_resumed(fault: Callable[[], None]) -> float:
            attempts, began = client.get_job(job_id).attempts, time.perf_counter()
            fault()
            eventually(lambda: client.get_job(job_id).attempts > attempts, "the job to resume")
            return time.perf_counter() - began

        return Recovery(until_resumed(first.kill), until_resumed(lambda: kill(child)))
