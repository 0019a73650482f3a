"""Mixed-integer linear programs over variables from 0 to 1, built a block at a time and solved by HiGHS."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from clonesift.core.arrays import Bools, Floats, Ints

_INTEGER_TOLERANCE = 1e-6  # HiGHS's default for mip_feasibility_tolerance.
# The share of its cost by which a large program's solution may miss the optimum. Chosen by us, to save time.
_LARGE_PROGRAM_GAP = 0.005


class ProgramSolution(NamedTuple):
    values: Floats | None  # (variable,), or None if the solver found no solution within its limit
    lower_bound: float  # No solution costs less.


class LinearProgram:
    """A sum of costs to minimise, under constraints of the form low <= sum of terms <= high."""

    def __init__(self) -> None:
        self._variable_count = self._constraint_count = 0
        # Each list has an array for each block that was added.
        self._costs: list[Floats] = [np.empty(0)]
        self._is_integer = [np.empty(0)]
        self._lows, self._highs = [np.empty(0)], [np.empty(0)]
        self._terms = [np.empty((3, 0), np.int64)]  # The rows are constraint, variable and coefficient.

    def add_variables(self, costs: Floats, *, integer: bool = True) -> Ints:
        """Add a variable for each of the `costs`, and return their indices."""
        indices = self._variable_count + np.arange(len(costs))
        self._variable_count += len(costs)
        self._costs.append(costs)
        self._is_integer.append(np.full(len(costs), integer))
        return indices

    def add_constraints(self, count: int, low: float, high: float) -> Ints:
        """Add `count` constraints that have no terms yet, and return their indices."""
        indices = self._constraint_count + np.arange(count)
        self._constraint_count += count
        self._lows.append(np.full(count, low))
        self._highs.append(np.full(count, high))
        return indices

    def add_terms(self, constraints: Ints, variables: Ints, coefficients: Ints | Bools | int = 1) -> None:
        """Add coefficient times variable to each constraint. The three arguments are broadcast together."""
        self._terms.append(np.array(np.broadcast_arrays(constraints, variables, coefficients)))

    def solve(self, incumbent: Ints, max_nodes: int, max_variables: int) -> ProgramSolution:
        """Solve the linear relaxation, and then branch and bound if its solution is fractional.

        `incumbent` lists the integer variables that are 1 in some known solution. In a program of more than
        `max_variables`, the integer variables on which the relaxation agrees with it are fixed (Danna et al.
        2005). The limits count work and not seconds, so that a result can be repeated on any machine.
        """
        costs, is_integer = np.hstack(self._costs), np.hstack(self._is_integer) > 0
        constraints = self._constraints()

        relaxed = milp(costs, bounds=Bounds(0, 1), constraints=constraints)
        if relaxed.x is None:
            return ProgramSolution(None, -np.inf)
        if np.allclose(relaxed.x[is_integer], relaxed.x[is_integer].round(), atol=_INTEGER_TOLERANCE):
            return ProgramSolution(relaxed.x, relaxed.fun)

        in_incumbent = np.isin(np.arange(self._variable_count), incumbent)
        is_large = self._variable_count > max_variables
        is_fixed = is_integer & is_large & (abs(relaxed.x - in_incumbent) < _INTEGER_TOLERANCE)
        result = milp(
            costs,
            integrality=is_integer,
            bounds=Bounds(is_fixed & in_incumbent, ~is_fixed | in_incumbent),
            constraints=constraints,
            options={"node_limit": max_nodes, "mip_rel_gap": _LARGE_PROGRAM_GAP * is_large},
        )
        if is_large:  # The solver's own bound holds only for the variables as they were fixed.
            return ProgramSolution(result.x, relaxed.fun)
        dual_bound = -np.inf if result.mip_dual_bound is None else result.mip_dual_bound
        return ProgramSolution(result.x, max(relaxed.fun, dual_bound))

    def _constraints(self) -> LinearConstraint:
        rows, columns, coefficients = np.concatenate(self._terms, axis=1)
        indices = rows.astype(np.int32), columns.astype(np.int32)  # Older releases of scipy need 32 bits.
        matrix = coo_array((coefficients, indices), (self._constraint_count, self._variable_count))
        return LinearConstraint(matrix, np.hstack(self._lows), np.hstack(self._highs))
