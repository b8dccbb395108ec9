"""Individuals that have a position in the duration coding as well as a commitment."""

from solvercore.kernels.jit import inline, inner, kernel
from solvercore.kernels.population.assess import assess
from solvercore.kernels.population.dice import Dice
from solvercore.kernels.population.durations import correct_cycles, decode, draw_cycles, encode
from solvercore.kernels.population.layout import Board, Population, Records, Rules
from solvercore.model.series import Flags, Floats


@inner
def assess_position(
    rules: Rules, board: Board, population: Population, k: int, position: Floats
) -> None:
    """Make individual `k` that of a moved `position` [N, C], which then follows its repair."""
    correct_cycles(rules.units, len(rules.periods), position)
    decode(rules.units, position, population.on[k])
    assess(rules, board, population, k)
    encode(rules.units, population.on[k], position)


@inline
def copy_position(source: Floats, target: Floats) -> None:
    for i in range(source.shape[0]):
        for c in range(source.shape[1]):
            target[i, c] = source[i, c]


@kernel
def draw_all(units: Records, dice: Dice, position: Floats, on: Flags) -> None:
    """Fill `on` [P, N, T] with the commitments of random positions; `position` is scratch."""
    for k in range(len(on)):
        draw_cycles(units, on.shape[2], dice, position)
        decode(units, position, on[k])


@kernel
def encode_all(units: Records, on: Flags, positions: Floats) -> None:
    for k in range(len(on)):
        encode(units, on[k], positions[k])
