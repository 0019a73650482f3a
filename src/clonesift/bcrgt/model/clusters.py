"""Each SNP's three fitted clusters, and their densities for many SNPs at once."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from clonesift.bcrgt.model.mixture_kernel import DEGREES_OF_FREEDOM
from clonesift.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class ClusterFits:
    """The joint model's best fit to each SNP."""

    centres: Floats  # (SNP, 6): the log intensity of A in AA, AB and BB, and then that of B
    covariance: Floats  # (SNP, 6, 6): of the centres
    shapes: Floats  # (SNP, cluster, 3): the t distribution's scale matrix, as (xx, xy, yy)
    sizes: Floats  # (SNP, cluster): the weighted number of points

    @classmethod
    def empty(cls, snps: int) -> Self:
        return cls(np.zeros((snps, 6)), np.zeros((snps, 6, 6)), np.zeros((snps, 3, 3)), np.zeros((snps, 3)))

    def __getitem__(self, rows: Ints | Bools) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def means(self, design: Floats) -> Floats:
        """Return the means (SNP, ..., 2) of components whose weights of the centres are `design` (..., 6)."""
        a = np.inner(self.centres[:, :3], design[..., :3])
        b = np.inner(self.centres[:, 3:], design[..., 3:])
        return np.stack([a, b], axis=-1)

    def densities(self, points: Floats, array_precision: float, design: Floats, clusters: Ints) -> Floats:
        """Return the density (SNP, ...) of one array's `points` (SNP, 2) under each of some components.

        The components have the means `design` (..., 6) and the shapes of `clusters` (...).
        """
        # docs/bcrgt.md, eq. 6
        shapes = self.shapes[:, clusters]
        residuals = points.reshape(-1, *[1] * clusters.ndim, 2) - self.means(design)
        base = 1 + array_precision * squared_distances(residuals, shapes) / DEGREES_OF_FREEDOM
        return np.asarray(base ** -(DEGREES_OF_FREEDOM / 2 + 1) / np.sqrt(determinants(shapes)))


def determinants(shapes: Floats) -> Floats:
    return shapes[..., 0] * shapes[..., 2] - shapes[..., 1] ** 2


def squared_distances(residuals: Floats, shapes: Floats) -> Floats:
    """Return the squared Mahalanobis distances of `residuals` (..., 2) under `shapes` (..., 3)."""
    x, y = residuals[..., 0], residuals[..., 1]
    xx, xy, yy = shapes[..., 0], shapes[..., 1], shapes[..., 2]
    return (yy * x * x - 2 * xy * x * y + xx * y * y) / determinants(shapes)
