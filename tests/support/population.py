"""A population method's loop, for tests that drive its parts."""

import numpy as np

from solvercore.kernels.population.layout import new_population
from solvercore.population.thermal import ThermalLoop
from tests.support.solving import search_of


def loop_of(case, method="cuckoo", seed=0, **parameters) -> ThermalLoop:
    return ThermalLoop(search_of(case, method=method, seed=seed, gap=0.0, parameters=parameters))


def assessed(loop: ThermalLoop, on):
    """The commitments [P, N, T], in the loop's order of units, repaired and scored."""
    population = new_population(loop.rules, len(on))
    population.on[:] = on
    return loop.assessed(population)


def row(text: str) -> np.ndarray:
    """Statuses from a picture such as `##..#`."""
    return np.array([mark == "#" for mark in text])


def picture(on) -> str:
    return "".join("#" if is_on else "." for is_on in on)
