"""The small linear algebra of the joint model, for use inside kernels.

A symmetric 2 x 2 matrix is the tuple (xx, xy, yy), so that it needs no allocation. The normal equations of a
SNP's six centres are a (6, 7) array, whose last column is the right-hand side.
"""

import numpy as np

from clonesift.core.accelerate import inlined
from clonesift.core.arrays import Floats

Symmetric = tuple[float, float, float]

RIGHT_SIDE = 6  # The column of the normal equations that holds their right-hand side.


@inlined
def matrix_at(matrices: Floats, row: int) -> Symmetric:
    return matrices[row, 0], matrices[row, 1], matrices[row, 2]


@inlined
def determinant(matrix: Symmetric) -> float:
    return matrix[0] * matrix[2] - matrix[1] * matrix[1]


@inlined
def inverse(matrix: Symmetric) -> Symmetric:
    factor = 1 / determinant(matrix)
    return matrix[2] * factor, -matrix[1] * factor, matrix[0] * factor


@inlined
def add_scaled(matrix: Symmetric, other: Symmetric, factor: float) -> Symmetric:
    """Return `matrix + factor * other`."""
    return matrix[0] + factor * other[0], matrix[1] + factor * other[1], matrix[2] + factor * other[2]


@inlined
def times_vector(matrix: Symmetric, x: float, y: float) -> tuple[float, float]:
    return matrix[0] * x + matrix[1] * y, matrix[1] * x + matrix[2] * y


@inlined
def quadratic_form(matrix: Symmetric, x: float, y: float) -> float:
    return matrix[0] * x * x + 2 * matrix[1] * x * y + matrix[2] * y * y


@inlined
def trace_of_product(matrix: Symmetric, other: Symmetric) -> float:
    return matrix[0] * other[0] + 2 * matrix[1] * other[1] + matrix[2] * other[2]


@inlined
def set_prior_equations(equations: Floats, mean: Floats, precision: Floats) -> None:
    """Start the normal equations from the centres' prior, with `mean` (6,) and `precision` (6, 6)."""
    for row in range(6):
        equations[row, RIGHT_SIDE] = 0
        for column in range(6):
            equations[row, column] = precision[row, column]
            equations[row, RIGHT_SIDE] += precision[row, column] * mean[column]


@inlined
def add_cluster_equations(
    equations: Floats, cluster: int, inverse_shape: Symmetric, weight: float, sum_x: float, sum_y: float
) -> None:
    """Add points whose mean is the centre of `cluster`, given their total weight and their weighted sums."""
    a, b = cluster, 3 + cluster
    equations[a, a] += weight * inverse_shape[0]
    equations[a, b] += weight * inverse_shape[1]
    equations[b, a] += weight * inverse_shape[1]
    equations[b, b] += weight * inverse_shape[2]
    right_a, right_b = times_vector(inverse_shape, sum_x, sum_y)
    equations[a, RIGHT_SIDE] += right_a
    equations[b, RIGHT_SIDE] += right_b


@inlined
def add_point_equations(
    equations: Floats, design: Floats, inverse_shape: Symmetric, weight: float, x: float, y: float
) -> None:
    """Add one point whose mean is the combination `design` (6,) of the centres."""
    for row in range(6):
        if design[row]:
            allele = row // 3  # The first three centres are A's, and the others B's.
            equations[row, RIGHT_SIDE] += weight * design[row] * times_vector(inverse_shape, x, y)[allele]
            for column in range(6):
                cell = allele + column // 3  # The index of xx, xy or yy.
                equations[row, column] += weight * design[row] * design[column] * inverse_shape[cell]


@inlined
def solve(equations: Floats, solution: Floats, covariance: Floats) -> float:
    """Solve the normal equations in place, and return the log determinant of their matrix.

    `solution` (6,) gets the centres, and `covariance` (6, 6) the matrix's inverse. The method is Gauss-Jordan
    elimination, which needs no pivoting because the matrix is positive definite.
    """
    pivot_product = 1.0
    for pivot in range(6):
        pivot_product *= equations[pivot, pivot]
        factor = 1 / equations[pivot, pivot]
        equations[pivot, pivot] = 1
        for column in range(7):
            equations[pivot, column] *= factor
        for row in range(6):
            if row != pivot:
                factor = equations[row, pivot]
                equations[row, pivot] = 0
                for column in range(7):
                    equations[row, column] -= factor * equations[pivot, column]
    for row in range(6):
        solution[row] = equations[row, RIGHT_SIDE]
        for column in range(6):
            covariance[row, column] = equations[row, column]
    return float(np.log(pivot_product))
