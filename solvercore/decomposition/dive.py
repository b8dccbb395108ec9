"""From the root's mix of schedules to one commitment."""

import math

import numpy as np

from solvercore.decomposition.dispatch import settle
from solvercore.decomposition.relaxation import Point, Relaxation
from solvercore.model.problem import Plan
from solvercore.model.series import Flags


def dive(relaxation: Relaxation) -> Plan | None:
    """Decide the mixed units, large to small, re-pricing after each; then mend and dispatch."""
    problem, root = relaxation.problem, relaxation.point
    tolerance = 1e-5 * abs(root.bound)
    # A last sliver of load is better left to the mend than passed on to ever dearer units.
    relaxation.price_cap = float(np.abs(root.centre).max()) + 10 * problem.price_scale
    relaxation.least_width = 0.05 * problem.price_scale
    while choices := relaxation.master.choices():
        unit = max(choices, key=lambda i: problem.size[i])
        _decide(relaxation, unit, np.array([on for _, on in choices[unit]]), tolerance)
    on, _ = relaxation.master.mix()
    relaxation.move(np.rint(on).astype(np.int8))
    return settle(relaxation, root.centre) if math.isfinite(relaxation.bound) else None


def _decide(relaxation: Relaxation, unit: int, mixed: Flags, tolerance: float) -> None:
    """Fix the periods in which a unit's `mixed` commitments [k, T], heaviest first, differ."""
    problem, start = relaxation.problem, relaxation.point
    union = mixed.any(axis=0)
    open_periods = union != mixed.all(axis=0)
    # Units as large are fixed there too. Otherwise they turn fractional in its place, one by one.
    on, _ = relaxation.master.mix()
    settled = (problem.size >= 0.8 * problem.size[unit])[:, None] & (np.minimum(on, 1 - on) < 1e-9)
    base = np.where(settled & open_periods, np.rint(on), start.status).astype(np.int8)

    options = list(mixed[:2])
    if not (mixed[:2] == union).all(axis=1).any():
        options.append(union)
    best: Point | None = None
    for option in options:
        status = base.copy()
        status[unit, open_periods] = option[open_periods]
        relaxation.move(status, start)
        relaxation.converge(tolerance, 20, math.inf if best is None else best.bound)
        if best is None or relaxation.bound < best.bound:
            best = relaxation.point
        if best.bound < start.bound + tolerance:
            break
    if best is not None and best is not relaxation.point:
        relaxation.move(best.status, best)
        relaxation.converge(tolerance, 20)
