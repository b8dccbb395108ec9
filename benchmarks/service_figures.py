"""What each experiment on the service finds. Times are seconds, and MB are 10^6 bytes."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from benchmarks.records import Results, Task

_Figures = TypeVar("_Figures")


class Overhead(NamedTuple):
    """Medians of calls made in turn: wall times, and the processor times of the two solves."""

    bare: float
    local: float
    remote: float
    client_cpu: float
    gateway_cpu: float
    redis_cpu: float
    worker_cpu: float
    local_cpu: float

    @property
    def ratio(self) -> float:
        return (self.remote - self.local) / self.bare


class Throughput(NamedTuple):
    """The solve's time in process, and jobs a second with one worker and with two."""

    solve: float
    one: float
    two: float


class Urgency(NamedTuple):
    """From acceptance to start, and how many studies had ended meanwhile, which none should."""

    median_wait: float
    longest_wait: float
    studies: int
    studies_ended: int


class Load(NamedTuple):
    """What Redis and the gateway have done."""

    redis_cpu: float
    # Writing and syncing the append-only file, for which Redis's one thread waits.
    disk_seconds: float
    syncs: float
    commands: float  # Those inside scripts too.
    network_bytes: float
    disk_bytes: float
    gateway_cpu: float


class JobCost(NamedTuple):
    """One job. It begins with the fields of its `Load`."""

    redis_cpu: float
    disk_seconds: float
    syncs: float
    commands: float
    network_bytes: float
    disk_bytes: float
    gateway_cpu: float
    units: int
    periods: int
    request_bytes: float
    result_bytes: float
    kept_bytes: float
    solve_seconds: float
    call_seconds: float
    gateway_peak_mb: float


class Crowd(NamedTuple):
    """One of many running workers. It begins with the fields of its `Load` each second."""

    redis_cpu: float
    disk_seconds: float
    syncs: float
    commands: float
    network_bytes: float
    disk_bytes: float
    gateway_cpu: float
    workers: float  # As many as would make the calls that were made.
    longest_renewal: float


class Recovery(NamedTuple):
    """The longest time from a kill until the job ran again."""

    after_worker: float
    after_child: float


class Soak(NamedTuple):
    """Counts of jobs and kills; memory after a quarter of the jobs and after all."""

    jobs: int
    callers: int
    seconds: float
    child_kills: int
    worker_kills: int
    gateway_kills: int
    redis_kills: int
    resumed: int
    lost: int
    failed: int
    duplicated: int
    wrong: int
    gateway_early_mb: float
    gateway_late_mb: float
    worker_early_mb: float
    worker_late_mb: float
    redis_before_mb: float
    redis_full_mb: float
    redis_after_mb: float
    keys_before: int
    keys_full: int
    keys_after: int


FIGURES = {
    "overhead": Overhead,
    "throughput": Throughput,
    "urgency": Urgency,
    "job_cost": JobCost,
    "idle_load": Load,
    "running_load": Load,
    "crowd": Crowd,
    "recovery": Recovery,
    "soak": Soak,
}


def experiment(name: str, count: int, expected: float) -> Task:
    """It has the machine to itself, and two cores for all its processes."""
    return Task(
        probe="service", experiment=name, count=count, threads=2, alone=True, expected=expected
    )


def figures_of(results: Results, task: Task, kind: Callable[..., _Figures]) -> _Figures | None:
    run = results.get(task)
    return kind(**run.figures) if run else None
