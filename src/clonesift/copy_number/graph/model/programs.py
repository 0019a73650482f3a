"""Linear programs over variables from 0 to 1, built a block at a time and solved by HiGHS."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from clonesift.core.arrays import Bools, Floats, Ints

_TOLERANCE = 1e-6
_LARGE_GAP = 0.005  # The share of its cost by which a large program's solution may miss the best.


class Solved(NamedTuple):
    values: Floats | None  # None if the work limit came before any solution.
    bound: float  # No solution costs less.


class Program:
    def __init__(self) -> None:
        self._costs: list[Floats] = [np.empty(0)]
        self._whole = [np.empty(0)]
        self._lows, self._highs = [np.empty(0)], [np.empty(0)]
        self._width = self._height = 0
        self._entries = [np.empty((3, 0), np.int64)]

    def variables(self, costs: Floats, *, whole: bool = True) -> Ints:
        first, self._width = self._width, self._width + len(costs)
        self._costs.append(costs)
        self._whole.append(np.full(len(costs), whole))
        return first + np.arange(len(costs))

    def rows(self, count: int, low: float, high: float) -> Ints:
        first, self._height = self._height, self._height + count
        self._lows.append(np.full(count, low))
        self._highs.append(np.full(count, high))
        return first + np.arange(count)

    def add(self, rows: Ints, variables: Ints, factor: Ints | Bools | int = 1) -> None:
        self._entries.append(np.array(np.broadcast_arrays(rows, variables, factor)))

    def solve(self, start: Ints, max_nodes: int, max_variables: int) -> Solved:
        """`start` are the whole variables that are 1 in some solution.

        The limits count work and not seconds, so that a result can be repeated. In a program of more than
        `max_variables`, those on which the relaxation agrees with `start` are settled (Danna et al. 2005).
        """
        costs, is_whole = np.hstack(self._costs), np.hstack(self._whole) > 0
        rows, variables, factors = np.concatenate(self._entries, axis=1)
        places = rows.astype(np.int32), variables.astype(np.int32)  # Older releases of scipy take no others.
        matrix = coo_array((factors, places), (self._height, self._width))
        constraints = LinearConstraint(matrix, np.hstack(self._lows), np.hstack(self._highs))

        relaxed = milp(costs, bounds=Bounds(0, 1), constraints=constraints)
        if relaxed.x is None:
            return Solved(None, -np.inf)
        if np.allclose(relaxed.x[is_whole], relaxed.x[is_whole].round(), atol=_TOLERANCE):
            return Solved(relaxed.x, relaxed.fun)

        known = np.isin(np.arange(self._width), start)
        is_large = self._width > max_variables
        is_settled = is_whole & is_large & (abs(relaxed.x - known) < _TOLERANCE)
        result = milp(
            costs,
            integrality=is_whole,
            bounds=Bounds(is_settled & known, ~is_settled | known),
            constraints=constraints,
            options={"node_limit": max_nodes, "mip_rel_gap": _LARGE_GAP * is_large},
        )
        return Solved(
            result.x, relaxed.fun if is_large else max(relaxed.fun, result.mip_dual_bound or -np.inf)
        )
