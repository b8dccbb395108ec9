"""The least cost less revenue that each unit could reach by itself at given prices."""

import math

import numpy as np

from solvercore.decomposition.pricing import Pricer
from solvercore.kernels.single_unit import new_responses
from solvercore.kernels.storage import new_moves, trade
from solvercore.market.sites import Sites
from solvercore.market.store_rows import add_modes, add_rates
from solvercore.milp import child
from solvercore.milp.highs import cost_scale
from solvercore.milp.matrix import Matrix
from solvercore.model.problem import Problem
from solvercore.model.series import Floats
from solvercore.model.stores import Rates, Stores, offences
from solvercore.settlement.quotes import Quote

_NODES = 500
_EXACT = {"output_flag": False, "mip_rel_gap": 1e-9, "mip_abs_gap": 1e-9}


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
    """For one storage unit; a lower bound, if its modes take too many nodes to choose."""
    rates = np.zeros_like(store.most)
    relaxed = trade(store, Rates.of(store), 0, prices, new_moves(len(prices)), rates)
    if math.isinf(relaxed) or not any(map(np.any, offences(store, rates))):
        return relaxed
    matrix, cost = Matrix(lambda: None), store.cost + np.array([prices, -prices])[:, None]
    add_modes(matrix, store, add_rates(matrix, store, cost))
    scale = cost_scale(max(float(np.abs(cost).mean()), 1e-9))
    highs = child.load(matrix.arrays(scale), _EXACT | {"mip_max_nodes": _NODES})
    highs.run()
    if highs.getModelStatus().name == "kInfeasible":
        return math.inf
    return max(relaxed, float(highs.getInfo().mip_dual_bound) / scale)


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
