"""`auto`: bound by Lagrangian decomposition, commit by diving, then improve and prove."""

from solvercore.decomposition.ascent import climb
from solvercore.decomposition.dispatch import settle
from solvercore.decomposition.dive import dive
from solvercore.methods import priority
from solvercore.search import Search


def run(search: Search) -> None:
    if search.best is None:
        priority.offer_schedule(search, search.problem.average_price(1.0))
    root = climb(search)
    search.enter("committing")
    if dive(root, 1e-5 * abs(root.bound)) and (plan := settle(root, mend=True)):
        search.offer(plan)
