"""`ep-tabu`: evolutionary programming whose offspring are refined by tabu search (Rajan).

Sections are that paper's. Its last steps, the choice of cooling or banking for each spell off, are
in every method's start-up costs.
"""

import math
from typing import NamedTuple

import numpy as np

from solvercore.kernels.jit import inline, inner, kernel
from solvercore.kernels.piecewise import output_at
from solvercore.kernels.population.assess import assess
from solvercore.kernels.population.bits import copy_individual, fill, spell_end
from solvercore.kernels.population.dice import Dice, below, normal, reseed
from solvercore.kernels.population.layout import COVER, Board, Population, Records, Rules
from solvercore.model.series import Flags, Floats, Ints
from solvercore.population.thermal import LISTS, ThermalLoop, keep, put
from solvercore.search import Search

# A unit that is on counts as giving at least this share of its maximum, to tell it from one off.
_LEAST_ON = 0.1
# Each walker of the tabu search has these individuals: where it is, its best, and two of scratch.
_CURRENT, _BEST, _TRIAL, _CHOSEN, _PLACES = range(5)


class Tabu(NamedTuple):
    """The memory and settings of a tabu search, at one step."""

    barred_until: Ints  # [walkers, N] The step from which a unit may be moved again.
    step: int
    tenure: int
    neighbours: int


def run(search: Search) -> None:
    loop = ThermalLoop(search)
    if loop.rules.repair == COVER:  # Section 5.3 picks the unit to start at random.
        lists = loop.random.permuted(np.repeat(loop.rules.lists, LISTS, axis=0), axis=1)
        loop.rules = loop.rules._replace(lists=lists)
    loop.solve(lambda: (_walk if loop.parameters["search"] == "tabu" else _evolve)(loop))


def _first_parents(loop: ThermalLoop) -> Population:
    """Random feasible schedules (section 3.3): the repair's answers to every unit being off."""
    shape = loop.parameters["parents"], *loop.rules.cells.shape
    return loop.first_population(np.zeros(shape, np.bool_))


def _evolve(loop: ThermalLoop) -> None:
    """Section 5.2, or without its step 7, section 4.4."""
    parameters, count = loop.parameters, loop.parameters["parents"]
    family = Population._make(np.concatenate([part] * 2) for part in _first_parents(loop))
    offspring, walk = np.arange(count, 2 * count), _Walk(loop)
    for _ in loop.generations(parameters["generations"]):
        scale = parameters["mutation_scale"] * relative_cost(family.scores["cost"][:count])
        loop.run(mutate, family, offspring, scale)
        if parameters["search"] == "hybrid":
            walk.start_from(family, offspring)
            walk.take(parameters["tabu_steps"])
            put(family, offspring, walk.walkers, walk.places(_BEST))
        noisy = parameters["tournament"] == "stochastic"
        keep(family, tournament(family.scores["cost"], count, noisy, loop.random))


def _walk(loop: ThermalLoop) -> None:
    """Tabu search alone (section 3), from each parent, with as many steps as the hybrid takes."""
    walk = _Walk(loop)
    walk.start_from(_first_parents(loop), np.arange(loop.parameters["parents"]))
    for _ in loop.generations(loop.parameters["generations"]):
        walk.take(loop.parameters["tabu_steps"])


class _Walk:
    """One tabu search for each parent, in step."""

    def __init__(self, loop: ThermalLoop) -> None:
        self._loop, self._count = loop, loop.parameters["parents"]
        self.walkers = loop.new_population(_PLACES * self._count)
        barred = np.zeros((self._count, len(loop.rules.units)), np.int64)
        self._tabu = Tabu(barred, 0, loop.parameters["tabu_tenure"], loop.parameters["neighbours"])

    def places(self, role: int) -> Ints:
        return np.arange(self._count) * _PLACES + role

    def start_from(self, population: Population, chosen: Ints) -> None:
        for role in (_CURRENT, _BEST):
            put(self.walkers, self.places(role), population, chosen)
        self._tabu.barred_until[:] = 0

    def take(self, steps: int) -> None:
        for _ in range(steps):
            self._loop.run(tabu_step, self.walkers, np.arange(self._count), self._tabu)
            self._tabu = self._tabu._replace(step=self._tabu.step + 1)


def relative_cost(cost: Floats) -> Floats:
    """Each cost over the least, in a form that holds for either sign; at most 10."""
    least = cost.min()
    return np.asarray(np.minimum(1.0 + (cost - least) / max(abs(least), 1e-9), 10.0))


def tournament(cost: Floats, count: int, noisy: bool, random: np.random.Generator) -> Ints:
    """The `count` individuals with the most wins against as many random rivals each.

    The cheaper one wins (section 4.3), or if `noisy`, has the better odds (section 4.4).
    """
    own = np.arange(len(cost))[:, None]
    rivals = (own + random.integers(1, len(cost), (len(cost), count))) % len(cost)
    if noisy:
        relative = relative_cost(cost)
        wins = relative[own] / (relative[own] + relative[rivals]) < random.random(rivals.shape)
    else:
        wins = cost[own] <= cost[rivals]
    return np.lexsort((cost, -wins.sum(axis=1)))[:count]


@kernel
def mutate(
    rules: Rules, board: Board, jobs: Ints, seed: int, family: Population, scale: Floats
) -> None:
    """Make each place of `jobs`, in the second half, the offspring of its parent in the first."""
    for k in jobs:
        reseed(board.dice, seed, k)
        parent = k - len(scale)
        copy_individual(family, parent, family, k)
        perturb(rules, family.hourly[k], scale[parent], board.dice, family.on[k])
        recommit(rules.units, board.dice, family.on[k])
        assess(rules, board, family, k)


@inner
def perturb(rules: Rules, hourly: Records, scale: float, dice: Dice, on: Flags) -> None:
    """Add Gaussian noise of `scale` times its range to each output (section 4.4, step 6).

    A unit is then on if its output lies nearer to its range than to 0.
    """
    for i in range(len(on)):
        unit = rules.units[i]
        curve = rules.curves[unit.first_row : unit.last_row + 1]
        for t in range(on.shape[1]):
            cell = rules.cells[i, t]
            least = max(cell.low, _LEAST_ON * cell.high)
            power = (
                max(min(output_at(curve, hourly[t].price), cell.high), least) if on[i, t] else 0.0
            )
            deviation = scale * (cell.high - cell.low)
            if abs(power - 0.5 * least) < 5.0 * deviation:  # Further off, no draw would matter.
                on[i, t] = power + deviation * normal(dice) > 0.5 * least


@inner
def recommit(units: Records, dice: Dice, on: Flags) -> None:
    """Rest a random unit for its minimum down time from a random period (section 5.2, step 3)."""
    if len(units):
        i, t = below(dice, len(units)), below(dice, on.shape[1])
        fill(on[i], t, t + units[i].min_down, False)


@kernel
def tabu_step(
    rules: Rules, board: Board, jobs: Ints, seed: int, walkers: Population, tabu: Tabu
) -> None:
    """Move each walker of `jobs` to its best neighbour that is not tabu, even if that is worse."""
    for job in jobs:
        reseed(board.dice, seed, job)
        first, scores = job * _PLACES, walkers.scores
        current, best, trial, chosen = (
            first + _CURRENT,
            first + _BEST,
            first + _TRIAL,
            first + _CHOSEN,
        )
        least, moved = math.inf, -1
        for _ in range(tabu.neighbours if len(rules.units) else 0):
            copy_individual(walkers, current, walkers, trial)
            i = switch_spell(rules.units, board.dice, walkers.on[trial])
            assess(rules, board, walkers, trial)
            cost, is_tabu = scores[trial].cost, tabu.barred_until[job, i] > tabu.step
            if cost < least and is_admissible(
                cost, scores[current].cost, scores[best].cost, is_tabu
            ):
                least, moved = cost, i
                copy_individual(walkers, trial, walkers, chosen)
        if moved >= 0:
            tabu.barred_until[job, moved] = tabu.step + 1 + tabu.tenure
            copy_individual(walkers, chosen, walkers, current)
            if least < scores[best].cost:
                copy_individual(walkers, chosen, walkers, best)


@inline
def is_admissible(cost: float, current: float, best: float, is_tabu: bool) -> bool:
    """A move that the repair undid is none. A tabu one must beat the best (aspiration)."""
    return abs(cost - current) > 1e-12 * abs(current) and (cost < best or not is_tabu)


@inner
def switch_spell(units: Records, dice: Dice, on: Flags) -> int:
    """Switch a random unit from a random period, for its minimum time or longer. Returns it."""
    i, t = below(dice, len(units)), below(dice, on.shape[1])
    least = units[i].min_down if on[i, t] else units[i].min_up
    rest = max(spell_end(on[i], t) - t - least, 0)
    fill(on[i], t, t + least + below(dice, rest + 1), not on[i, t])
    return i
