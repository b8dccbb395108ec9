"""Releasing units that the commitment on a board can spare. It never starts one."""

import math

from solvercore.kernels.jit import inline, inner
from solvercore.kernels.piecewise import cost_at, output_at
from solvercore.kernels.population.bits import fill, keep_own_rules, spell_end
from solvercore.kernels.population.costing import NOBODY, dispatch, is_too_risky, score, set_row
from solvercore.kernels.population.layout import Board, Rules
from solvercore.kernels.population.repair import copy_row, is_short
from solvercore.model.packing import FREE, POWER_NOISE
from solvercore.model.series import Flags, Ints


@inner
def trim(rules: Rules, board: Board, on: Flags, order: Ints) -> None:
    """Take each unit, last in `order` first, off for whole spells or parts of them, if that pays."""
    best = _penalised(rules, board)
    for i in order[::-1]:
        first = 0
        while first < on.shape[1]:
            end = spell_end(on[i], first)
            if on[i, first]:
                best = _trim_spell(rules, board, on[i], i, first, end, best)
            first = end


@inline
def _penalised(rules: Rules, board: Board) -> float:
    cost, misfit = score(rules, board)
    return cost + rules.penalty * misfit


@inner
def _trim_spell(
    rules: Rules, board: Board, row: Flags, i: int, first: int, end: int, best: float
) -> float:
    savings, unit = board.savings, rules.units[i]
    whole = board.switching[i]
    for t in range(first, end):
        savings[t] = _most_saved(rules, board, i, t)
        whole += savings[t]
    cost = _release(rules, board, row, i, first, end, best) if whole > 0.0 else best
    if cost < best:
        return cost
    for t in range(first, end):
        if savings[t] > 0.0:
            savings[t] = _saved(rules, board, i, t)
    t = first
    while t < end:
        stop = t
        while t < end and savings[t] > 0.0:
            t += 1
        # What is left of the spell on either side must still last the minimum up time.
        if stop > first and (first or not unit.initial_on):
            stop = max(stop, first + unit.min_up)
        restart = t if t == end or end == len(row) else min(t, end - unit.min_up)
        if stop < restart:
            best = min(_release(rules, board, row, i, stop, restart, best), best)
        t += 1
    return best


@inline
def _most_saved(rules: Rules, board: Board, i: int, t: int) -> float:
    """The unit's loss at the period's price: others replace it at that price or above."""
    if not rules.cells[i, t].may_stay_off or is_short(rules, board, t, i):
        return -math.inf
    if rules.cells[i, t].capacity >= board.hours[t].needed_size:
        return -math.inf
    unit, slot, price = rules.units[i], board.slots[i, t], board.hours[t].price
    curve = rules.curves[unit.first_row : unit.last_row + 1]
    power = min(max(output_at(curve, price), slot.low), slot.top)
    loss: float = cost_at(curve, power) - price * power
    return loss


@inline
def _saved(rules: Rules, board: Board, i: int, t: int) -> float:
    hour = board.hours[t]
    if is_too_risky(rules, board, t, i):
        # An outage table is dear, and a larger unit is seldom easier to spare.
        hour.needed_size = rules.cells[i, t].capacity
        return -math.inf
    saved: float = hour.cost - dispatch(rules, board, t, i)[0]
    return saved


@inner
def _release(
    rules: Rules, board: Board, row: Flags, i: int, first: int, end: int, best: float
) -> float:
    """Take unit `i` off from `first` up to `end`, if the cost falls below `best`. Returns it."""
    trial = board.rows[1]
    copy_row(row, trial)
    fill(trial, first, end, False)
    if keep_own_rules(rules.units, rules.cells, i, trial, FREE):
        return math.inf
    set_row(rules, board, i, trial)
    cost = _penalised(rules, board)
    for t in range(len(row)):
        # Its ramps may reach into periods that need their margin.
        if board.hours[t].margin > POWER_NOISE and trial[t] and is_short(rules, board, t, NOBODY):
            cost = math.inf
    if cost < best:
        copy_row(trial, row)
    else:
        set_row(rules, board, i, row)
        score(rules, board)
    return cost
