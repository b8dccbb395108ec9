"""A small branch and bound over HiGHS's simplex method, with tangents for squares."""

import bisect
import math
from typing import NamedTuple

import highspy
import numpy as np

_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
_SQUARE_ERROR = 3e-9  # The most money by which tangents may understate one square.
_WHOLE = 1e-10
_STATUS = highspy.HighsModelStatus


class _Square(NamedTuple):
    """`cost >= weight * x**2`, where `x` is 0 unless `on` is 1."""

    cost: int
    x: int
    on: int
    weight: float
    touching: list[float]


class Programme:
    """A mixed-integer programme to be minimised. Rows are {column: coefficient}."""

    def __init__(self) -> None:
        self._columns: list[tuple[float, float, float]] = []
        self._new_rows: list[tuple[dict[int, float], float, float]] = []
        self._binaries: list[int] = []
        self._squares: list[_Square] = []
        self._highs = highspy.Highs()
        for option in _OPTIONS.items():
            self._highs.setOptionValue(*option)

    def column(self, cost: float, low: float, high: float) -> int:
        self._columns.append((cost, low, high))
        return len(self._columns) - 1

    def binary(self, low: bool, high: bool) -> int:
        self._binaries.append(self.column(0.0, low, high))
        return self._binaries[-1]

    def row(self, terms: dict[int, float], low: float = -math.inf, high: float = math.inf) -> None:
        self._new_rows.append((terms, low, high))

    def square(self, x: int, on: int, weight: float, low: float, high: float) -> None:
        """Adds `weight * x**2` to the cost, for an `x` that lies from `low` to `high` when on."""
        self._squares.append(_Square(self.column(1.0, 0.0, math.inf), x, on, weight, []))
        self._touch(self._squares[-1], sorted({low, (low + high) / 2, high}))

    def minimum(self) -> float:
        """The least cost, or infinity if no point is feasible."""
        cost, low, high = np.array(self._columns, float).T.copy()
        self._highs.addCols(len(cost), cost, low, high, 0, [], [], [])
        binaries = np.array(self._binaries, np.int32)
        best, nodes = math.inf, [(-math.inf, low[binaries], high[binaries])]
        while nodes:
            bound, low, high = nodes.pop()
            self._highs.changeColsBounds(len(binaries), binaries, low, high)
            while bound < best - 1e-9:
                bound, values = self._relax()
                if bound >= best - 1e-9:
                    break
                on = values[binaries]
                doubt = np.where(low < high, np.minimum(on, 1 - on), 0.0)
                if doubt.max(initial=0.0) > _WHOLE:
                    k = doubt.argmax()
                    for side in (1 - round(on[k]), round(on[k])):
                        nodes.append((bound, low.copy(), high.copy()))
                        nodes[-1][1][k] = nodes[-1][2][k] = side
                    break
                if not self._refine(values):
                    best = bound
        return best

    def _relax(self) -> tuple[float, np.ndarray]:
        self._pass_new_rows()
        for _ in range(2):
            self._highs.run()
            status = self._highs.getModelStatus()
            if status == _STATUS.kInfeasible:
                return math.inf, np.zeros(0)
            if status == _STATUS.kOptimal:
                values = np.array(self._highs.getSolution().col_value)
                return self._highs.getObjectiveValue(), values
            # A warm start can stall among nearly parallel tangents.
            self._highs.clearSolver()
        raise RuntimeError(f"the oracle's linear programme ended with {status}")

    def _pass_new_rows(self) -> None:
        if self._new_rows:
            terms, low, high = zip(*self._new_rows, strict=True)
            starts = np.cumsum([0, *map(len, terms)])
            columns = [column for row in terms for column in row]
            values = [value for row in terms for value in row.values()]
            self._highs.addRows(len(terms), low, high, len(values), starts[:-1], columns, values)
            self._new_rows = []

    def _refine(self, values: np.ndarray) -> bool:
        """Adds tangents around each output whose square is understated; False if none is."""
        for square in self._squares:
            x, touching = values[square.x], square.touching
            after = bisect.bisect(touching, x)
            distance = min(abs(x - point) for point in touching[max(after - 1, 0) : after + 1])
            if values[square.on] > 0.5 and square.weight * distance**2 > _SQUARE_ERROR:
                self._touch(square, [x + distance * k / 3 for k in range(-2, 3)])
        return bool(self._new_rows)

    def _touch(self, square: _Square, points: list[float]) -> None:
        for point in points:
            bisect.insort(square.touching, point)
            slope = 2 * square.weight * point
            self.row({square.cost: 1.0, square.x: -slope, square.on: slope * point / 2}, low=0.0)
