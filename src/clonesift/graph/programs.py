"""Linear programs over variables from 0 to 1, built a block at a time and solved by HiGHS."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from clonesift.arrays import Floats, Ints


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

    def add(self, rows: Ints, variables: Ints, factor: Ints | int = 1) -> None:
        self._entries.append(np.array(np.broadcast_arrays(rows, variables, factor)))

    def solve(self, max_nodes: int, relative_gap: float = 0) -> Solved:
        """The limit counts nodes and not seconds, so that a result can be repeated."""
        costs, lows, highs = np.hstack(self._costs), np.hstack(self._lows), np.hstack(self._highs)
        rows, variables, factors = np.concatenate(self._entries, axis=1)
        # Older releases of scipy take only 32-bit indices.
        matrix = coo_array(
            (factors, (rows.astype(np.int32), variables.astype(np.int32))), (len(lows), len(costs))
        )
        result = milp(
            costs,
            integrality=np.concatenate(self._whole),
            bounds=Bounds(0, 1),
            constraints=LinearConstraint(matrix, lows, highs),
            options={"node_limit": max_nodes, "mip_rel_gap": relative_gap},
        )
        bound = result.mip_dual_bound if result.mip_dual_bound is not None else result.fun
        return Solved(result.x, -np.inf if bound is None else float(bound))
