"""What compiling and a second thread do for the papers' methods, on the same work."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from benchmarks.ratios import Ratio
from benchmarks.records import Results, Sample, Task
from benchmarks.scope import Scope
from benchmarks.seeded import METHODS, over_seeds, samples_of
from benchmarks.tables import Findings, Target, seconds, table

# Generations: few enough for the interpreter, and for threads, each method's default.
_INTERPRETED = {"cuckoo": 5, "ep-tabu": 3, "frog": 2, "imperialist": 5}
_THREADED = {"cuckoo": 300, "ep-tabu": 100, "frog": 100, "imperialist": 300}
_THREADED_SEEDS = 2
_LIMIT = 300.0

_Pair = tuple[Task, Task]  # The slower way, and the faster.


@dataclass(frozen=True)
class _Race:
    slow: float
    fast: float
    generations: int
    same: bool

    @property
    def ratio(self) -> Ratio:
        return Ratio(self.slow / self.fast)


def tasks(scope: Scope) -> list[Task]:
    pairs = (pair(scope, method) for pair in (_threading, _compiling) for method in METHODS)
    return [task for pair in pairs for task in pair]


def _fixed_work(scope: Scope, method: str, copies: int, generations: int) -> Task:
    task = over_seeds(scope, "ten-unit", method, copies)
    count = 1 if scope.quick else generations
    return replace(task, seeds=1, iterations=count, limit=min(_LIMIT, scope.cap), expected=4.0)


def _compiling(scope: Scope, method: str) -> _Pair:
    task = _fixed_work(scope, method, 1, _INTERPRETED[method])
    return replace(task, jit=False, expected=30.0), task


def _threading(scope: Scope, method: str) -> _Pair:
    task = _fixed_work(scope, method, 10, _THREADED[method])
    task = replace(task, seeds=1 if scope.quick else _THREADED_SEEDS, alone=True)
    return task, replace(task, threads=2)


def findings(scope: Scope, results: Results) -> Findings:
    compiled = {m: _race(results, _compiling(scope, m), _same_cost) for m in METHODS}
    threaded = {m: _race(results, _threading(scope, m), _same_answer) for m in METHODS}
    targets = [
        *_targets("Each paper's method, compiled", "the JIT off", 50.0, "cost", compiled),
        *_targets("Each paper's method, two threads", "one", 1.5, "answer", threaded),
    ]
    tables = [
        _table(["JIT off", "Compiled", "Ratio", "Same cost"], compiled),
        _table(["One thread", "Two threads", "Ratio", "Same answer"], threaded),
    ]
    return Findings(targets, tables)


def _same_cost(one: Sample, other: Sample) -> bool:
    """Compiled code may sum in another order, so the last digits can differ."""
    if one.cost is None or other.cost is None or one.iterations != other.iterations:
        return False
    return math.isclose(one.cost, other.cost, rel_tol=1e-9)


def _same_answer(one: Sample, other: Sample) -> bool:
    return one.answer == other.answer


def _race(results: Results, pair: _Pair, agree: Callable[[Sample, Sample], bool]) -> _Race | None:
    slow, fast = (samples_of(results, task) for task in pair)
    if not slow or not fast:
        return None
    # A solve that its time limit stopped did not do the same work as the other.
    same = all(map(agree, slow, fast)) and not any(s.timed_out for s in (*slow, *fast))
    slow_time, fast_time = (sum(s.seconds for s in side) / len(side) for side in (slow, fast))
    return _Race(slow_time, fast_time, fast[0].iterations, same)


def _table(header: list[str], races: dict[str, _Race | None]) -> str:
    rows = [[f"`{method}`", *(_cells(race) if race else ())] for method, race in races.items()]
    return table(["Method", "Generations", *header], rows)


def _cells(race: _Race) -> list[str]:
    times = seconds(race.slow), seconds(race.fast)
    return [str(race.generations), *times, str(race.ratio), "yes" if race.same else "NO"]


def _targets(
    who: str, rival: str, least: float, what: str, races: dict[str, _Race | None]
) -> list[Target]:
    faster, alike = f"{who}: {least:g}x faster than {rival}", f"{who}: the same {what}"
    if not (found := {method: race for method, race in races.items() if race}):
        return [Target(faster), Target(alike)]
    method = min(found, key=lambda name: found[name].ratio.value)
    lowest, same = found[method].ratio, sum(race.same for race in found.values())
    return [
        Target(
            faster, f"lowest: {lowest} (`{method}`)", lowest.value >= least, len(found), len(races)
        ),
        Target(alike, f"{same} of {len(found)}", same == len(found), len(found), len(races)),
    ]
