"""What every method for a thermal case shares: the packed problem, its pricer and its audit."""

import copy
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np

from solvercore.audit import Audit, Auditor
from solvercore.base_search import FAILED_AUDIT, BaseSearch, StopSearch
from solvercore.hooks import Hooks
from solvercore.market.grid import NO_LIMITS
from solvercore.market.pricing import pricer_of
from solvercore.market.problem import MarketPlan, MarketProblem, problem_of
from solvercore.model.case import Case
from solvercore.model.method import SolveOptions
from solvercore.model.packing import share_profiled
from solvercore.model.problem import Plan
from solvercore.model.result import Result, StopReason
from solvercore.model.series import Flags, Floats, Ints
from solvercore.outcome import (
    FrontEntry,
    Hull,
    Incumbent,
    build_result,
    compromise,
)

__all__ = ["Search", "StopSearch"]


class Search(BaseSearch[Incumbent]):
    """One solve of a thermal case."""

    def __init__(self, case: Case, options: SolveOptions, hooks: Hooks, began: float) -> None:
        self.stated = stated = problem_of(case)
        super().__init__(case, options, hooks, began, stated.cost_ceiling, stated.price_scale)
        self.problem = stated  # They differ only within `holding`.
        self.pricer = pricer_of(stated, options.threads)
        self.limits = NO_LIMITS  # The line limits that have mattered to some dispatch.
        self._hull = Hull(stated, stated.merit_prices, -math.inf, math.inf)
        self._reports_bounds = True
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
        side.pricer, side.iterations = pricer_of(self.problem), 0
        side._trace = []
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

    def reach(self, prices: Floats, bound: float) -> None:
        """Record the Lagrangian bound that `prices` give for the present problem."""
        if self.problem is self.stated and bound > self._hull.bound:
            self._hull = Hull(self.stated, prices, bound, self._hull.ceiling)
        if self._reports_bounds:
            self.raise_bound(bound)

    def cap_hull(self, ceiling: float) -> None:
        """Record that no prices give the present problem a higher bound."""
        if self.problem is self.stated and ceiling < self._hull.ceiling:
            self._hull = self._hull._replace(ceiling=ceiling)

    @contextmanager
    def for_prices_alone(self) -> Iterator[None]:
        """Work in the block finds convex-hull prices, but is no part of the method or its bound."""
        self._reports_bounds = False
        try:
            with self.uncounted():
                yield
        finally:
            self._reports_bounds = True

    def watch(self, limits: Ints) -> None:
        """Remember line limits that have mattered to a dispatch."""
        self.limits = np.unique(np.vstack([self.limits, limits]), axis=0)

    def tighten(self, limits: Ints) -> bool:
        """Give the problem a row for each line limit. Returns whether it has gained any."""
        if not isinstance(stated := self.stated, MarketProblem) or self.problem is not stated:
            return False
        if (tighter := stated.with_limits(limits)) is not stated:
            self.stated = self.problem = tighter
            self.pricer = self.pricer.over(tighter)
        return tighter is not stated

    @property
    def hull(self) -> Hull:
        return self._hull

    @property
    def may_miss(self) -> bool:
        """Whether the case has a price for missing some rule."""
        if isinstance(self.stated, MarketProblem):
            return bool(self.stated.ports.sellers.is_miss.any())
        return self.stated.is_elastic

    def too_risky(self, on: Flags) -> list[int]:
        """The periods in which a commitment breaks the limit on loss of load."""
        outages = self._auditor.outages
        return [] if outages is None else outages.breaches(on[: len(self.case.thermal_units)])

    def audited(self, plan: Plan) -> Incumbent | None:
        """The plan with its audit, if it passes."""
        audit = self._audit(plan)
        if not audit.evaluation.feasible:
            self.warn(FAILED_AUDIT)
            return None
        return Incumbent(plan, audit, audit.cost.total)

    def cost_of(self, plan: Plan) -> float:
        """What the audit totals, whether or not the plan passes."""
        return self._audit(plan).cost.total

    def offer(self, plan: Plan) -> bool:
        """Audit a plan and keep it if it is the best yet. Returns whether it was kept."""
        if self.best is not None and self.best.plan is plan:
            return True
        return self._keep_if_better(self.audited(plan))

    def offer_if_sound(self, plan: Plan) -> None:
        """Offer a plan unless its commitment is too risky, or calls for another reserve."""
        required = self.stated.required_reserve(plan.on)
        if np.array_equal(required, self.problem.system.reserve) and not self.too_risky(plan.on):
            self.offer(plan)

    def settle_on(self, front: Sequence[FrontEntry]) -> None:
        """Answer with a front, and with its compromise in place of the cheapest schedule."""
        self._front = tuple(front)
        self._keep(compromise(front).incumbent)

    def snapshot(self, reason: StopReason | None) -> Callable[[], Result]:
        # One that is not final may be built on any thread, and many times in a solve.
        outcome, is_late = self._outcome(reason), None if reason is None else self.is_late
        return partial(
            build_result, self.case, outcome, self.best, self._hull, self._front, is_late
        )

    def _audit(self, plan: Plan) -> Audit:
        if isinstance(plan, MarketPlan):
            ports, thermal = plan.problem.ports, slice(plan.problem.thermal_units)
            return self._auditor.check(
                plan.on[thermal],
                plan.power[thermal],
                ports.ranged_power(plan.sold),
                storage=plan.rates,
                bus_misses=ports.bus_misses(plan.sold) if self.case.network else None,
            )
        problem = self.problem
        residual = problem.system.demand - plan.power.sum(axis=0)
        total = problem.slacks.profiled_total(problem.profiles, residual)
        return self._auditor.check(plan.on, plan.power, share_profiled(problem.profiles, total))

    def _collect(self) -> None:
        assert self._aside is not None
        (plan, iterations), self._aside = self._aside.result(), None
        self.iterations += iterations
        if plan is not None:
            self.offer(plan)
