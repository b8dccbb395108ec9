"""How long a user waits: for the one compile, and for each command after it."""

import statistics
from collections.abc import Callable

from benchmarks.ratios import time_to_schedule
from benchmarks.records import Results, Run, Task
from benchmarks.scope import Scope
from benchmarks.tables import Findings, Target, seconds, table

_REPEATS = 5
_SOLVE, _TRACED, _HELP = "solve ten-unit", "solve ten-unit --json", "--help"


def tasks(scope: Scope) -> list[Task]:
    commands = (task for line in (_TRACED, _SOLVE, _HELP) for task in _commands(scope, line))
    return [*_compiles(scope), *commands]


def _compiles(scope: Scope) -> list[Task]:
    return [] if scope.quick else [Task(probe="compile", alone=True, expected=40.0)]


def _commands(scope: Scope, line: str) -> list[Task]:
    return [
        Task(probe="command", subject=line, repeat=repeat + 1, alone=True, expected=2.0)
        for repeat in range(1 if scope.quick else _REPEATS)
    ]


def findings(scope: Scope, results: Results) -> Findings:
    def median(planned: list[Task], time: Callable[[Run], float]) -> float | None:
        times = [time(run) for task in planned if (run := results.get(task))]
        return statistics.median(times) if times else None

    compiling = median(_compiles(scope), _to_exit)
    first = median(_commands(scope, _TRACED), _to_schedule)
    times = {
        "Compiling the kernels into an empty cache": compiling,
        f"`gridcommit {_SOLVE}`, to its first schedule": first,
        f"`gridcommit {_SOLVE}`, to its end": median(_commands(scope, _SOLVE), _to_exit),
        f"`gridcommit {_HELP}`": median(_commands(scope, _HELP), _to_exit),
    }
    rows = [[step] if time is None else [step, seconds(time)] for step, time in times.items()]
    targets = [
        _target("The first compile: under a minute", compiling, 60.0),
        _target(f"`gridcommit {_SOLVE}`: a first schedule in about a second (1.5 s)", first, 1.5),
    ]
    return Findings(targets, [table(["Step", "Wall time"], rows)])


def _to_exit(run: Run) -> float:
    return run.seconds


def _to_schedule(run: Run) -> float:
    return time_to_schedule(run, run.seconds).seconds


def _target(wanted: str, time: float | None, most: float) -> Target:
    return Target(wanted) if time is None else Target(wanted, seconds(time), time <= most, 1, 1)
