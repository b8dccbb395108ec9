"""Solve a case on a network with Egret's lazy PTDF loop, and write down how it went.

`egret_network.py FLEET.json REQUEST.json OUTCOME.json`, where the fleet is in pglib-uc's format.
This runs in the peer's environment, so it imports nothing else of this repository.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

from egret.models.unit_commitment import solve_unit_commitment
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs
from pyomo.opt import SolverResults
from pyomo.opt import TerminationCondition as Ending
from pyomo.opt.base import OptSolver


class _OutOfTimeError(Exception):
    pass


class _Highs(OptSolver):  # type: ignore[misc]
    """Pyomo's persistent HiGHS, which keeps its basis between rounds, as Egret expects a solver."""

    def __init__(self, request: dict[str, Any]) -> None:
        super().__init__(type="highs")
        self._highs, self._limit = Highs(), request["limit"]
        self._highs.highs_options = {"threads": request["threads"], "random_seed": request["seed"]}
        self._highs.config.mip_gap = request["gap"]
        self._highs.config.load_solution = False
        self.seconds, self.rounds = 0.0, 0
        self.last: Any = None

    def solve(self, model: Any, warmstart: bool = False, **unused: Any) -> Any:
        is_mip = any(status.is_binary() for status in model.UnitOn.values())
        # HiGHS times a MIP from its own start, and an LP from the first round's.
        self._highs.config.time_limit = self._limit - self.seconds * is_mip
        self._highs.config.warmstart = warmstart and is_mip
        timer = HierarchicalTimer()
        self.last = self._highs.solve(model, timer)
        self.seconds += timer.get_total_time("optimize")
        self.rounds += 1
        ending = self.last.termination_condition
        if ending is TerminationCondition.maxTimeLimit or self.seconds >= self._limit:
            raise _OutOfTimeError
        if ending is not TerminationCondition.optimal:
            raise SystemExit(f"HiGHS ended with {ending.name}")
        self.last.solution_loader.load_vars()
        results = SolverResults()
        results.solver.termination_condition = Ending.optimal
        return results


def _add_network(data: dict[str, Any], request: dict[str, Any]) -> None:
    system, elements, network = data["system"], data["elements"], request["network"]
    demand = elements["load"]["demand"]["p_load"]["values"]
    weights = {bus["name"]: bus["demand_weight"][0] for bus in network["buses"]}
    shares = {bus: weight / sum(weights.values()) for bus, weight in weights.items() if weight}
    system |= {"baseMVA": 100.0, "reference_bus": next(iter(weights))}
    elements["bus"] = {bus: {} for bus in weights}
    elements["load"] = {
        bus: {
            "bus": bus,
            "in_service": True,
            "p_load": {"data_type": "time_series", "values": [share * mw for mw in demand]},
        }
        for bus, share in shares.items()
    }
    for unit, bus in request["sites"].items():
        elements["generator"][f"{unit}_T"]["bus"] = bus
    elements["branch"] = {line["name"]: _branch(line) for line in network["lines"]}
    elements["contingency"] = {
        f"without {line}": {"branch_contingency": line} for line in network["outages"]
    }
    if network["outages"]:
        (price,) = {line["overload_per_mwh"] for line in network["lines"]}
        system["contingency_flow_violation_cost"] = price


def _branch(line: dict[str, Any]) -> dict[str, Any]:
    return {
        "branch_type": "line",
        "in_service": True,
        "from_bus": line["from_bus"],
        "to_bus": line["to_bus"],
        "reactance": line["reactance_pu"],
        "rating_long_term": line["normal_limit_mw"][0],
        "rating_emergency": (line["emergency_limit_mw"] or line["normal_limit_mw"])[0],
        "violation_penalty": line["overload_per_mwh"],
    }


def _solve(fleet: str, request: dict[str, Any]) -> dict[str, Any]:
    data, solver = create_ModelData(fleet), _Highs(request)
    _add_network(data.data, request)
    began = time.perf_counter()
    try:
        solve_unit_commitment(data, solver, solver_tee=False)
    except _OutOfTimeError:
        # The incumbent of an unfinished round may break limits that the model does not yet hold.
        outcome = {"cost": None, "bound": None, "timed_out": True}
    else:
        last = solver.last
        outcome = {"cost": last.best_feasible_objective, "bound": last.best_objective_bound}
    print(f"{solver.rounds} rounds; {time.perf_counter() - began:.1f} s with Egret and Pyomo")
    return outcome | {"seconds": solver.seconds, "iterations": solver.rounds}


if __name__ == "__main__":
    fleet_file, request_file, target = sys.argv[1:]
    found = _solve(fleet_file, json.loads(Path(request_file).read_text()))
    Path(target).write_text(json.dumps(found))
