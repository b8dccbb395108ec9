"""What every method for a thermal case shares: the packed problem, its pricer and its audit."""

import copy
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import partial

from solvercore.audit import Auditor
from solvercore.base_search import FAILED_AUDIT, BaseSearch, StopSearch
from solvercore.decomposition.pricing import Pricer
from solvercore.hooks import Hooks
from solvercore.model.case import Case
from solvercore.model.method import SolveOptions
from solvercore.model.packing import share_profiled
from solvercore.model.problem import Plan, Problem
from solvercore.model.result import Result, StopReason
from solvercore.model.series import Flags, Floats
from solvercore.outcome import (
    FrontEntry,
    Incumbent,
    build_result,
    compromise,
)

__all__ = ["Search", "StopSearch"]


class Search(BaseSearch[Incumbent]):
    """One solve of a thermal case."""

    def __init__(self, case: Case, options: SolveOptions, hooks: Hooks, began: float) -> None:
        packed = Problem.of(case)
        super().__init__(case, options, hooks, began, packed.cost_ceiling, packed.price_scale)
        self.stated = packed.with_reserve(packed.least_reserve())
        self.problem = self.stated  # They differ only within `holding`.
        self.pricer = Pricer(self.problem, options.threads)
        self.pool = self.pricer.pool
        self._front: tuple[FrontEntry, ...] = ()
        self._auditor = Auditor(case)
        self._aside: Future[tuple[Plan | None, int]] | None = None

    def tick(self) -> None:
        if self._aside is not None and self._aside.done():
            self._collect()
        super().tick()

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

    def raise_bound(self, bound: float, own: bool = True) -> None:
        if self.problem is self.stated:
            super().raise_bound(bound, own)

    def too_risky(self, on: Flags) -> list[int]:
        """The periods in which a commitment breaks the limit on loss of load."""
        return [] if self._auditor.outages is None else self._auditor.outages.breaches(on)

    def audited(self, plan: Plan) -> Incumbent | None:
        """The plan with its audit, if it passes."""
        problem = self.problem
        residual = problem.system.demand - plan.power.sum(axis=0)
        total = problem.slacks.profiled_total(problem.profiles, residual)
        audit = self._auditor.check(plan.on, plan.power, share_profiled(problem.profiles, total))
        if not audit.evaluation.feasible:
            self.warn(FAILED_AUDIT)
            return None
        return Incumbent(plan, audit, audit.cost.total)

    def offer(self, plan: Plan) -> bool:
        """Audit a plan and keep it if it is the best yet. Returns whether it was kept."""
        return self._keep_if_better(self.audited(plan))

    def settle_on(self, front: Sequence[FrontEntry]) -> None:
        """Answer with a front, and with its compromise in place of the cheapest schedule."""
        self._front = tuple(front)
        self._keep(compromise(front).incumbent)

    def snapshot(self, reason: StopReason | None) -> Callable[[], Result]:
        return partial(build_result, self.case, self._outcome(reason), self.best, self._front)

    def _collect(self) -> None:
        assert self._aside is not None
        (plan, iterations), self._aside = self._aside.result(), None
        self.iterations += iterations
        if plan is not None:
            self.offer(plan)
