"""Bounding and committing a long horizon one window of periods at a time.

Units always answer for the whole horizon, so bounds stay valid and no window has an edge for them.
Only the master LP is kept to the window.
"""

import numpy as np

from solvercore.decomposition import horizon
from solvercore.decomposition.ascent import approach, climb
from solvercore.decomposition.dispatch import dispatch
from solvercore.decomposition.dive import round_off
from solvercore.decomposition.mend import mend
from solvercore.decomposition.relaxation import Box, Point, Relaxation
from solvercore.market.problem import MarketProblem
from solvercore.model.problem import Plan
from solvercore.model.series import Floats
from solvercore.search import Search


def climb_any(search: Search) -> None:
    """Raise the search's bound, whatever the length of the horizon."""
    if search.problem.periods > horizon.LONG:
        climb_by_window(search)
    else:
        climb(search)


def climb_by_window(search: Search) -> tuple[Point, Floats]:
    """Raise the search's bound. Returns the best prices, and the fractional commitment [N, T]."""
    problem = search.problem
    search.enter("bounding")
    box = approach(search, search.pricer, problem.fleet.status, problem.merit_prices, 30)
    mixed = np.zeros(problem.fleet.status.shape)
    for window in horizon.windows(problem.periods):
        relaxation = climb(search, box, window)
        mixed[:, window.start :] = relaxation.master.commitment()[:, window.start :]
        box = relaxation.point.box
    return relaxation.point, mixed


def dive_by_window(search: Search, box: Box) -> Plan | None:
    """Decide each window in turn; the next one may still revise their overlap."""
    free, status = search.problem.fleet.status, search.problem.fleet.status.copy()
    for window in horizon.windows(search.problem.periods):
        status[:, window.start :] = free[:, window.start :]
        relaxation = Relaxation(search, search.pricer, status, box, window)
        tolerance = 1e-5 * abs(relaxation.bound)
        relaxation.converge(tolerance, 100, rough=True)
        if not round_off(relaxation):
            return None
        if not isinstance(search.problem, MarketProblem):  # A market's dispatch does the mending.
            relaxation.converge(tolerance, 200)
            mend(relaxation, box.centre)
        status = relaxation.status.copy()
    return dispatch(search, status > 0, mend=True)
