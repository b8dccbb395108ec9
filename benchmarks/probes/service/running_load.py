"""What a worker in mid-search, and a caller who watches it, add to the load each second."""

from collections import deque
from concurrent.futures import ThreadPoolExecutor

import gridcommit as gc
from benchmarks.probes.service.cluster import new_cluster
from benchmarks.probes.service.meter import less, load_per_second
from benchmarks.probes.service.workloads import submit_study, wait_for_schedule
from benchmarks.records import Task
from benchmarks.service_figures import Load


def run(task: Task) -> Load:
    with new_cluster() as cluster, ThreadPoolExecutor(1) as watcher:
        gateway = cluster.add_gateway()
        with gc.Client(gateway.address) as client:
            without = load_per_second(cluster, gateway, task.limit)
            cluster.add_worker()
            job_id = submit_study(client)
            watching = watcher.submit(deque, client.watch_job(job_id), maxlen=0)
            wait_for_schedule(client, job_id)
            load = load_per_second(cluster, gateway, task.limit)
            client.cancel_job(job_id)
            watching.result()
    return less(load, without)
