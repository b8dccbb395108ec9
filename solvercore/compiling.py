"""Compiling the kernels ahead of a solve, so that no time limit pays for it."""

import importlib
import threading
import time
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
from numba.core import event

from solvercore.decomposition.master import Master
from solvercore.decomposition.pricing import Pricer
from solvercore.hooks import Hooks
from solvercore.kernels.lambda_dispatch import lambda_dispatch
from solvercore.kernels.priority_list import commit_in_order
from solvercore.kernels.ramp_free import new_tables
from solvercore.kernels.ramped import new_spells
from solvercore.kernels.single_unit import new_responses
from solvercore.methods.registry import METHODS
from solvercore.model.case import Case, QuadraticCost, ThermalUnit
from solvercore.model.method import SolveOptions
from solvercore.model.problem import Problem
from solvercore.search import Search

_lock = threading.Lock()
_ready: set[str] = set()


class _Announcer(event.Listener):
    """Numba raises this event only for a real compile, not for a load from its cache."""

    def __init__(self, announce: Callable[[], None] | None) -> None:
        self._announce = announce

    def on_start(self, event: Any) -> None:
        announce, self._announce = self._announce, None
        if announce is not None:
            announce()

    def on_end(self, event: Any) -> None:
        pass


def prepare(announce: Callable[[], None] | None = None, method: str | None = None) -> None:
    """Load the kernels of one `method` or of all, or call `announce` and compile them.

    Starts no thread, so a fork may follow.
    """
    with _lock, event.install_listener("numba:compile", _Announcer(announce)):
        if not _ready:
            _call_each_kernel()
        for name in METHODS if method is None else {method} & METHODS.keys():
            if name not in _ready and "generations" in {p.name for p in METHODS[name].parameters}:
                _run_one_generation(name)
            _ready.add(name)


def module_of(method: str) -> ModuleType:
    return importlib.import_module(f"solvercore.methods.{method.replace('-', '_')}")


def _small_case() -> Case:
    unit = ThermalUnit(name="", max_power_mw=2.0, quadratic_cost=QuadraticCost(linear_per_mwh=1.0))
    return Case(demand_mw=(1.0, 1.0), thermal_units=(unit,))


def _run_one_generation(method: str) -> None:
    """A population method calls all of its kernels in each generation."""
    options = SolveOptions(method=method, time_limit_seconds=1e9, parameters={"generations": 1})
    search = Search(_small_case(), options, Hooks(), time.monotonic())
    search.stops_at_gap = False
    module_of(method).run(search)


def _call_each_kernel() -> None:
    """The kernels that every method uses."""
    problem = Problem.of(_small_case())
    fleet, system = problem.fleet, problem.system
    units, prices, out = np.arange(1), np.zeros(4), new_responses(1, 2)
    Pricer(problem).respond(prices, fleet.status, units, out)
    master = Master(problem, out, prices, lambda: None)
    master.set_price_range(prices, prices + 3.0)
    Pricer(problem).respond(prices + np.array([2.0, 2.0, 0.0, 0.0]), fleet.status, units, out)
    master.restrict(fleet.status, units)
    master.supply(out, units)
    master.solve()
    lambda_dispatch(fleet, system, out.on, np.zeros(1), out.column, prices)
    workspace = new_tables(2), new_spells(2, 64), np.zeros((3, 2))
    commit_in_order(fleet, system, units, np.zeros(1), 1.0, *workspace, prices, out)
