"""`auto` and `milp` for a hydro plant, and the bound and the warm start that all methods share."""

import math
from collections.abc import Iterator

import numpy as np

from solvercore.hydro.counting import Counting, state_shape
from solvercore.hydro.proof import bound_by_relaxation, commit_on_hulls, prove
from solvercore.hydro.search import HydroSearch
from solvercore.kernels.hydro.assess import repair
from solvercore.kernels.hydro.layout import new_desk
from solvercore.model.packing import ON, Statuses
from solvercore.model.series import Flags

# Rounds of refinement: for `auto` before it turns to HiGHS, and for another method's bound.
_ROUNDS, _ROUNDS_FOR_A_BOUND = 300, 5


def run(search: HydroSearch) -> None:
    offer_listed(search)
    if search.options.method != "milp":
        for wanted in _count(search, _ROUNDS):
            offer_repaired(search, wanted)
        search.tick()
        commit_on_hulls(search)
    search.tick()
    prove(search)


def offer_listed(search: HydroSearch) -> None:
    """Offer the priority list's schedule, unless the search has one."""
    if search.best is None:
        search.enter("listing")
        offer_repaired(search, np.zeros(search.plant.capacity.shape, np.int8))


def find_bound(search: HydroSearch) -> None:
    """Raise the search's bound quickly, and offer it no schedule."""
    if not list(_count(search, _ROUNDS_FOR_A_BOUND)):
        bound_by_relaxation(search)


def _count(search: HydroSearch, rounds: int) -> Iterator[Statuses]:
    """Raise the bound by shortest paths, and yield each as a commitment; none for a large plant."""
    if (shape := state_shape(search)) is None:
        return
    search.enter("bounding")
    counting = Counting(search, shape)
    for _ in range(rounds):
        search.iterate()
        bound, path = counting.shortest_path()
        search.raise_bound(bound)
        if math.isinf(bound):
            return
        is_refined = counting.refine(path)
        yield counting.commitment(path)
        if not is_refined:
            return


def offer_repaired(search: HydroSearch, wanted: Statuses) -> Flags | None:
    """Offer `wanted` [N, T] as the priority list repairs it. Returns that, if it was kept."""
    station, order = search.station, search.order
    on = (wanted == ON)[order]
    repair(station, new_desk(station), on)
    on = on[np.argsort(order)]
    return on if search.offer_commitment(on) else None
