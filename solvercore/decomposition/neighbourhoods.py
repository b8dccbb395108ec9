"""Large-neighbourhood search: free a part of the best schedule, and branch and price on it."""

import numpy as np

from solvercore.decomposition.branching import branch
from solvercore.decomposition.regret import Regret
from solvercore.decomposition.relaxation import Relaxation
from solvercore.model.packing import FREE
from solvercore.model.series import Flags, Floats
from solvercore.search import Search

_NODES = 40  # Per neighbourhood.
_MOST_UNITS = 40


def improve(relaxation: Relaxation, regret: Regret, mixed: Floats, patience: int) -> None:
    """Try neighbourhoods until `patience` of them in a row have gained next to nothing.

    `mixed` [N, T] is the root's fractional commitment.
    """
    search, root = relaxation.search, regret.root
    relaxation.least_width = 0.05 * search.problem.price_scale
    failures = 0
    while failures < patience and search.best is not None:
        on, before = search.best.plan.on, search.objective
        gap, scale = before - root.bound, abs(root.bound)
        free = _choose(search, regret, mixed, on, gap)
        relaxation.move(np.where(free, FREE, on).astype(np.int8), root)
        branch(relaxation, max(2e-6 * scale, 0.01 * gap), 1e-3 * gap, _NODES)
        failures = 0 if search.objective < before - 0.01 * gap else failures + 1


def _choose(search: Search, regret: Regret, mixed: Floats, on: Flags, gap: float) -> Flags:
    """Unit-periods to free, around a period in which the schedule strays from the root's mix."""
    problem, random = search.problem, search.random
    strays = np.abs(mixed - on)
    weight = np.sqrt((strays * problem.size[:, None]).sum(axis=0))
    weight += 0.2 * weight.mean() + 1e-9
    centre = random.choice(problem.periods, p=weight / weight.sum())
    length, kind = random.integers(3, 15), random.random()
    if kind < 0.2:  # Where it strays, and the periods beside: RINS (Danna, Rothberg, Le Pape 2005).
        free, length = strays > 1e-6, 3 * length
        free[:, 1:] |= free[:, :-1].copy()
        free[:, :-1] |= free[:, 1:].copy()
    elif kind < 0.5:  # Some units for a long time.
        free, length = np.ones_like(on) & (random.random((problem.units, 1)) < 0.4), 3 * length
    else:  # Every unit for a short time.
        free = np.ones_like(on)
    first = max(0, int(centre - random.integers(length)))
    free[:, :first] = free[:, first + length :] = False

    cost_to_change = np.where(on == regret.preferred, regret.amount, 0.0)
    free &= cost_to_change < gap
    if problem.units > 100 or random.random() < 0.5:
        # Only the units that the root's prices leave most in doubt, with luck and size mixed in.
        doubt = np.where(free, cost_to_change, np.inf).min(axis=1) + 0.02 * gap
        doubt *= random.lognormal(size=problem.units) * (problem.size + 1e-9) ** random.random()
        free[np.argsort(doubt, kind="stable")[random.integers(_MOST_UNITS // 3, _MOST_UNITS) :]] = (
            False
        )
    return free
