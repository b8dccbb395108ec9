"""The climb of the Lagrangian dual, from the merit order to the convex-hull prices."""

import numpy as np

from solvercore.decomposition.pricing import Pricer
from solvercore.decomposition.relaxation import Box, Relaxation
from solvercore.kernels.single_unit import new_responses
from solvercore.model.packing import Statuses
from solvercore.model.series import Floats
from solvercore.search import Search


def approach(search: Search, pricer: Pricer, status: Statuses, prices: Floats, steps: int) -> Box:
    """Prices near the best for `status`, and the width of a box around them.

    Each price moves by the sign of its row's imbalance, with a stride of its own that grows until
    the sign turns (Rprop: Riedmiller and Braun 1993). That is blind to scale and to kinks, needs
    no LP, and leaves strides that size the box.
    """
    problem, periods = pricer.problem, pricer.problem.periods
    system, units = problem.system, np.arange(problem.units)
    responses = new_responses(problem.units, periods)
    stride = np.repeat([0.1, 0.02], periods) * problem.price_scale
    previous = np.zeros(2 * periods)
    best, best_prices = -np.inf, prices
    for _ in range(steps):
        search.iterate()
        pricer.respond(prices, status, units, responses)
        if (bound := pricer.bound(prices, responses.value)) > best:
            best, best_prices = bound, prices
            if status is search.problem.fleet.status:  # Under any others it bounds only a part.
                search.raise_bound(bound)
        lacking = problem.rhs - responses.column.sum(axis=0)
        taken = system.offer_size * (system.offer_price < prices[system.offer_period])
        lacking[:periods] -= np.bincount(system.offer_period, taken, periods)
        sign = np.sign(lacking)
        sign[periods:][(prices[periods:] <= 0) & (sign[periods:] < 0)] = 0.0
        if problem.is_elastic:
            least, most = problem.price_range
            sign[np.where(sign > 0, prices >= most, prices <= least)] = 0.0
        turn = sign * previous
        stride *= np.select([turn > 0, turn < 0, sign == 0], [1.2, 0.6, 0.9], 1.0)
        prices, previous = problem.allowed(prices + sign * stride), sign
        np.maximum(prices[periods:], 0.0, out=prices[periods:])
    return Box(best_prices, np.maximum(2 * stride, 2e-3 * problem.price_scale))


def climb(search: Search, box: Box | None = None, window: range | None = None) -> Relaxation:
    """Raise the search's bound to the top of the dual, and return the relaxation there.

    It starts from a box of prices, or from the merit order, and may be kept to a `window`.
    """
    search.enter("bounding")
    status, pricer = search.problem.fleet.status, search.pricer
    box = box or approach(search, pricer, status, search.problem.merit_prices, 30)
    root = Relaxation(search, pricer, status, box, window)
    tolerance = min(0.01 * search.target_gap + 1e-7, 1e-5) * abs(root.bound)
    for step in range(400):
        # Curved costs converge ever more slowly, and the last digits of a bound prove nothing.
        converged = root.step(tolerance * 1.1 ** max(step - 50, 0), rough=True)
        search.raise_bound(root.bound)
        if converged:
            break
    return root
