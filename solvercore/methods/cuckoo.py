"""`cuckoo`: binary cuckoo search (Chandrasekaran and Simon, 2012). Equations are that paper's."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from solvercore.kernels.jit import inline, inner, kernel
from solvercore.kernels.population.assess import assess
from solvercore.kernels.population.bits import copy_individual
from solvercore.kernels.population.dice import Dice, another, below, normal, reseed, uniform
from solvercore.kernels.population.layout import Board, Population, Rules
from solvercore.model.series import Flags, Floats, Ints
from solvercore.population.front import TwoObjectiveLoop
from solvercore.population.thermal import ThermalLoop, keep, ranked
from solvercore.search import Search

# What a generation minimises, for each individual of a population.
Objective = Callable[[Population], Floats]


class Flight(NamedTuple):
    """The settings of a cuckoo's flight."""

    nests: int
    entries: int
    exponent: float
    scale: float
    uses_tanh: bool


def run(search: Search) -> None:
    if search.parameters["objective"] == "cost":
        loop = ThermalLoop(search)
        loop.solve(lambda: breed(loop, first_nests(loop), loop.parameters["generations"]))
    else:
        both = TwoObjectiveLoop(search)
        both.solve(lambda: both.trace_front(first_nests(both), partial(breed, both)))


def first_nests(loop: ThermalLoop) -> Population:
    """Random bits (step 2), in a population with room for an egg and a new nest for each."""
    count = loop.parameters["nests"]
    first = loop.first_population(loop.random.random((count, *loop.rules.cells.shape)) < 0.5)
    return Population._make(np.concatenate([part] * 3) for part in first)


def breed(
    loop: ThermalLoop,
    nests: Population,
    generations: int,
    objective: Objective = lambda population: population.scores["cost"],
) -> None:
    """Steps 4 to 11, on the first third of `nests`."""
    count, exponent = loop.parameters["nests"], loop.parameters["levy_exponent"]
    uses_tanh, entries = loop.parameters["transfer"] == "tanh", loop.parameters["flight_entries"]
    flight = Flight(count, entries, exponent, levy_scale(exponent), uses_tanh)
    for _ in loop.generations(generations):
        fitness = fitness_of(objective(nests)[:count])
        abandoned = np.count_nonzero(loop.random.random(count) > survival_chance(fitness))
        size = 2 * count + abandoned
        loop.run(lay_eggs, nests, np.arange(count, size), flight)
        keep(nests, ranked(objective(nests)[:size])[:count])


def levy_scale(exponent: float) -> float:
    """Mantegna's scale factor (eq. 15)."""
    above = math.gamma(1 + exponent) * math.sin(math.pi * exponent / 2)
    under = math.gamma((1 + exponent) / 2) * exponent * 2 ** ((exponent - 1) / 2)
    return float(abs(above / under) ** (1 / exponent))


def fitness_of(objective: Floats) -> Floats:
    """The best nest's objective over each nest's, in a form that holds for either sign."""
    best = objective.min()
    return np.asarray(1.0 / (1.0 + (objective - best) / max(abs(best), 1e-9)))


def survival_chance(fitness: Floats) -> Floats:
    """The chance that the host does not discover the egg (eq. 17)."""
    return np.asarray(0.9 * fitness / fitness.max() + 0.1)


@kernel
def lay_eggs(
    rules: Rules, board: Board, jobs: Ints, seed: int, nests: Population, flight: Flight
) -> None:
    """Fill each place of `jobs`: the second third with the nests' eggs, the last with new nests."""
    for k in jobs:
        reseed(board.dice, seed, k)
        parent = (k - flight.nests) % flight.nests
        copy_individual(nests, parent, nests, k)
        if k < 2 * flight.nests:
            other = another(board.dice, flight.nests, parent)
            fly(nests.on[parent], nests.on[other], flight, board.dice, nests.on[k])
        else:
            build_nest(board.dice, nests.on[k])
        assess(rules, board, nests, k)


@inner
def fly(nest: Flags, other: Flags, flight: Flight, dice: Dice, egg: Flags) -> None:
    """Move randomly chosen entries by a Lévy step times their distance from `other` (eq. 14, 16)."""
    units, periods = nest.shape
    for _ in range(flight.entries if units else 0):
        i, t = below(dice, units), below(dice, periods)
        position = 1.0 if nest[i, t] else 0.0
        distance = position - other[i, t]
        position += distance * levy_step(dice, flight) * (2.0 * uniform(dice) - 1.0)
        egg[i, t] = transfer(position, flight.uses_tanh) > uniform(dice)


@inline
def levy_step(dice: Dice, flight: Flight) -> float:
    """A draw by Mantegna's algorithm."""
    step: float = flight.scale * normal(dice) / abs(normal(dice)) ** (1.0 / flight.exponent)
    return step


@inline
def transfer(position: float, uses_tanh: bool) -> float:
    """The chance of being on: eq. 20, or the sigmoid of eq. 19."""
    return math.tanh(abs(position)) if uses_tanh else 0.5 + 0.5 * math.tanh(0.5 * position)


@inner
def build_nest(dice: Dice, nest: Flags) -> None:
    """A new nest anywhere (eq. 18)."""
    for i in range(nest.shape[0]):
        for t in range(nest.shape[1]):
            nest[i, t] = uniform(dice) < 0.5
