"""The large fleets at the default gap and time limit."""

from benchmarks.cases import family_of
from benchmarks.records import Results, Run, Task
from benchmarks.scope import Scope
from benchmarks.tables import Findings, Target, megabytes, money, percent, seconds, table
from gridcommit import SolveOptions


def tasks(scope: Scope) -> list[Task]:
    defaults = SolveOptions()
    limit = min(defaults.time_limit_seconds, scope.cap)
    return [
        Task(subject=name, gap=defaults.gap, limit=limit, expected=limit / 2)
        for name in scope.of("ca", "ferc")
    ]


def findings(scope: Scope, results: Results) -> Findings:
    runs = {task.subject: results.get(task) for task in tasks(scope)}
    ferc = [run for name, run in runs.items() if family_of(name) == "ferc"]
    rows = [[name, *_cells(run)] for name, run in runs.items()]
    return Findings(
        [*_gap_targets(list(runs.values())), _memory_target(ferc)],
        [table(["Case", "Time", "Cost", "Bound", "Gap", "Memory"], rows)],
    )


def _cells(run: Run | None) -> list[str]:
    if run is None:
        return []
    _, cost, bound = last = run.last
    figures = money(cost), money(bound), percent(last.gap)
    return [seconds(run.seconds), *figures, megabytes(run.peak_mb)]


def _gap_targets(runs: list[Run | None]) -> list[Target]:
    every = "`ca`, `ferc` by default: every case proven to 0.03%"
    most = "`ca`, `ferc` by default: most proven to 0.01%"
    gaps = [float("inf") if run.last.gap is None else run.last.gap for run in runs if run]
    if not gaps:
        return [Target(every), Target(most)]
    close, counts = sum(gap <= 1e-4 for gap in gaps), (len(gaps), len(runs))
    return [
        Target(every, f"widest: {percent(max(gaps))}", max(gaps) <= 3e-4, *counts),
        Target(most, f"{close} of {len(gaps)}", 2 * close > len(gaps), *counts),
    ]


def _memory_target(runs: list[Run | None]) -> Target:
    wanted = "`ferc` by default: under 1 GB"
    if not (peaks := [run.peak_mb for run in runs if run]):
        return Target(wanted)
    figure = f"highest: {megabytes(max(peaks))}"
    return Target(wanted, figure, max(peaks) < 1000, len(peaks), len(runs))
