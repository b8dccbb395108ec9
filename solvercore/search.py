"""What every method shares: the clock, the limits, and the best audited schedule and bound."""

import copy
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

import numpy as np

from solvercore.audit import Auditor
from solvercore.decomposition.pricing import Pricer
from solvercore.hooks import Hooks
from solvercore.methods.options import parameter_values
from solvercore.model.case import Case
from solvercore.model.method import SolveOptions
from solvercore.model.packing import share_profiled
from solvercore.model.problem import Plan, Problem
from solvercore.model.result import Progress, Result, StopReason, relative_gap
from solvercore.model.series import Flags, Floats
from solvercore.outcome import (
    FrontEntry,
    Incumbent,
    Outcome,
    build_result,
    building_seconds,
    compromise,
)

# Bounds from different sums agree no better than this, so no smaller gap can be asked for.
_GAP_FLOOR = 1e-9


class StopSearch(Exception):
    """Unwinds a method when a limit is met."""

    def __init__(self, reason: StopReason) -> None:
        self.reason = reason


class Search:
    """One solve's state. Methods report to it, and it stops them by raising `StopSearch`."""

    def __init__(self, case: Case, options: SolveOptions, hooks: Hooks, began: float) -> None:
        self.options = options
        self.target_gap = max(options.gap, _GAP_FLOOR)
        self.parameters = parameter_values(options)
        packed = Problem.of(case)
        self.stated = packed.with_reserve(packed.least_reserve())
        self.problem = self.stated  # They differ only within `holding`.
        self.pricer = Pricer(self.problem, options.threads)
        self.random = np.random.default_rng(options.seed)
        self.best: Incumbent | None = None
        self.bound = self._own_bound = -math.inf
        self._trusts_others = True
        self.iterations = 0
        self.objective_before_polish: float | None = None
        self.stops_at_gap = True
        self._counts = True
        self._front: tuple[FrontEntry, ...] = ()
        self.case, self._hooks, self._began = case, hooks, began
        self._auditor = Auditor(case)
        self._building_seconds = building_seconds(case)
        self._phase = ""
        self._aside: Future[tuple[Plan | None, int]] | None = None
        self._trace: list[Progress] = []
        self._warnings: list[str] = []

    @property
    def objective(self) -> float:
        return math.inf if self.best is None else self.best.objective

    @property
    def gap(self) -> float:
        return math.inf if self.best is None else relative_gap(self.objective, self.bound)

    @property
    def is_proven(self) -> bool:
        return self.gap <= self.target_gap

    @property
    def is_infeasible(self) -> bool:
        return self.best is None and self.bound > 1.001 * self.problem.cost_ceiling + 1.0

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def remaining(self) -> float:
        """The time left to search; once there is a schedule, less that to build its result."""
        building = 0.0 if self.best is None else self._building_seconds
        return self.options.time_limit_seconds - building - self.elapsed

    def stop_reason(self) -> StopReason | None:
        """Why the search should stop now, if it should."""
        if self.is_proven and self.stops_at_gap:
            return StopReason.GAP_REACHED
        if self.is_infeasible:
            return StopReason.COMPLETED
        if reason := self._hooks.should_stop():
            return reason
        return StopReason.TIME_LIMIT if self.remaining <= 0 else None

    def tick(self) -> None:
        """Stop here if it is time to."""
        if self._aside is not None and self._aside.done():
            self._collect()
        if reason := self.stop_reason():
            raise StopSearch(reason)

    def iterate(self) -> None:
        """Begin one more unit of work, if the limits allow it."""
        self.tick()
        if self._counts:
            if self.iterations == self.options.iteration_limit:
                raise StopSearch(StopReason.ITERATION_LIMIT)
            self.iterations += 1

    @contextmanager
    def uncounted(self) -> Iterator[None]:
        """Work in the block is no iteration of the method, and only time and the gap limit it."""
        previous, self._counts = self._counts, False
        try:
            yield
        finally:
            self._counts = previous

    @contextmanager
    def holding(self, reserve: Floats) -> Iterator[None]:
        """Work in the block sees this reserve requirement [T] in place of the case's.

        Bounds found meanwhile are those of another problem, and are ignored.
        """
        previous = self.problem, self.pricer
        if (problem := self.problem.with_reserve(reserve)) is not self.problem:
            self.problem, self.pricer = problem, self.pricer.over(problem)
        try:
            yield
        finally:
            self.problem, self.pricer = previous

    @contextmanager
    def alongside(self, task: Callable[["Search"], Plan | None]) -> Iterator[None]:
        """Offer the plan that `task` makes: on a spare thread during the block, or else before it.

        Under an iteration limit it always goes first, so that the work done is the same.
        """
        if self.pricer.pool is None or self.options.iteration_limit is not None:
            if plan := task(self):
                self.offer(plan)
            yield
            return
        abandoned, side = threading.Event(), copy.copy(self)
        side.pricer, side.iterations = Pricer(self.problem), 0
        side._hooks = Hooks(
            should_stop=lambda: StopReason.CANCELLED if abandoned.is_set() else None
        )

        def run() -> tuple[Plan | None, int]:
            with suppress(StopSearch):
                return task(side), side.iterations
            return None, side.iterations

        self._aside = aside = self.pricer.pool.submit(run)
        try:
            yield
            while self._aside is not None:
                wait([aside], timeout=0.02)
                self.tick()
        finally:
            abandoned.set()
            if self._aside is not None:  # It stops at once, unless it is done or all but done.
                self._collect()

    def enter(self, phase: str) -> None:
        self._phase = phase
        self._hooks.on_progress(self._progress())

    def warn(self, warning: str) -> None:
        if warning not in self._warnings:
            self._warnings.append(warning)

    def raise_bound(self, bound: float, own: bool = True) -> None:
        """Record that no schedule costs less than `bound`: our `own` finding, or HiGHS's."""
        if self.problem is not self.stated:
            return
        if own:
            self._own_bound = max(self._own_bound, bound)
        if bound > self.bound and (own or self._trusts_others):
            self.bound = bound
            self._record()

    def disproves(self, objective: float, bound: float) -> bool:
        """Whether a schedule's cost lies below a bound by more than rounding."""
        return bound > objective + 1e-6 * (abs(objective) + self.problem.price_scale)

    def too_risky(self, on: Flags) -> list[int]:
        """The periods in which a commitment breaks the limit on loss of load."""
        return [] if self._auditor.outages is None else self._auditor.outages.breaches(on)

    def audited(self, plan: Plan) -> Incumbent | None:
        """The plan with its audit, if it passes."""
        problem = self.problem
        profiled = share_profiled(problem.profiles, problem.system.demand - plan.power.sum(axis=0))
        audit = self._auditor.check(plan.on, plan.power, profiled)
        if not audit.evaluation.feasible:
            self.warn("A candidate schedule failed the audit and was discarded.")
            return None
        return Incumbent(plan, audit, audit.cost.total)

    def offer(self, plan: Plan) -> bool:
        """Audit a plan and keep it if it is the best yet. Returns whether it was kept."""
        found = self.audited(plan)
        if found is None or found.objective >= self.objective - 1e-12 * abs(found.objective):
            return False
        self._keep(found)
        return True

    def settle_on(self, front: Sequence[FrontEntry]) -> None:
        """Answer with a front, and with its compromise in place of the cheapest schedule."""
        self._front = tuple(front)
        self._keep(compromise(front).incumbent)

    def snapshot(self, reason: StopReason | None) -> Callable[[], Result]:
        """A function that builds the result as it stands now."""
        outcome = Outcome(
            best=self.best,
            bound=min(self.bound, self.objective),
            proven=self.is_proven,
            infeasible=self.is_infeasible,
            reason=reason,
            seconds=self.elapsed,
            iterations=self.iterations,
            trace=tuple(self._trace),
            warnings=tuple(self._warnings),
            objective_before_polish=self.objective_before_polish,
            front=self._front,
        )
        return partial(build_result, self.case, self.options, outcome)

    def _keep(self, best: Incumbent) -> None:
        self.best = best
        self._record()
        self._hooks.on_schedule(self.snapshot(None))

    def _collect(self) -> None:
        assert self._aside is not None
        (plan, iterations), self._aside = self._aside.result(), None
        self.iterations += iterations
        if plan is not None:
            self.offer(plan)

    def _progress(self) -> Progress:
        progress = Progress(
            elapsed_seconds=self.elapsed, phase=self._phase, iterations=self.iterations
        )
        if self.best is not None:
            progress = replace(progress, objective=self.objective)
        if math.isfinite(self.bound):
            progress = replace(progress, lower_bound=min(self.bound, self.objective))
        return replace(progress, gap=self.gap) if math.isfinite(self.gap) else progress

    def _record(self) -> None:
        if self.bound > self._own_bound and self.disproves(self.objective, self.bound):
            self.warn("A bound from HiGHS was disproved by a schedule, and has been withdrawn.")
            self.bound, self._trusts_others = self._own_bound, False
        progress, trace = self._progress(), self._trace
        # A bound creeps up in many small steps: keep a few of them for each doubling of time.
        if (
            len(trace) > 1
            and trace[-2].objective == progress.objective
            and progress.elapsed_seconds < 1.05 * trace[-2].elapsed_seconds
        ):
            trace.pop()
        trace.append(progress)
        self._hooks.on_progress(progress)
