"""The search loop on thermal commitments, which four methods share."""

import numpy as np

from solvercore.decomposition.dispatch import dispatch
from solvercore.decomposition.sweeps import climb_any
from solvercore.kernels.population.assess import assess_all
from solvercore.kernels.population.layout import (
    COVER,
    FULL_REPAIR,
    NO_REPAIR,
    Population,
    new_board,
    new_population,
)
from solvercore.methods import auto
from solvercore.milp.whole_dispatch import whole_dispatch
from solvercore.model.problem import Plan
from solvercore.model.series import Flags, Floats, Ints
from solvercore.population.loop import Loop
from solvercore.population.rules import pack_rules
from solvercore.search import Search

_REPAIRS = {"full": FULL_REPAIR, "cover": COVER, "none": NO_REPAIR}
LISTS = 64  # Priority lists that a repair draws from.
# The lists of a full repair rank units by average cost, blurred by up to this share of it.
_BLUR = 0.3


class ThermalLoop(Loop[Population]):
    """Individuals are commitments [N, T], with the units in the order of the priority list."""

    def __init__(self, search: Search) -> None:
        rules, self._order = pack_rules(search.problem)
        super().__init__(search, rules, [new_board(rules) for _ in range(search.options.threads)])
        self.rules = rules._replace(repair=_REPAIRS[self.parameters["repair"]])
        if "penalty_weight" in self.parameters:
            self.rules = self.rules._replace(
                penalty=rules.penalty * self.parameters["penalty_weight"]
            )
        if self.rules.repair == FULL_REPAIR:
            self.rules = self.rules._replace(lists=self._blurred_lists())
        if rules.ramped:  # An exact dispatch then takes as long as many generations.
            self._report_growth = 3.0
        self.champion = new_population(rules, 1)

    def new_population(self, size: int) -> Population:
        return new_population(self.rules, size)

    def first_population(self, on: Flags) -> Population:
        """The commitments `on` [P, N, T] repaired and scored; a warm start replaces the last."""
        population = self.new_population(len(on))
        population.on[:] = on
        if self.search.best is not None:
            population.on[-1] = self.search.best.plan.on[self._order]
        self.begin(assess_all, population, len(on))
        return population

    def assess(self, population: Population) -> None:
        """Repair and score every individual."""
        self.run(assess_all, population, np.arange(len(population.on)))

    def commitment(self, on: Flags) -> Flags:
        """An individual's commitment with the units in the case's order."""
        return np.asarray(on[np.argsort(self._order)])

    def dispatched(self, on: Flags) -> Plan | None:
        """The exact dispatch of a feasible individual's commitment."""
        on = self.commitment(on)
        return dispatch(self.search, on) or whole_dispatch(self.search, on)

    def _take_best(self, individuals: Population) -> bool:
        scores, kept = individuals.scores, self.champion.scores[0]
        k = np.lexsort((scores["cost"], ~scores["feasible"]))[0]
        # Sums in another order differ by rounding, and that is no gain.
        cost = scores[k].cost + 1e-12 * abs(scores[k].cost)
        if (not scores[k].feasible, cost) >= (not kept.feasible, kept.cost):
            return False
        put(self.champion, 0, individuals, k)
        return bool(kept.feasible)

    def _offer_best(self) -> None:
        search, on = self.search, self.champion.on[0]
        if self.champion.scores[0].feasible:
            plan = self.dispatched(on)
        elif not (plan := dispatch(search, self.commitment(on), mend=True)):
            return
        elif (plan.on != self.commitment(on)).any():
            search.warn("No individual kept every rule. The best one was mended as auto would.")
        if plan is not None and not search.too_risky(plan.on):
            search.offer(plan)

    def _bound(self) -> None:
        climb_any(self.search)

    def _polish(self) -> None:
        auto.run(self.search)

    def _blurred_lists(self) -> Ints:
        price = self.search.problem.average_price(1.0)[self._order]
        blur = np.linspace(0.0, _BLUR, LISTS)[:, None] * np.abs(price)
        blurred = price + blur * self.random.standard_normal(blur.shape)
        return np.argsort(blurred, axis=1, kind="stable")


def put(target: Population, places: Ints | int, source: Population, chosen: Ints | int) -> None:
    for mine, theirs in zip(target, source, strict=True):
        mine[places] = theirs[chosen]


def keep(population: Population, chosen: Ints) -> None:
    """Move the `chosen` individuals to the front, in their order."""
    put(population, np.arange(len(chosen)), population, chosen)


def ranked(cost: Floats) -> Ints:
    """Individuals from best to worst, with all but the first of any one cost behind the rest."""
    order = np.argsort(cost, kind="stable")
    is_copy = np.zeros(len(cost), np.bool_)
    is_copy[1:] = np.isclose(cost[order[1:]], cost[order[:-1]], rtol=1e-12, atol=0.0)
    return order[np.argsort(is_copy, kind="stable")]
