"""Closing a search's gap with HiGHS, adding tangents until quadratic costs are exact enough."""

import math
from collections.abc import Callable
from contextlib import closing

import numpy as np

from solvercore.decomposition import horizon
from solvercore.decomposition.dispatch import dispatch
from solvercore.milp.child import Frame
from solvercore.milp.formulation import Formulation
from solvercore.milp.highs import cost_scale, reports
from solvercore.milp.matrix import MilpError
from solvercore.milp.segments import Tangents
from solvercore.milp.whole_dispatch import whole_dispatch
from solvercore.model.packing import FREE, Statuses
from solvercore.search import Search

_NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_find_analytic_centre": False,
}


def prove(
    search: Search,
    status: Statuses,
    cutoff: float = math.inf,
    meanwhile: Callable[[], None] | None = None,
) -> None:
    """Search the schedules that keep `status`; every other one must cost `cutoff` or more.

    `meanwhile` takes the place of HiGHS's own heuristics. It is called after each round of cuts
    and every few nodes.
    """
    try:
        _Proof(search, status, cutoff, meanwhile).run()
    except MilpError as error:
        search.warn(f"{error}; the search ended early.")


class _Proof:
    def __init__(
        self,
        search: Search,
        status: Statuses,
        cutoff: float,
        meanwhile: Callable[[], None] | None,
    ) -> None:
        self._search, self._cutoff, self._meanwhile = search, cutoff, meanwhile
        problem, best = search.problem, search.best
        size = abs(search.bound if best is None else best.objective)
        error = search.target_gap * max(size, 1e-9) / max(status.size, 1)
        self._tangents = Tangents(problem.fleet, error)
        self._status = status
        self._seen: set[bytes] = set()
        if best is not None:
            # HiGHS can start from the best schedule only if it is allowed.
            self._status = np.where(status == best.plan.on, status, FREE).astype(np.int8)
            self._tangents.add(best.plan.on, best.plan.power)
            self._seen.add(best.plan.on.tobytes())
        self._scale = cost_scale(problem)
        self._presolve = True
        self._known = math.inf  # The cost of a schedule that the model allows.

    def run(self) -> None:
        search = self._search
        while self._solve_once():
            search.tick()
        search.tick()
        # A dispatch by windows can be dearer than the one that HiGHS has proven.
        long = search.problem.periods > horizon.LONG
        if long and search.best and (plan := whole_dispatch(search, search.best.plan.on)):
            search.offer(plan)

    def _solve_once(self) -> bool:
        """Returns whether there is a reason to solve again."""
        search = self._search
        model = Formulation(search.problem, self._status, self._tangents, search.tick)
        programme: Frame = model.matrix.arrays(self._scale)
        if (best := search.best) and (
            (self._status == FREE) | (self._status == best.plan.on)
        ).all():
            self._known = best.objective
            programme["start_index"], programme["start_value"] = model.start_values(best.plan.on)
        # On one thread HiGHS waits while this process works. The order of events is the same.
        programme["take_turns"] = search.options.threads == 1
        refined = False
        with closing(reports(programme, self._options(), search.tick)) as frames:
            for frame in frames:
                if "solution" in frame:
                    refined |= self._take(model, frame)
                if "bound" in frame:
                    bound = float(frame["bound"]) / self._scale
                    impossible = search.disproves(self._known, bound)
                    if self._presolve and (impossible or bound == math.inf == self._cutoff):
                        self._presolve = False  # Its faults lie mostly there: ask again without.
                        return True
                    if impossible:
                        raise MilpError("HiGHS gave a bound that a known schedule disproves")
                    search.raise_bound(min(bound, self._cutoff), own=False)
                elif "status" in frame:
                    raise MilpError(f"HiGHS stopped with the status {frame['status']}")
                search.iterate()
                # Where HiGHS has run ahead, its reports come first, unless the work must repeat.
                behind = frame["more_waiting"] and search.options.iteration_limit is None
                if self._meanwhile is not None and "status" not in frame and not behind:
                    self._meanwhile()
        return refined

    def _take(self, model: Formulation, frame: Frame) -> bool:
        """Dispatch and offer a solution's commitment. Returns whether it gave new tangents."""
        on = model.commitment(frame["solution"])
        if on.tobytes() in self._seen:
            return False
        self._seen.add(on.tobytes())
        search = self._search
        # HiGHS's tolerances can leave a commitment a hair short, so a mend is the last resort.
        plan = dispatch(search, on) or whole_dispatch(search, on) or dispatch(search, on, mend=True)
        if plan is None:
            return False
        search.offer(plan)
        return self._tangents.add(plan.on, plan.power)

    def _options(self) -> dict[str, object]:
        search = self._search
        options: dict[str, object] = {
            "random_seed": search.options.seed % 2**31,
            "presolve": "choose" if self._presolve else "off",
            "mip_rel_gap": search.target_gap * (0.99 if self._tangents.is_exact else 0.5),
            "mip_abs_gap": 1e-10,
        }
        return options if self._meanwhile is None else options | _NO_HEURISTICS
