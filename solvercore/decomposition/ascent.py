"""The climb of the Lagrangian dual, from the merit order to the convex-hull prices."""

import numpy as np

from solvercore.decomposition.relaxation import Relaxation
from solvercore.kernels.single_unit import new_responses
from solvercore.model.packing import Statuses
from solvercore.model.series import Floats
from solvercore.search import Search


def approach(search: Search, status: Statuses, prices: Floats, steps: int) -> Relaxation:
    """A relaxation whose box lies near the best prices for `status`.

    Each price moves by the sign of its row's imbalance, with a stride of its own that grows until
    the sign turns (Rprop: Riedmiller and Braun 1993). That is blind to scale and to kinks, needs
    no LP, and leaves strides that size the box.
    """
    problem, periods = search.problem, search.problem.periods
    system, units = problem.system, np.arange(problem.units)
    responses = new_responses(problem.units, periods)
    stride = np.repeat([0.1, 0.02], periods) * problem.price_scale
    previous = np.zeros(2 * periods)
    best, best_prices = -np.inf, prices
    for _ in range(steps):
        search.iterate()
        search.pricer.respond(prices, status, units, responses)
        if (bound := search.pricer.bound(prices, responses.value)) > best:
            best, best_prices = bound, prices
            if status is problem.fleet.status:  # Under any others it bounds only a part.
                search.raise_bound(bound)
        lacking = problem.rhs - responses.column.sum(axis=0)
        taken = system.offer_size * (system.offer_price < prices[system.offer_period])
        lacking[:periods] -= np.bincount(system.offer_period, taken, periods)
        sign = np.sign(lacking)
        sign[periods:][(prices[periods:] <= 0) & (sign[periods:] < 0)] = 0.0
        turn = sign * previous
        stride *= np.select([turn > 0, turn < 0, sign == 0], [1.2, 0.6, 0.9], 1.0)
        prices, previous = prices + sign * stride, sign
        np.maximum(prices[periods:], 0.0, out=prices[periods:])
    width = np.maximum(2 * stride, 2e-3 * problem.price_scale)
    return Relaxation(search, status, best_prices, width)


def climb(search: Search) -> Relaxation:
    """Raise the search's bound to the top of the dual, and return the relaxation there."""
    search.enter("bounding")
    problem = search.problem
    root = approach(search, problem.fleet.status, problem.merit_prices, 30)
    for _ in range(400):
        converged = root.step(1e-7 * abs(root.bound))
        search.raise_bound(root.bound)
        if converged:
            break
    return root
