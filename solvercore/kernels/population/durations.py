"""The duration coding: each unit's commitment as the lengths of its cycles, on and off in turn.

Equations are those of Anita, Raglend and Kothari. The paper signs each length; here the sign is
implied, since the first cycle, which may be empty, continues the initial status.
"""

from solvercore.kernels.jit import inline, inner
from solvercore.kernels.population.bits import fill, spell_end
from solvercore.kernels.population.dice import Dice, below
from solvercore.kernels.population.layout import Records
from solvercore.model.series import Flags, Floats


@inline
def _least(units: Records, i: int, cycle: int) -> int:
    unit = units[i]
    is_on = unit.initial_on == (cycle % 2 == 0)
    least: int = unit.lock if cycle == 0 else unit.min_up if is_on else unit.min_down
    return least


@inner
def draw_cycles(units: Records, periods: int, dice: Dice, cycles: Floats) -> None:
    """Random `cycles` [N, C] that keep the minimum times (eq. 13 to 16)."""
    for i in range(len(units)):
        left = periods
        for c in range(cycles.shape[1]):
            least = _least(units, i, c)
            is_last = c == cycles.shape[1] - 1 or left <= least
            length = left if is_last else least + below(dice, left - least + 1)
            cycles[i, c] = length
            left -= length


@inner
def correct_cycles(units: Records, periods: int, cycles: Floats) -> None:
    """Make moved `cycles` [N, C] whole, as long as the horizon, and true to the minimum times."""
    for i in range(len(units)):
        _fit_horizon(cycles[i], periods)
        _lengthen_short(units, i, cycles[i], periods)


@inline
def _fit_horizon(lengths: Floats, periods: int) -> None:
    """Scale (eq. 17), round (eq. 18), and give the remainder to the last cycle (eq. 19)."""
    total, last = 0.0, 0
    for c in range(len(lengths)):
        lengths[c] = max(lengths[c], 0.0)  # A move past zero would change the cycle's sign.
        total += lengths[c]
    left = periods
    for c in range(len(lengths)):
        length = min(int(lengths[c] * periods / total + 0.5), left) if total > 0.0 else 0
        lengths[c] = length
        left -= length
        last = c if length else last
    lengths[last] += left


@inline
def _lengthen_short(units: Records, i: int, lengths: Floats, periods: int) -> None:
    """A cycle below its minimum takes what it lacks from the next (eq. 20 to 23)."""
    left, owed = float(periods), 0.0
    for c in range(len(lengths)):
        wanted = lengths[c] - owed
        lengths[c] = min(max(wanted, _least(units, i, c)), left)
        owed = lengths[c] - wanted
        left -= lengths[c]


@inner
def decode(units: Records, cycles: Floats, on: Flags) -> None:
    """The commitment [N, T] of corrected `cycles` [N, C]."""
    for i in range(len(units)):
        t = 0
        for c in range(cycles.shape[1]):
            end = t + int(cycles[i, c])
            fill(on[i], t, end, units[i].initial_on == (c % 2 == 0))
            t = end


@inner
def encode(units: Records, on: Flags, cycles: Floats) -> None:
    """The `cycles` [N, C] of a commitment. Where it has more than C, the last runs to the end."""
    periods = on.shape[1]
    for i in range(len(units)):
        t = 0
        for c in range(cycles.shape[1]):
            end = periods
            if c == 0 and on[i, 0] != units[i].initial_on:
                end = 0
            elif t < periods and c < cycles.shape[1] - 1:
                end = spell_end(on[i], t)
            cycles[i, c] = end - t
            t = end
