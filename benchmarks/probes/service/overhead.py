"""A bare Celery round trip, a small solve in process, and the same through the gateway, in turn."""

import os
import time
from collections.abc import Callable
from statistics import median

import gridcommit as gc
from benchmarks import procfs
from benchmarks.probes.service import bare
from benchmarks.probes.service.cluster import new_cluster
from benchmarks.probes.service.workloads import SHORTEST, small_case
from benchmarks.records import Task
from benchmarks.service_figures import Overhead

_WARM_UP = 20
# Work that follows an answer, such as a worker's asking for more, must not fall on the next call.
_PAUSE_SECONDS = 0.005


def run(task: Task) -> Overhead:
    case = small_case()
    with new_cluster() as cluster:
        gateway, worker, round_trip = (
            cluster.add_gateway(),
            cluster.add_worker(),
            bare.start(cluster),
        )
        cluster.wait_until_ready()
        with gc.Client(gateway.address) as client:
            calls = (
                round_trip,
                lambda: gc.solve(case, SHORTEST),
                lambda: client.solve(case, SHORTEST),
            )
            for call in calls * _WARM_UP:
                call()
            alone = [os.getpid()], [gateway.process.pid], [cluster.broker.pid]
            parts = [*alone, procfs.tree(worker.process.pid)]
            turns = [[_timed(call, parts) for call in calls] for _ in range(task.count)]
    trips, local, remote = (list(zip(*times, strict=True)) for times in zip(*turns, strict=True))
    walls = (median(times[0]) for times in (trips, local, remote))
    return Overhead(*walls, *map(median, remote[1:]), median(local[1]))


def _timed(call: Callable[[], object], parts: list[list[int]]) -> list[float]:
    """The wall time of a call, and then the processor time of each part."""

    def used() -> list[float]:
        return [sum(map(procfs.cpu_seconds, pids)) for pids in parts]

    before, began = used(), time.perf_counter()
    call()
    seconds = time.perf_counter() - began
    time.sleep(_PAUSE_SECONDS)
    return [seconds, *(after - earlier for after, earlier in zip(used(), before, strict=True))]
