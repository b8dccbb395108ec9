"""Populations in the duration coding, and how many cycles it gives each unit."""

import numpy as np

from solvercore.kernels.population.dice import new_dice
from solvercore.kernels.population.layout import Population, Rules
from solvercore.kernels.population.positions import draw_all, encode_all
from solvercore.model.series import Flags, Floats

# A rise or fall by less than this share of the load's range makes no peak.
_PROMINENCE = 0.1


def cycle_count(rules: Rules, asked: int | None) -> int:
    """As asked, or enough for a unit to run through each peak of the load and rest between them."""
    periods = rules.periods
    count = asked or 2 * count_peaks(periods["demand"] - periods["offered"]) + 1
    # Each fixed spell may need a cycle of its own.
    forced = np.where(rules.cells["may_stay_on"], 0, 1) - np.where(
        rules.cells["may_stay_off"], 0, 1
    )
    fixed_spells = 0 if asked else np.count_nonzero(np.diff(forced), axis=1).max(initial=0)
    return int(min(max(count, fixed_spells + 2, 2), len(periods) + 1))


def count_peaks(load: Floats) -> int:
    """The peaks of a load, those at either end included; at least 1."""
    least_swing = _PROMINENCE * np.ptp(load)
    peaks, rising, extreme = 1, True, load[0]
    for value in load:
        if (value > extreme) == rising:
            extreme = value
        elif abs(value - extreme) > least_swing:
            rising, extreme = not rising, value
            peaks += rising
    return peaks


def random_commitments(rules: Rules, count: int, cycles: int, random: np.random.Generator) -> Flags:
    """The commitments [count, N, T] of random positions."""
    on = np.zeros((count, *rules.cells.shape), np.bool_)
    with np.errstate(over="ignore"):  # The dice wrap around; NumPy warns of it with the JIT off.
        dice = new_dice(int(random.integers(2**63)))
        draw_all(rules.units, dice, np.zeros((len(rules.units), cycles)), on)
    return on


def positions_of(rules: Rules, population: Population, cycles: int) -> Floats:
    """Each individual's position [P, N, C]."""
    positions = np.zeros((len(population.on), len(rules.units), cycles))
    encode_all(rules.units, population.on, positions)
    return positions
