"""`frog`: shuffled frog leaping with a cognition term (Anita, Raglend and Kothari).

Equations are that paper's. A frog's position is in the duration coding.
"""

from typing import NamedTuple

import numpy as np

from solvercore.kernels.jit import inline, inner, kernel
from solvercore.kernels.population.bits import copy_individual
from solvercore.kernels.population.dice import Dice, reseed, uniform
from solvercore.kernels.population.durations import draw_cycles
from solvercore.kernels.population.layout import Board, Population, Rules
from solvercore.kernels.population.positions import assess_position, copy_position
from solvercore.model.series import Floats, Ints
from solvercore.population.cycles import cycle_count, positions_of, random_commitments
from solvercore.population.thermal import ThermalLoop
from solvercore.search import Search


class Pond(NamedTuple):
    """The frogs' positions and memories. After the F frogs comes one trial for each memeplex."""

    positions: Floats  # [F + M, N, C]
    memories: Floats  # [F, N, C] The best position that each has had.
    remembered_cost: Floats  # [F]
    leader: Floats  # [N, C] The position of the best frog of all.
    memeplexes: Ints  # [M, F / M]
    cognition: bool
    longest_leap: float


def run(search: Search) -> None:
    loop = ThermalLoop(search)
    loop.solve(lambda: _evolve(loop))


def _evolve(loop: ThermalLoop) -> None:
    parameters, rules = loop.parameters, loop.rules
    count, groups = parameters["frogs"], parameters["memeplexes"]
    cycles = cycle_count(rules, parameters.get("cycles"))
    first = loop.first_population(random_commitments(rules, count, cycles, loop.random))
    frogs = Population._make(np.concatenate([part, part[:groups]]) for part in first)
    positions, cost = positions_of(rules, frogs, cycles), frogs.scores["cost"][:count]
    pond = Pond(
        positions=positions,
        memories=positions[:count].copy(),
        remembered_cost=cost.copy(),
        leader=positions[0].copy(),
        memeplexes=shuffle(cost, groups),
        cognition=parameters["cognition"],
        longest_leap=float(parameters.get("longest_leap", len(rules.periods))),
    )
    for _ in loop.generations(parameters["generations"]):
        pond.memeplexes[:] = shuffle(cost, groups)
        for _ in range(parameters["local_steps"]):
            pond.leader[:] = positions[cost.argmin()]
            loop.run(local_step, frogs, np.arange(groups), pond)


def shuffle(cost: Floats, memeplexes: int) -> Ints:
    """Deal the frogs, best first, to the memeplexes in turn (step II)."""
    return np.argsort(cost, kind="stable").reshape(-1, memeplexes).T.copy()


@kernel
def local_step(
    rules: Rules, board: Board, jobs: Ints, seed: int, frogs: Population, pond: Pond
) -> None:
    """In each memeplex of `jobs`, the worst frog leaps to its best, or to the best of all (step III).

    If neither leap gains, a random frog takes its place.
    """
    for job in jobs:
        reseed(board.dice, seed, job)
        best, worst = _extremes(frogs, pond.memeplexes[job])
        trial = len(pond.memories) + job
        for attempt in range(3):
            copy_individual(frogs, worst, frogs, trial)
            if attempt < 2:
                target = pond.leader if attempt else pond.positions[best]
                leap(pond, worst, target, board.dice, pond.positions[trial])
            else:
                draw_cycles(rules.units, len(rules.periods), board.dice, pond.positions[trial])
            assess_position(rules, board, frogs, trial, pond.positions[trial])
            if frogs.scores[trial].cost < frogs.scores[worst].cost:
                break
        copy_individual(frogs, trial, frogs, worst)
        copy_position(pond.positions[trial], pond.positions[worst])
        if frogs.scores[worst].cost < pond.remembered_cost[worst]:
            pond.remembered_cost[worst] = frogs.scores[worst].cost
            copy_position(pond.positions[worst], pond.memories[worst])


@inline
def _extremes(frogs: Population, members: Ints) -> tuple[int, int]:
    best = worst = members[0]
    for k in members:
        best = k if frogs.scores[k].cost < frogs.scores[best].cost else best
        worst = k if frogs.scores[k].cost >= frogs.scores[worst].cost else worst
    return best, worst


@inner
def leap(pond: Pond, frog: int, target: Floats, dice: Dice, landing: Floats) -> None:
    """A random part of the way to `target` (eq. 10, 11), and to the frog's own best (eq. 12)."""
    position, memory = pond.positions[frog], pond.memories[frog]
    for i in range(position.shape[0]):
        for c in range(position.shape[1]):
            step = uniform(dice) * (target[i, c] - position[i, c])
            if pond.cognition:
                step += uniform(dice) * (memory[i, c] - position[i, c])
            landing[i, c] = position[i, c] + min(max(step, -pond.longest_leap), pond.longest_leap)
