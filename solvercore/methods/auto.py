"""`auto`: bound by Lagrangian decomposition, commit by diving, then improve and prove."""

import math

from solvercore.decomposition.ascent import climb
from solvercore.decomposition.branching import branch
from solvercore.decomposition.dive import dive
from solvercore.decomposition.neighbourhoods import improve
from solvercore.decomposition.regret import Regret
from solvercore.methods import priority
from solvercore.milp.proof import prove
from solvercore.search import GAP_FLOOR, Search

# Up to this many unit-periods, branch and price usually ends before HiGHS has started.
_TINY = 60


def run(search: Search) -> None:
    problem = search.problem
    if search.best is None:
        priority.offer_schedule(search, problem.average_price(1.0))
    relaxation = climb(search)
    root, (mixed, _) = relaxation.point, relaxation.master.mix()

    search.enter("committing")
    if plan := dive(relaxation):
        search.offer(plan)

    search.enter("improving")
    regret, gap = Regret.at(search, root), max(search.options.gap, GAP_FLOOR)
    if mixed.size <= _TINY:
        relaxation.move(root.status, root)
        margin = 0.5 * gap * abs(root.bound)
        search.raise_bound(branch(relaxation, 0.5 * margin, margin, 200))
    else:
        improve(relaxation, regret, mixed, min(mixed.size // 30, 150))

    search.tick()
    search.enter("proving")
    cutoff = search.objective - 0.99 * gap * abs(search.objective) if search.best else math.inf
    prove(search, regret.statuses_below(cutoff), cutoff)
