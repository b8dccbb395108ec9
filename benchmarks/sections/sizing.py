"""What jobs and workers cost Redis and the gateway, and from that, how to size a service."""

import math
import textwrap
from dataclasses import dataclass, replace

from benchmarks.records import Results, Task
from benchmarks.scope import Scope
from benchmarks.sections.service import huge_job
from benchmarks.service_figures import Crowd, JobCost, Load, experiment, figures_of
from benchmarks.tables import Findings, milliseconds, seconds, size, table

_WORKERS = (1, 10, 50, 100, 200, 500)
_CROWD = 200
_SMALL_JOB_SECONDS = 1.0
_LARGE_JOB_SECONDS = 10.0
# The share of its one core that a gateway is planned to use.
_GATEWAY_SHARE = 0.5

_FORMULAS = f"""\
**Extrapolated**, in proportion, from those figures: no service of this size was run. `W` is the
number of jobs solved at once, the sum of all workers' `--concurrency`. All are busy, each job takes
`T` seconds, and a caller waits on each.

- Redis's core, the disk and the gateways each bear `W x (running + job / T)`. For Redis, `running`
  is the stand-in's row: a lone worker costs more, since it wakes Redis and has each sync to itself.
- A gateway is one Python process; the count keeps each under {_GATEWAY_SHARE:.0%} of a core.
- Memory is `W / T x 3600 x kept` for each of `--retention-hours`, unless jobs are deleted.\
"""
_LIMITS = """\
**Redis becomes the limit** where its one thread is full, at `W = 1 / (running + job / T)` in CPU
seconds. Plan for half of that, as the thread also waits for the disk, and TCP, TLS and rewrites of
the append-only file were not measured. Its memory runs out sooner, unless retention is cut.\
"""


@dataclass(frozen=True)
class Workload:
    """Workers that are all busy with one kind of job."""

    job: JobCost
    running: Load
    job_seconds: float

    def per_worker(self, field: str) -> float:
        """A field of `Load`, each second."""
        own: float = getattr(self.running, field) + getattr(self.job, field) / self.job_seconds
        return own

    @property
    def most_workers(self) -> float:
        return 1 / self.per_worker("redis_cpu")

    def gateways(self, workers: int) -> int:
        return math.ceil(workers * self.per_worker("gateway_cpu") / _GATEWAY_SHARE)

    def hourly_bytes(self, workers: int) -> float:
        return workers / self.job_seconds * 3600 * self.job.kept_bytes


def tasks(scope: Scope) -> list[Task]:
    return [*_loads(scope), _crowd(scope), _small_job(scope), *_large_job(scope), *huge_job(scope)]


def _loads(scope: Scope) -> list[Task]:
    window = 2.0 if scope.quick else 5.0
    return [replace(experiment(n, 0, 15.0), limit=window) for n in ("idle_load", "running_load")]


def _crowd(scope: Scope) -> Task:
    return replace(_loads(scope)[0], experiment="crowd", count=_CROWD)


def _small_job(scope: Scope) -> Task:
    task = experiment("job_cost", 100 if scope.quick else 500, expected=12.0)
    return replace(task, subject="ten-unit", gap=0.05)


def _large_job(scope: Scope) -> list[Task]:
    task = replace(experiment("job_cost", 1, 15.0), gap=0.0, limit=_LARGE_JOB_SECONDS)
    return [replace(task, subject=name) for name in scope.of("ferc")[:1]]


def findings(scope: Scope, results: Results) -> Findings:
    idle, running = (figures_of(results, task, Load) for task in _loads(scope))
    crowd = figures_of(results, _crowd(scope), Crowd)
    planned = _small_job(scope), *_large_job(scope), *huge_job(scope)
    jobs = [job for task in planned if (job := figures_of(results, task, JobCost))]
    if idle is None or running is None or crowd is None or len(jobs) < len(planned):
        return Findings([], ["The rates have not been measured: run `make bench ARGS=sizing`."])
    lengths = _SMALL_JOB_SECONDS, _LARGE_JOB_SECONDS
    among = running._replace(redis_cpu=crowd.redis_cpu, disk_bytes=crowd.disk_bytes)
    workloads = [Workload(job, among, t) for job, t in zip(jobs, lengths, strict=False)]
    measured = (
        f"**Measured** by `make bench ARGS=sizing` on {_machine(results, planned[0])}, with one "
        "gateway, and the embedded broker on a Unix socket, syncing every write. A job's figures "
        "cover a whole `Solve`, with its progress and saved schedules. The running worker searches "
        f"100 units while a caller watches. {_CROWD} threads stood in for as many such workers, "
        f"without searching. They made the calls of {crowd.workers:.0f}, which took "
        f"{crowd.workers * crowd.redis_cpu:.0%} of a core from Redis, and no renewal of a lease "
        f"took over {milliseconds(crowd.longest_renewal)}. "
        "[The method](benchmarks.md#sizing) has the rest."
    )
    rates = _rates(idle, running, crowd, jobs)
    blocks = [textwrap.fill(measured, 100), rates, _FORMULAS, *map(_sizes, workloads)]
    return Findings([], [*blocks, _LIMITS, _limits(workloads)])


def _machine(results: Results, task: Task) -> str:
    return results.runs[task].setup.get("Machine", "one machine")


def _rates(idle: Load, running: Load, crowd: Crowd, jobs: list[JobCost]) -> str:
    def cells(load: Load | Crowd | JobCost) -> list[str]:
        return [
            milliseconds(load.redis_cpu),
            milliseconds(load.disk_seconds),
            f"{load.syncs:.1f}",
            f"{load.commands:,.0f}",
            size(load.network_bytes),
            size(load.disk_bytes),
            milliseconds(load.gateway_cpu),
        ]

    rows = [
        ["An idle worker, each second", *cells(idle)],
        ["A running worker, each second", *cells(running)],
        ["A stand-in among many, each second", *cells(crowd)[:-1]],
        *([f"A job of {_shape(job)}", *cells(job), size(job.kept_bytes)] for job in jobs),
    ]
    redis = ["Redis CPU", "Disk wait", "Syncs", "Commands", "Traffic", "To disk"]
    return table(["Cost of", *redis, "Gateway CPU", "Kept"], rows)


def _sizes(work: Workload) -> str:
    rows = [
        [
            str(workers),
            f"{workers / work.job_seconds:g}",
            f"{workers * work.per_worker('redis_cpu'):.1%}",
            f"{size(workers * work.per_worker('disk_bytes'))}/s",
            size(work.hourly_bytes(workers)),
            str(work.gateways(workers)),
        ]
        for workers in _WORKERS
    ]
    header = ["`W`", "Jobs a second", "Redis's core", "To disk", "Memory an hour", "Gateways"]
    title = f"Jobs of {_shape(work.job)}, `T` = {seconds(work.job_seconds)}:"
    return f"{title}\n\n{table(header, rows, left=0)}"


def _limits(workloads: list[Workload]) -> str:
    def row(work: Workload) -> list[str]:
        most = work.most_workers, work.most_workers / work.job_seconds
        return [_shape(work.job), seconds(work.job_seconds), *map(_roughly, most)]

    small = (replace(workloads[0], job_seconds=t) for t in (0.1, _SMALL_JOB_SECONDS, 60.0))
    rows = [row(work) for work in (*small, *workloads[1:])]
    return table(["Jobs of", "`T`", "`W` that fills Redis", "Jobs a second"], rows)


def _shape(job: JobCost) -> str:
    return f"{job.units:,} units x {job.periods} h"


def _roughly(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.10g}"
