"""From a mix of schedules to one commitment."""

import math

import numpy as np

from solvercore.decomposition.relaxation import Relaxation


def dive(relaxation: Relaxation, tolerance: float, cutoff: float = math.inf) -> bool:
    """Fix the mixed units, large to small, re-pricing after each, and then all the rest.

    Returns False as soon as the bound shows that the commitment would cost `cutoff` or more.
    """
    problem = relaxation.problem
    while True:
        relaxation.converge(tolerance, 20, cutoff)
        if relaxation.bound >= cutoff:
            return False
        choices = relaxation.master.choices()
        if not choices:
            break
        unit = max(choices, key=lambda i: problem.size[i])
        relaxation.restrict(np.array([unit]), choices[unit][0][1].astype(np.int8))
    on, _ = relaxation.master.mix()
    return relaxation.restrict(np.arange(problem.units), np.rint(on).astype(np.int8))
