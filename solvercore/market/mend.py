"""Mending a market's commitment that leaves some row unmet, or pays for missing it."""

import numpy as np

from solvercore.decomposition.relaxation import Relaxation
from solvercore.kernels.single_unit import Responses, new_responses
from solvercore.market.master import MarketMaster
from solvercore.market.problem import MarketProblem
from solvercore.model.packing import FREE, OFF, ON, Statuses
from solvercore.model.series import Floats, Ints

# Changes in a row that save nothing, after which the mend gives up: if rows are unmet, and if not.
_PATIENCE_IF_SHORT, _PATIENCE = 16, 4


def mend(relaxation: Relaxation, ordinary: Floats) -> None:
    """Recommit the units that relieve the most for the least loss, while that saves money.

    Every status must be fixed. The dispatch's own prices say where relief is wanted, since an unmet
    row costs the price cap. Losses are counted at the `ordinary` prices.
    """
    share = min(max(0.1 * relaxation.search.target_gap, 1e-5), 1e-4)
    tolerance, failures = share * abs(relaxation.bound), 0
    relaxation.converge(tolerance, 200)
    refused: set[tuple[int, bytes]] = set()
    for _ in range(20 + 4 * relaxation.problem.periods):
        patience = _PATIENCE_IF_SHORT if relaxation.is_short else _PATIENCE
        if failures >= patience or (stake := _at_stake(relaxation)) <= 0.0:
            return
        before, cost = relaxation.point, relaxation.master.objective
        units, wanted = _best_change(relaxation, ordinary, stake, refused, alone=failures > 0)
        if not len(units):
            return
        status = relaxation.status.copy()
        status[units] = wanted
        relaxation.move(status)
        relaxation.converge(tolerance, 100, cost)
        if relaxation.master.objective < cost:
            failures = 0
            continue
        if len(units) == 1:
            refused.add((units[0], wanted[0].tobytes()))
        relaxation.move(before.status, before)
        relaxation.converge(tolerance, 100)
        failures += 1


def _at_stake(relaxation: Relaxation) -> float:
    """What the unmet rows and the misses cost."""
    problem, master = relaxation.problem, relaxation.master
    assert isinstance(problem, MarketProblem)
    assert isinstance(master, MarketMaster)
    missed = master.sold() * problem.ports.sellers.is_miss
    paid = problem.offers.price @ np.where(missed > 1e-5, missed, 0.0)
    return float(paid + problem.price_cap * np.abs(relaxation.shortfall).sum())


def _best_change(
    relaxation: Relaxation,
    ordinary: Floats,
    stake: float,
    refused: set[tuple[int, bytes]],
    alone: bool,
) -> tuple[Ints, Statuses]:
    """Units and their new statuses: the best change `alone`, or enough for most of the `stake`."""
    problem, status, urgent = relaxation.problem, relaxation.status, relaxation.point.centre

    def respond(prices: Floats, status: Statuses, units: Ints) -> Responses:
        out = new_responses(problem.units, problem.periods)
        relaxation.pricer.respond(prices, status, units, out)
        return out

    for keep in (ON, OFF, FREE):
        allowed = np.where(status == keep, status, problem.fleet.status)
        past = np.s_[:, : relaxation.window.start]  # Its rows are out of sight, and must stay met.
        allowed[past] = status[past]
        then = respond(urgent, allowed, np.arange(problem.units))
        wanted, gain = then.on.astype(np.int8), relaxation.point.values - then.value
        changed = np.flatnonzero((wanted != status).any(axis=1) & (gain > 0.0)).tolist()
        units = np.array([i for i in changed if (i, wanted[i].tobytes()) not in refused], np.int64)
        after, before = (respond(ordinary, one, units).value[units] for one in (wanted, status))
        loss = after - before
        relief = np.minimum(gain[units] + loss, stake)
        if (useful := relief > np.maximum(loss, 0.0)).any():
            break
    units, loss, relief = units[useful], loss[useful], relief[useful]
    order = np.lexsort((loss, np.maximum(loss, 0.0) / relief))
    enough = 1 if alone else max(int(np.searchsorted(np.cumsum(relief[order]), 0.7 * stake)), 1)
    return units[order[:enough]], wanted[units[order[:enough]]]
