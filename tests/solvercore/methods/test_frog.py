"""The operators of shuffled frog leaping."""

import numpy as np
import pytest

from gridcommit import example
from solvercore.methods import frog
from tests.support.population import loop_of


def test_frogs_are_dealt_to_memeplexes_in_turn():
    cost = np.array([50.0, 10, 40, 20, 60, 30])
    assert cost[frog.shuffle(cost, 2)].tolist() == [[10, 30, 50], [20, 40, 60]]


def leaps(memory=None, longest=np.inf):
    position, random = np.full(20_000, 10.0), np.random.default_rng(0)
    memory = None if memory is None else np.full_like(position, memory)
    landing = frog.leap(position, position + 8, memory, longest, random)
    return landing.min(), landing.mean(), landing.max()


def test_a_leap_ends_between_the_frog_and_its_target():
    assert leaps() == pytest.approx((10, 14, 18), abs=0.05)


def test_cognition_can_carry_a_frog_past_its_target():
    assert leaps(memory=14) == pytest.approx((10, 16, 22), abs=0.1)


def test_a_leap_is_no_longer_than_allowed():
    assert leaps(memory=0, longest=3)[::2] == (7, 13)


@pytest.fixture
def moves(monkeypatch):
    """The target and the memory of each leap."""
    seen, leap = [], frog.leap

    def watched(position, target, memory, *rest):
        seen.append((target.copy(), memory))
        return leap(position, target, memory, *rest)

    monkeypatch.setattr(frog, "leap", watched)
    return seen


def pond_of(**parameters):
    pond = frog.Pond(loop_of(example("ten-unit", copies=2), "frog", frogs=40, **parameters))
    return pond, frog.shuffle(pond.cost, 10)


def test_only_the_worst_of_each_memeplex_moves_and_first_towards_its_best(moves):
    pond, memeplexes = pond_of()
    before, cost = pond.positions.copy(), pond.cost.copy()
    pond.local_step(memeplexes[:, [2, 3, 0, 1]])
    assert set(np.flatnonzero((pond.positions != before).any(axis=(1, 2)))) == set(
        memeplexes[:, -1]
    )
    assert (moves[0][0] == before[memeplexes[:, 0]]).all()
    assert (moves[0][1] == before[memeplexes[:, -1]]).all()
    gained = pond.cost < cost
    assert gained.sum() >= 8
    assert (pond.memories[gained] == pond.positions[gained]).all()


def test_a_frog_that_cannot_gain_tries_the_best_of_all_and_is_then_replaced(moves):
    pond, memeplexes = pond_of(cognition=False)
    pond.cost[:] = pond.remembered_cost[:] = pond.cost / 10
    before, worst = pond.positions.copy(), memeplexes[:, -1]
    pond.local_step(memeplexes)
    [_, (target, memory)] = moves
    assert (target == before[memeplexes[0, 0]]).all()
    assert memory is None
    assert (pond.cost[worst] > 1e6).all()
    assert (pond.memories == before).all()
