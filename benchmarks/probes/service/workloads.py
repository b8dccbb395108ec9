"""The solves that the experiments send."""

import gridcommit as gc
from benchmarks.probes.service.cluster import eventually

# The first schedule of the ten-unit system already proves this: the least that a solve can be.
SHORTEST = gc.SolveOptions(gap=0.05)
# A search that reports its progress and goes on until it is stopped.
ENDLESS = gc.SolveOptions(
    method="cuckoo",
    gap=0,
    time_limit_seconds=600,
    parameters={"generations": 10**9, "patience": 10**9},
)


def small_case() -> gc.Case:
    return gc.example("ten-unit")


def study_case() -> gc.Case:
    return gc.example("ten-unit", copies=10)


def submit_study(client: gc.Client) -> str:
    """Queues an endless search on 100 units."""
    return client.submit_job(study_case(), ENDLESS).job_id


def wait_for_schedule(client: gc.Client, job_id: str) -> None:
    eventually(lambda: client.get_job(job_id).result, "a study's first schedule")
