"""Compiling the kernels ahead of a solve, so that no time limit pays for it."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import event

from solvercore.decomposition.master import Master
from solvercore.decomposition.pricing import Pricer
from solvercore.kernels.lambda_dispatch import lambda_dispatch
from solvercore.kernels.priority_list import commit_in_order
from solvercore.kernels.ramp_free import new_tables
from solvercore.kernels.ramped import new_spells
from solvercore.kernels.single_unit import new_responses
from solvercore.model.case import Case, QuadraticCost, ThermalUnit
from solvercore.model.problem import Problem

_lock = threading.Lock()
_ready = False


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


def prepare(announce: Callable[[], None] | None = None) -> None:
    """Load every kernel, or call `announce` and compile. Starts no thread, so a fork may follow."""
    global _ready
    with _lock:
        if not _ready:
            with event.install_listener("numba:compile", _Announcer(announce)):
                _call_each_kernel()
            _ready = True


def _call_each_kernel() -> None:
    unit = ThermalUnit(name="", max_power_mw=2.0, quadratic_cost=QuadraticCost(linear_per_mwh=1.0))
    problem = Problem.of(Case(demand_mw=(1.0, 1.0), thermal_units=(unit,)))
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
