"""`milp`: the whole problem as one tight mixed-integer programme on HiGHS."""

from solvercore.decomposition.sweeps import climb_any
from solvercore.methods import priority
from solvercore.milp.proof import prove
from solvercore.search import Search


def run(search: Search) -> None:
    if search.best is None:
        priority.offer_first_plan(search)
    with search.for_prices_alone():
        climb_any(search)
    search.enter("branch and cut")
    prove(search, search.problem.fleet.status)
