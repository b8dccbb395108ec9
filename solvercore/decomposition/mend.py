"""Mending a commitment that leaves some row unmet."""

from typing import NamedTuple

import numpy as np

from solvercore.decomposition.relaxation import Relaxation
from solvercore.kernels.single_unit import Responses, new_responses
from solvercore.model.packing import FREE, OFF, ON, Statuses
from solvercore.model.series import Floats, Ints


class _Change(NamedTuple):
    """Another commitment for some units, with the MW that each relieves and the money it loses."""

    units: Ints
    status: Statuses
    relief: Floats
    loss: Floats


def mend(relaxation: Relaxation, ordinary: Floats) -> bool:
    """Recommit the units that relieve the shortfall for the least loss, until there is none.

    Every status must be fixed. Losses are counted at the `ordinary` prices.
    """
    tolerance = 1e-5 * abs(relaxation.bound)
    # The reserve that a mend brings beyond the shortfall is worth nothing.
    energy, reserve = ordinary.reshape(2, -1)
    ordinary = np.concatenate([energy - reserve, 0 * reserve])
    refused: set[tuple[int, bytes]] = set()
    for _ in range(20 + 2 * relaxation.problem.periods):
        if not relaxation.is_short:
            break
        before, shortfall = relaxation.point, relaxation.shortfall
        change = _best_change(relaxation, ordinary, refused)
        if not len(change.units):
            break
        status = before.status.copy()
        status[change.units] = change.status
        relaxation.move(status)
        relaxation.converge(tolerance, 100)
        if np.abs(relaxation.shortfall).sum() >= np.abs(shortfall).sum():
            refused.add((change.units[0], change.status[0].tobytes()))
            relaxation.move(before.status, before)
            relaxation.converge(tolerance, 100)
    return not relaxation.is_short


def _best_change(
    relaxation: Relaxation, ordinary: Floats, refused: set[tuple[int, bytes]]
) -> _Change:
    """The cheapest changes per MW, as many as relieve most of the shortfall."""
    lacking = relaxation.shortfall
    kept = ON if lacking.max() >= -lacking.min() else OFF
    for keep in (kept, ON + OFF - kept, FREE):
        change = _changes(relaxation, ordinary, keep)
        fresh = [(i, on.tobytes()) not in refused for i, on in zip(*change[:2], strict=True)]
        order = np.lexsort((change.loss, np.maximum(change.loss, 0.0) / change.relief))
        order = order[np.array(fresh, dtype=np.bool_)[order]]
        if len(order):
            break
    enough = np.searchsorted(np.cumsum(change.relief[order]), 0.7 * np.abs(lacking).sum())
    return _Change._make(part[order[: max(int(enough), 1)]] for part in change)


def _changes(relaxation: Relaxation, ordinary: Floats, keep: int) -> _Change:
    """What each unit would do about the shortfall if its periods with status `keep` had to stay."""
    problem, status, lacking = relaxation.problem, relaxation.status, relaxation.shortfall
    periods, everyone = problem.periods, np.arange(problem.units)

    def respond(prices: Floats, status: Statuses, units: Ints) -> Responses:
        out = new_responses(problem.units, periods)
        relaxation.pricer.respond(prices, status, units, out)
        return out

    # Where either row is short, more capacity relieves it, be it offered as energy or as reserve.
    short = (lacking[:periods] > 0) | (lacking[periods:] > 0)
    urgency = np.concatenate([np.where(lacking[:periods] < 0, -1.0, short), short])
    urgent = ordinary + problem.price_cap * urgency
    allowed = np.where(status == keep, status, problem.fleet.status)
    past = np.s_[:, : relaxation.window.start]  # Its rows are out of sight, and must stay met.
    allowed[past] = status[past]
    now, then = respond(urgent, status, everyone), respond(urgent, allowed, everyone)
    gained = (then.column - now.column) * urgency
    needed = np.abs(lacking[:periods]) + lacking[periods:]
    relief = np.minimum(gained[:, :periods] + gained[:, periods:], needed).sum(axis=1)
    units = np.flatnonzero((relief > 1e-7) & (then.on != now.on).any(axis=1))
    wanted = then.on.astype(np.int8)
    loss = respond(ordinary, wanted, units).value - respond(ordinary, status, units).value
    return _Change(units, wanted[units], relief[units], loss[units])
