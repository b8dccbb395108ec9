"""What a worker with nothing to do adds to the load each second."""

from benchmarks.probes.service.cluster import new_cluster
from benchmarks.probes.service.meter import less, load_per_second, times
from benchmarks.records import Task
from benchmarks.service_figures import Load

_WORKERS = 4


def run(task: Task) -> Load:
    with new_cluster() as cluster:
        gateway = cluster.add_gateway()
        cluster.wait_until_ready()
        without = load_per_second(cluster, gateway, task.limit)
        for _ in range(_WORKERS):
            cluster.add_worker()
        cluster.wait_until_ready()
        return times(less(load_per_second(cluster, gateway, task.limit), without), 1 / _WORKERS)
