"""Bounds and schedules for a hydro plant from HiGHS."""

import math
from contextlib import closing

from solvercore.hydro.formulation import Formulation
from solvercore.hydro.search import HydroSearch
from solvercore.milp.highs import cost_scale, reports
from solvercore.milp.matrix import MilpError


def bound_by_relaxation(search: HydroSearch) -> None:
    """Raise the bound to that of the LP, in which every turbine follows its convex hull."""
    search.enter("bounding")
    _run(search, relaxed=True)


def prove(search: HydroSearch) -> None:
    search.enter("proving")
    _run(search, relaxed=False)


def _run(search: HydroSearch, relaxed: bool) -> None:
    try:
        model = Formulation(search.plant, search.tick)
        if not any(_solve(search, model, relaxed, presolve) for presolve in (True, False)):
            raise MilpError("HiGHS gave a bound that a known schedule disproves")
    except MilpError as error:
        search.warn(f"{error}; the bound is weaker for it.")


def _solve(search: HydroSearch, model: Formulation, relaxed: bool, presolve: bool) -> bool:
    """Returns whether its bounds could be believed. HiGHS's faults lie mostly in its presolve."""
    scale = cost_scale(search.rate)
    programme = dict(model.matrix.arrays(scale, relaxed))
    if search.best is not None and not relaxed:
        start = model.start_values(search.best.audit.on, search.best.audit.power)
        programme["start_index"], programme["start_value"] = start
    options = {
        "random_seed": search.options.seed % 2**31,
        "presolve": "choose" if presolve else "off",
        "mip_rel_gap": 0.99 * search.target_gap,
        "mip_abs_gap": 1e-10,
    }
    with closing(reports(programme, options, search.tick)) as frames:
        for frame in frames:
            if "solution" in frame and not relaxed:
                values = frame["solution"]
                search.offer_commitment(model.commitment(values), model.modes(values))
            if "bound" in frame:
                bound = float(frame["bound"]) / scale
                if search.disproves(search.objective, bound) or (presolve and bound == math.inf):
                    return False
                search.raise_bound(bound, own=False)
            elif "status" in frame:
                raise MilpError(f"HiGHS stopped with the status {frame['status']}")
            search.iterate()
    return True
