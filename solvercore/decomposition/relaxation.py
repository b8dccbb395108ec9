"""Column generation under fixed statuses, stabilised by a box around the best prices so far.

This is the box-step method of Marsten, Hogan and Blankenship (1975). With no status fixed it gives
the Lagrangian bound and convex-hull prices; with all fixed, the dispatch and marginal prices.
"""

import math

import numpy as np

from solvercore.decomposition.master import Master
from solvercore.kernels.single_unit import new_responses
from solvercore.model.packing import OFF, Statuses
from solvercore.model.series import Floats, Ints
from solvercore.search import Search

# A row that is out by less than this many MW is met.
SHORTFALL_NOISE = 1e-6


class Relaxation:
    """The master LP with the pricing that feeds it.

    `bound` is a valid lower bound on every schedule that keeps `status`, and `centre` holds the
    prices that give it.
    """

    def __init__(self, search: Search, status: Statuses, prices: Floats, width: Floats) -> None:
        self.search, self.problem = search, search.problem
        self.status = status.copy()
        self.centre, self.width = prices.copy(), width.copy()
        self._least_width = 1e-3 * self.problem.price_scale
        self._responses = new_responses(self.problem.units, self.problem.periods)
        self._in_play = np.ones(self.problem.units, dtype=np.bool_)
        self.bound = self._price(self.centre, np.arange(self.problem.units))
        self._centre_value = self._responses.value.copy()
        self._in_play[:] = (self.status != OFF).any(axis=1)
        self.master = Master(self.problem, self._responses, prices, search.tick)
        self.shortfall = np.zeros(len(prices))

    @property
    def is_short(self) -> bool:
        """Whether the last mix left some row unmet."""
        return bool(self.shortfall.any())

    def restrict(self, units: Ints, status: Statuses) -> bool:
        """Give `units` new statuses. False if some unit is left with no schedule at all."""
        self.status[units] = status
        self._in_play[units] = (status != OFF).any(axis=-1)
        self.search.pricer.respond(self.centre, self.status, units, self._responses)
        self._centre_value[units] = self._responses.value[units]
        self.bound = self.search.pricer.bound(self.centre, self._centre_value)
        self.master.restrict(self.status, units)
        feasible = units[np.isfinite(self._responses.value[units])]
        self.master.supply(self._responses, feasible)
        return len(feasible) == len(units)

    def recentre(self, prices: Floats, width: Floats) -> None:
        """Move the box to where the best prices are likely to be."""
        self.centre, self.width = prices.copy(), width.copy()
        self.bound = self._price(prices, np.flatnonzero(self._in_play))
        self._centre_value = self._responses.value.copy()

    def converge(self, tolerance: float, rounds: int, cutoff: float = math.inf) -> None:
        """Iterate until the LP is within `tolerance` of the bound, or the bound passes `cutoff`."""
        for _ in range(rounds):
            if self.bound >= cutoff or self.step(tolerance):
                return

    def step(self, tolerance: float) -> bool:
        """Solve the master and price its duals. Returns whether it has converged."""
        self.search.iterate()
        periods, cap, master = self.problem.periods, self.problem.price_cap, self.master
        least = np.maximum(self.centre - self.width, -cap)
        most = np.minimum(self.centre + self.width, cap)
        np.maximum(least[periods:], 0.0, out=least[periods:])
        master.set_price_range(least, most)
        master.solve()
        prices = np.clip(master.prices, least, most)
        lacking = master.shortfall()
        lacking[np.abs(lacking) < SHORTFALL_NOISE] = 0.0
        boxed = ((lacking > 0) & (most < cap)) | ((lacking < 0) & (least > -cap))
        boxed[periods:] &= (lacking[periods:] > 0) | (least[periods:] > 0)
        np.maximum(lacking[periods:], 0.0, out=lacking[periods:])
        self.shortfall = lacking

        promise = master.objective - self.bound
        if promise <= tolerance and not boxed.any():
            return True
        units = np.flatnonzero(self._in_play)
        bound = self._price(prices, units)
        added = master.add(self._responses, units)
        if bound > self.bound or not added:
            if not added or bound - self.bound > 0.4 * promise:
                self.width[boxed] *= 4.0 if bound - self.bound > 0.9 * promise else 2.0
            self.centre, self.bound = prices, bound
            self._centre_value = self._responses.value.copy()
        elif promise <= tolerance:
            self.width[boxed] *= 2.0
        else:
            np.maximum(0.8 * self.width, self._least_width, out=self.width)
        return (not added or master.objective - self.bound <= tolerance) and not boxed.any()

    def _price(self, prices: Floats, units: Ints) -> float:
        self.search.pricer.respond(prices, self.status, units, self._responses)
        return self.search.pricer.bound(prices, self._responses.value)
