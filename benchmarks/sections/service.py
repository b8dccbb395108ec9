"""What the service adds to a solve, what a second worker brings, urgent jobs, and a huge case."""

from dataclasses import replace

from benchmarks.records import Results, Task
from benchmarks.scope import Scope
from benchmarks.service_figures import (
    JobCost,
    Overhead,
    Throughput,
    Urgency,
    experiment,
    figures_of,
)
from benchmarks.tables import Findings, Target, megabytes, milliseconds, seconds, size, table

_MOST_ROUND_TRIPS = 3.0
_LEAST_SPEED_UP = 1.7
_GENERATIONS = 100
_HUGE_UNITS = 10_000
_HUGE_COPIES = 11  # Of a `ferc` fleet, which has over 900 units.


def tasks(scope: Scope) -> list[Task]:
    return [_overhead(scope), *_throughputs(scope).values(), _urgency(scope), *huge_job(scope)]


def _overhead(scope: Scope) -> Task:
    return experiment("overhead", 100 if scope.quick else 500, expected=20.0)


def _throughputs(scope: Scope) -> dict[str, Task]:
    """The first is judged."""
    task = replace(experiment("throughput", 16, expected=25.0), repeat=1 if scope.quick else 3)
    return {
        f"`cuckoo`, {_GENERATIONS} generations": replace(
            task, method="cuckoo", iterations=_GENERATIONS
        ),
        "`auto`, to a gap of 5%": replace(task, count=150, expected=12.0),
    }


def _urgency(scope: Scope) -> Task:
    return experiment("urgency", 2 if scope.quick else 9, expected=20.0)


def huge_job(scope: Scope) -> list[Task]:
    task = replace(experiment("job_cost", 1, expected=30.0), copies=_HUGE_COPIES, gap=1e-3)
    return [
        replace(task, subject=name, limit=min(60.0, scope.cap)) for name in scope.of("ferc")[:1]
    ]


def findings(scope: Scope, results: Results) -> Findings:
    rates = {name: figures_of(results, t, Throughput) for name, t in _throughputs(scope).items()}
    parts = [
        _of_overhead(figures_of(results, _overhead(scope), Overhead)),
        _of_throughput(rates),
        _of_urgency(figures_of(results, _urgency(scope), Urgency)),
        *(_of_huge_job(figures_of(results, task, JobCost)) for task in huge_job(scope)),
    ]
    return Findings([t for p in parts for t in p.targets], [b for p in parts for b in p.blocks])


def _of_overhead(found: Overhead | None) -> Findings:
    wanted = f"The service adds at most {_MOST_ROUND_TRIPS:g} bare Celery round trips to a solve"
    if found is None:
        return Findings([Target(wanted)], [])
    medians = {
        "A bare Celery round trip": found.bare,
        "The solve in process": found.local,
        "The solve through the gateway": found.remote,
        "Added by the service": found.remote - found.local,
        "Processor time of the client": found.client_cpu,
        "Processor time of the gateway": found.gateway_cpu,
        "Processor time of Redis": found.redis_cpu,
        "Processor time of the worker, less the solve's": found.worker_cpu - found.local_cpu,
    }
    rows = [[name, milliseconds(value)] for name, value in medians.items()]
    target = Target(wanted, f"{found.ratio:.2f}x", found.ratio <= _MOST_ROUND_TRIPS, 1, 1)
    return Findings([target], [table(["One small solve", "Median"], rows)])


def _of_throughput(rates: dict[str, Throughput | None]) -> Findings:
    wanted = f"Two workers: {_LEAST_SPEED_UP:g}x the jobs a second of one"
    rows = [
        [name, milliseconds(r.solve), f"{r.one:.3g}", f"{r.two:.3g}", f"{r.two / r.one:.2f}x"]
        if r
        else [name]
        for name, r in rates.items()
    ]
    target = Target(wanted)
    if judged := next(iter(rates.values())):
        ratio = judged.two / judged.one
        target = Target(wanted, f"{ratio:.2f}x", ratio >= _LEAST_SPEED_UP, 1, 1)
    header = ["`ten-unit` by", "In process", "Jobs a second, one worker", "Two workers", "Ratio"]
    return Findings([target], [table(header, rows)])


def _of_urgency(found: Urgency | None) -> Findings:
    wanted = "An urgent job starts before any long study has ended"
    if found is None:
        return Findings([Target(wanted)], [])
    figure = f"{found.studies_ended} of {found.studies} had ended"
    waits = [
        f"{found.studies} long studies",
        seconds(found.median_wait),
        seconds(found.longest_wait),
    ]
    return Findings(
        [Target(wanted, figure, not found.studies_ended, 1, 1)],
        [table(["An urgent job behind", "Median wait", "Longest"], [waits])],
    )


def _of_huge_job(found: JobCost | None) -> Findings:
    wanted = f"A case of {_HUGE_UNITS:,} units and its result pass through the service"
    if found is None:
        return Findings([Target(wanted)], [])
    header = ["Units x periods", "Request", "Result", "Search", "Whole call", "Gateway's peak"]
    row = [
        f"{found.units:,} x {found.periods}",
        size(found.request_bytes),
        size(found.result_bytes),
        seconds(found.solve_seconds),
        seconds(found.call_seconds),
        megabytes(found.gateway_peak_mb),
    ]
    target = Target(wanted, f"{found.units:,} units, audited", found.units >= _HUGE_UNITS, 1, 1)
    return Findings([target], [table(header, [row])])
