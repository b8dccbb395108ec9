"""The least cost less revenue that each unit could reach by itself at given prices."""

import numpy as np

from solvercore.decomposition.pricing import Pricer
from solvercore.kernels.single_unit import new_responses
from solvercore.market.sites import Sites
from solvercore.model.problem import Problem
from solvercore.model.series import Floats
from solvercore.settlement.quotes import Quote
from solvercore.settlement.traders import Traders


def best_values(problem: Problem, sites: Sites, quote: Quote, traders: Traders) -> Floats:
    """By unit, in the order of a result's schedules."""
    low, high, price = problem.profiles
    margin = price - quote.energy[sites.ranged_bus]
    stored = [
        traders.best(sites.stores, s, quote.energy[bus])
        for s, bus in enumerate(sites.store_bus.tolist())
    ]
    ranged = np.minimum(margin * low, margin * high).sum(axis=1)
    return np.concatenate([_thermal(problem, sites, quote), ranged, stored])


def _thermal(problem: Problem, sites: Sites, quote: Quote) -> Floats:
    units = np.arange(len(sites.thermal_bus))
    reserve = np.tile(quote.reserve, (len(units), 1))
    for eligible, prices in zip(sites.eligible.T, quote.requirements, strict=True):
        reserve[eligible] = np.maximum(reserve[eligible], quote.reserve + prices)
    out, own = new_responses(problem.units, problem.periods), quote.energy[sites.thermal_bus]
    Pricer(problem).respond_to(np.hstack([own, reserve]), problem.fleet.status, units, out)
    return out.value[units]
