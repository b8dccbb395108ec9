"""The least cost less revenue that each unit could reach by itself at given prices."""

import heapq
import math

import numpy as np

from solvercore.decomposition.pricing import Pricer
from solvercore.kernels.single_unit import new_responses
from solvercore.kernels.storage import new_moves, trade
from solvercore.market.sites import Sites
from solvercore.model.problem import Problem
from solvercore.model.series import Floats
from solvercore.model.stores import Rates, Stores, branches
from solvercore.settlement.quotes import Quote

_NODES = 2000


def best_values(problem: Problem, sites: Sites, quote: Quote) -> Floats:
    """By unit, in the order of a result's schedules."""
    low, high, price = problem.profiles
    margin = price - quote.energy[sites.ranged_bus]
    stored = [
        best_trade(_one_of(sites.stores, s), quote.energy[bus])
        for s, bus in enumerate(sites.store_bus.tolist())
    ]
    ranged = np.minimum(margin * low, margin * high).sum(axis=1)
    return np.concatenate([_thermal(problem, sites, quote), ranged, stored])


def best_trade(store: Stores, prices: Floats) -> float:
    """For one storage unit, by branch and bound on its modes; a bound if that takes too long."""
    moves = new_moves(len(prices))

    def node(within: Rates, order: int) -> tuple[float, int, Rates, Floats]:
        rates = np.zeros_like(store.most)
        return trade(store, within, 0, prices, moves, rates), -order, within, rates

    waiting = [node(Rates.of(store), 0)]
    for count in range(1, _NODES):
        value, _, within, rates = waiting[0]
        if math.isinf(value) or not (ways := branches(store, within, rates, rates)):
            break
        heapq.heappop(waiting)
        for k, way in enumerate(ways):
            heapq.heappush(waiting, node(way, 2 * count - k))
    return waiting[0][0]


def _thermal(problem: Problem, sites: Sites, quote: Quote) -> Floats:
    units = np.arange(len(sites.thermal_bus))
    reserve = np.tile(quote.reserve, (len(units), 1))
    for eligible, prices in zip(sites.eligible.T, quote.requirements, strict=True):
        reserve[eligible] = np.maximum(reserve[eligible], quote.reserve + prices)
    out, own = new_responses(problem.units, problem.periods), quote.energy[sites.thermal_bus]
    Pricer(problem).respond_to(np.hstack([own, reserve]), problem.fleet.status, units, out)
    return out.value[units]


def _one_of(stores: Stores, s: int) -> Stores:
    return Stores._make(np.take(array, [s], axis=int(array.ndim == 3)) for array in stores)
