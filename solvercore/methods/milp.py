"""`milp`: the whole problem as one tight mixed-integer programme on HiGHS."""

from solvercore.methods import priority
from solvercore.milp.proof import prove
from solvercore.search import Search


def run(search: Search) -> None:
    if search.best is None:
        priority.offer_schedule(search, search.problem.average_price(1.0))
    search.enter("branch and cut")
    prove(search, search.problem.fleet.status)
