"""Closing a search's gap with HiGHS, adding tangents until quadratic costs are exact enough."""

import math
from contextlib import closing

import numpy as np

from solvercore.decomposition.dispatch import dispatch
from solvercore.milp.formulation import Formulation
from solvercore.milp.highs import HighsError, reports
from solvercore.milp.segments import Tangents
from solvercore.model.packing import Statuses
from solvercore.model.result import StopReason
from solvercore.model.series import Floats, Ints
from solvercore.search import GAP_FLOOR, Search, StopSearch


def prove(search: Search, status: Statuses, cutoff: float = math.inf) -> None:
    """Search the schedules that keep `status`; every other one must cost `cutoff` or more."""
    problem = search.problem
    scale = abs(search.bound) if search.best is None else abs(search.objective)
    allowed = max(search.options.gap, GAP_FLOOR) * max(scale, 1e-9)
    tangents = Tangents(problem.fleet, allowed / max(problem.fleet.low.size, 1))
    if search.best is not None:
        tangents.add(search.best.plan.on, search.best.plan.power)
    try:
        while _run(search, Formulation(problem, status, tangents), tangents, cutoff):
            pass
    except HighsError as error:
        search.warn(f"{error}; the search ended early.")


def _run(search: Search, model: Formulation, tangents: Tangents, cutoff: float) -> bool:
    """One solve by HiGHS. Returns whether it led to new tangents."""
    search.iterate()
    start: tuple[Ints, Floats] = np.zeros(0, dtype=np.int64), np.zeros(0)
    if search.best is not None:
        start = model.start_values(search.best.plan.on)
    programme = model.matrix.arrays() | {"start_index": start[0], "start_value": start[1]}
    refined, seen = False, set()
    with closing(reports(programme, _options(search, tangents, cutoff), search.tick)) as frames:
        for frame in frames:
            if (
                "solution" in frame
                and (on := model.commitment(frame["solution"])).tobytes() not in seen
            ):
                seen.add(on.tobytes())
                if plan := dispatch(search, on, mend=True):
                    search.offer(plan)
                    refined |= tangents.add(plan.on, plan.power)
            status = str(frame.get("status"))
            if "bound" in frame:
                search.raise_bound(min(float(frame["bound"]), cutoff))
            elif status == "kInfeasible":
                search.raise_bound(cutoff)
            elif status == "kSolutionLimit":
                raise StopSearch(StopReason.ITERATION_LIMIT)
    search.tick()
    return refined


def _options(search: Search, tangents: Tangents, cutoff: float) -> dict[str, object]:
    gap = max(search.options.gap, GAP_FLOOR)
    options: dict[str, object] = {
        "output_flag": False,
        "threads": 1,
        "random_seed": search.options.seed % 2**31,
        "mip_rel_gap": gap * (0.99 if tangents.is_exact else 0.5),
        "mip_abs_gap": 1e-10,
    }
    if math.isfinite(cutoff):
        options["objective_bound"] = cutoff
    if search.options.iteration_limit is not None:
        options["mip_max_nodes"] = min(
            search.options.iteration_limit - search.iterations + 1, 2**31 - 1
        )
    return options
