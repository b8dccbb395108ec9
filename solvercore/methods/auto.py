"""`auto`: bound by Lagrangian decomposition, commit by diving, then improve and prove."""

from contextlib import nullcontext
from functools import partial

from solvercore.decomposition import horizon
from solvercore.decomposition.ascent import climb
from solvercore.decomposition.branching import branch
from solvercore.decomposition.dive import dive
from solvercore.decomposition.neighbourhoods import Neighbourhoods
from solvercore.decomposition.regret import Regret
from solvercore.decomposition.sweeps import climb_by_window, dive_by_window
from solvercore.methods import priority
from solvercore.milp.groups import Groups
from solvercore.milp.proof import prove
from solvercore.search import Search

# Up to this many unit-periods, branch and price usually ends before HiGHS could have started.
_TINY = 60
# Up to this many, identical units counted once, HiGHS's own heuristics beat the neighbourhoods.
_SMALL = 1000
# Iterations without a gain after which the neighbourhoods make way for HiGHS, and give up.
_PATIENCE, _LAST_PATIENCE = 800, 20_000
_TURN = 80  # Their iterations at each turn between HiGHS's.


def run(search: Search) -> None:
    problem = search.problem
    first_schedule = partial(priority.listed, rank=problem.average_price(1.0))
    whole = None
    with search.alongside(first_schedule) if search.best is None else nullcontext():
        if problem.periods > horizon.LONG:
            root, mixed = climb_by_window(search)
        else:
            whole = climb(search)
            root, mixed = whole.point, whole.master.commitment()

    search.enter("committing")
    if plan := dive_by_window(search, root.box) if whole is None else dive(whole):
        search.offer(plan)

    search.tick()
    search.enter("improving")
    regret = Regret.at(search, root)
    neighbourhoods = Neighbourhoods(search, regret, mixed, whole)
    small = len(Groups.of(problem.fleet, root.status).count) * problem.periods <= _SMALL
    if whole is not None and mixed.size <= _TINY:
        whole.move(root.status, root)
        margin = 0.5 * search.target_gap * abs(root.bound)
        search.raise_bound(branch(whole, 0.5 * margin, margin, 200))
    elif not small:
        neighbourhoods.improve(_PATIENCE)

    search.tick()
    search.enter("proving")
    if search.best is None:
        prove(search, root.status)
        return
    cutoff = search.objective - 0.99 * search.target_gap * abs(search.objective)
    meanwhile = partial(neighbourhoods.improve, _LAST_PATIENCE, _TURN)
    prove(search, regret.statuses_below(cutoff), cutoff, None if small else meanwhile)
