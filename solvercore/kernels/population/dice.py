"""Random numbers for kernels: SplitMix64 (Steele, Lea and Flood 2014).

Its state is one word, so every individual can have a stream of its own, and no draw depends on
which thread makes it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from solvercore.kernels.jit import inline

Dice = NDArray[np.uint64]  # [1]

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def new_dice(seed: int = 0) -> Dice:
    return np.array([seed], dtype=np.uint64)


@inline
def scramble(word: np.uint64) -> np.uint64:
    """A one-to-one map under which near words land far apart."""
    word = (word ^ (word >> np.uint64(30))) * _FIRST
    word = (word ^ (word >> np.uint64(27))) * _SECOND
    return word ^ (word >> np.uint64(31))


@inline
def reseed(dice: Dice, seed: int, job: int) -> None:
    dice[0] = scramble(np.uint64(seed) + np.uint64(job) * _STRIDE)


@inline
def uniform(dice: Dice) -> float:
    """Strictly between 0 and 1."""
    dice[0] += _STRIDE
    return (float(scramble(dice[0]) >> np.uint64(12)) + 0.5) * 2.0**-52


@inline
def below(dice: Dice, count: int) -> int:
    """A whole number from 0 to `count` - 1."""
    return min(int(uniform(dice) * count), count - 1)


@inline
def another(dice: Dice, count: int, excluded: int) -> int:
    """As `below`, but never `excluded`; `count` is at least 2."""
    return (excluded + 1 + below(dice, count - 1)) % count


@inline
def normal(dice: Dice) -> float:
    return math.sqrt(-2.0 * math.log(uniform(dice))) * math.cos(2.0 * math.pi * uniform(dice))
