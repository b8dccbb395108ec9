"""Jobs a second of a service with one worker and of one with two, in alternating rounds."""

import time
import timeit
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from statistics import median

import gridcommit as gc
from benchmarks.probes.service.cluster import new_cluster
from benchmarks.probes.service.workloads import SHORTEST, small_case
from benchmarks.records import Task
from benchmarks.service_figures import Throughput

_CALLERS = 6


def run(task: Task) -> Throughput:
    case, options = small_case(), SHORTEST
    if task.iterations:
        options = gc.SolveOptions(method=task.method, gap=0, iteration_limit=task.iterations)
    with ExitStack() as stack:
        clients = [_service(stack, workers) for workers in (1, 2)]
        callers = stack.enter_context(ThreadPoolExecutor(_CALLERS))

        def rate(client: gc.Client, jobs: int) -> float:
            began = time.perf_counter()
            list(callers.map(lambda _: client.solve(case, options), range(jobs)))
            return jobs / (time.perf_counter() - began)

        for client in clients:
            rate(client, 4)
        alone = median(timeit.repeat(lambda: gc.solve(case, options), number=1, repeat=5))
        rounds = [[rate(client, task.count) for client in clients] for _ in range(task.repeat)]
    return Throughput(alone, *map(median, zip(*rounds, strict=True)))


def _service(stack: ExitStack, workers: int) -> gc.Client:
    cluster = stack.enter_context(new_cluster())
    gateway = cluster.add_gateway()
    for _ in range(workers):
        cluster.add_worker()
    cluster.wait_until_ready()
    return stack.enter_context(gc.Client(gateway.address))
