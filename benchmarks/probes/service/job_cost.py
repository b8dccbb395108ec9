"""What one `Solve` costs Redis and the gateway, from its request to its result."""

import gridcommit as gc
from benchmarks import procfs
from benchmarks.probes.service.cluster import new_cluster
from benchmarks.probes.service.meter import data_bytes, less, load_of, load_per_second, times
from benchmarks.probes.service.workloads import SHORTEST, small_case
from benchmarks.probes.subjects import load
from benchmarks.records import Task
from benchmarks.service_figures import JobCost
from gridcommit._messages import to_message
from gridcommit.v1 import case_pb2, result_pb2

_RESTING_SECONDS = 2.0


def run(task: Task) -> JobCost:
    case, results = load(task), []
    options = gc.SolveOptions(gap=task.gap, time_limit_seconds=task.limit)
    with new_cluster() as cluster:
        gateway = cluster.add_gateway()
        cluster.add_worker()
        with gc.Client(gateway.address) as client:

            def solve_all() -> None:
                results.extend(client.solve(case, options) for _ in range(task.count))

            client.solve(small_case(), SHORTEST)
            resting, held = load_per_second(cluster, gateway, _RESTING_SECONDS), data_bytes(cluster)
            total, seconds = load_of(solve_all, cluster, gateway)
            kept, peak = data_bytes(cluster) - held, procfs.peak_mb(gateway.process.pid)
    if not results[-1].schedules or not gc.evaluate(case, results[-1].schedules).feasible:
        raise SystemExit("the result has no schedule that passes the audit")
    return JobCost(
        *times(less(total, times(resting, seconds)), 1 / task.count),
        units=case.unit_count,
        periods=case.period_count,
        request_bytes=to_message(case, case_pb2.Case).ByteSize(),
        result_bytes=to_message(results[-1], result_pb2.Result).ByteSize(),
        kept_bytes=kept / task.count,
        solve_seconds=sum(result.solve_seconds for result in results) / task.count,
        call_seconds=seconds / task.count,
        gateway_peak_mb=peak,
    )
