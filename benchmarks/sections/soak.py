"""Many jobs while processes are killed, and how soon a killed worker's job runs again."""

from dataclasses import replace

from benchmarks.records import Results, Task
from benchmarks.scope import Scope
from benchmarks.service_figures import Recovery, Soak, experiment, figures_of
from benchmarks.tables import Findings, Target, seconds, table

_MOST_GROWTH = 0.03
_MOST_LEFT = 0.1  # Of what the jobs took in Redis.
_MOST_RECOVERY_SECONDS = 20.0
_WANTED = (
    "Soak: every job ends once, with a schedule that passes the audit",
    f"Soak: a gateway and a worker that are never killed grow by at most {_MOST_GROWTH:.0%}",
    f"Soak: Redis gives back every key, and {1 - _MOST_LEFT:.0%} of the jobs' memory",
)


def tasks(scope: Scope) -> list[Task]:
    return [_soak(scope), _recovery(scope)]


def _soak(scope: Scope) -> Task:
    return replace(experiment("soak", 400 if scope.quick else 2000, expected=90.0), limit=360.0)


def _recovery(scope: Scope) -> Task:
    return experiment("recovery", 1 if scope.quick else 2, expected=50.0)


def findings(scope: Scope, results: Results) -> Findings:
    soak = figures_of(results, _soak(scope), Soak)
    recovery = figures_of(results, _recovery(scope), Recovery)
    targets = _targets(soak) if soak else [Target(wanted) for wanted in _WANTED]
    blocks = [_outcomes(soak), _memory(soak)] if soak else []
    wanted = f"A job runs again within {_MOST_RECOVERY_SECONDS:g} s of its worker's death"
    if recovery is None:
        return Findings([*targets, Target(wanted)], blocks)
    longest = max(recovery)
    target = Target(wanted, seconds(longest), longest <= _MOST_RECOVERY_SECONDS, 1, 1)
    rows = [
        ["A whole worker", seconds(recovery.after_worker)],
        ["A pool child", seconds(recovery.after_child)],
    ]
    return Findings([*targets, target], [*blocks, table(["Killed", "Until its job runs"], rows)])


def _targets(soak: Soak) -> list[Target]:
    faults = soak.lost + soak.failed + soak.duplicated + soak.wrong
    gateway = soak.gateway_late_mb / soak.gateway_early_mb - 1
    worker = soak.worker_late_mb / soak.worker_early_mb - 1
    left, taken = (mb - soak.redis_before_mb for mb in (soak.redis_after_mb, soak.redis_full_mb))
    keys = soak.keys_after - soak.keys_before
    verdicts = (
        (f"{faults} faults in {soak.jobs:,} jobs", not faults),
        (f"gateway {gateway:+.1%}, worker {worker:+.1%}", max(gateway, worker) <= _MOST_GROWTH),
        (
            f"{keys} keys and {left:.2f} of {taken:.1f} MB left",
            keys <= 0 and left <= _MOST_LEFT * taken,
        ),
    )
    return [Target(wanted, *found, 1, 1) for wanted, found in zip(_WANTED, verdicts, strict=True)]


def _outcomes(soak: Soak) -> str:
    counts = {
        "Kills of a pool child": soak.child_kills,
        "Kills of a whole worker": soak.worker_kills,
        "Kills of a gateway": soak.gateway_kills,
        "Kills of Redis": soak.redis_kills,
        "Jobs that took more than one attempt": soak.resumed,
        "Jobs lost": soak.lost,
        "Jobs failed or cancelled": soak.failed,
        "Jobs made or ended twice": soak.duplicated,
        "Results that fail the audit or differ from the record": soak.wrong,
    }
    title = f"{soak.jobs:,} jobs from {soak.callers} callers in {seconds(soak.seconds)}"
    return table([title, "Count"], [[name, str(count)] for name, count in counts.items()])


def _memory(soak: Soak) -> str:
    def row(name: str, *sizes: float) -> list[str]:
        return [name, *(f"{mb:.1f} MB" for mb in sizes)]

    processes = [
        row("The gateway", soak.gateway_early_mb, soak.gateway_late_mb),
        row("The worker's processes", soak.worker_early_mb, soak.worker_late_mb),
    ]
    redis = [
        row("Memory", soak.redis_before_mb, soak.redis_full_mb, soak.redis_after_mb),
        ["Keys", *(f"{keys:,}" for keys in (soak.keys_before, soak.keys_full, soak.keys_after))],
    ]
    return "\n\n".join(
        [
            table(["Never killed", "After a quarter of the jobs", "After all"], processes),
            table(["Redis", "Before", "With every job", "After deletion and expiry"], redis),
        ]
    )
