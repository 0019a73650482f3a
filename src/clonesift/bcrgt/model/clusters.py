"""Each SNP's three clusters, as a fit leaves them."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from clonesift.bcrgt.model.joint_kernel import TAILS
from clonesift.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Clusters:
    """As in `SnpPriors`."""

    centres: Floats
    covariance: Floats
    shapes: Floats
    sizes: Floats

    @classmethod
    def empty(cls, snps: int) -> Self:
        return cls(*(np.zeros((snps, *shape)) for shape in ((6,), (6, 6), (3, 3), (3,))))

    def __getitem__(self, rows: Ints | Bools) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def places(self, design: Floats) -> Floats:
        """(SNP, ..., 2), for weights of the centres (..., 6)."""
        return np.stack([np.inner(self.centres[:, own], design[..., own]) for own in np.s_[:3, 3:]], axis=-1)

    def likelihoods(self, points: Floats, precision: float, design: Floats, clusters: Ints) -> Floats:
        """(SNP, ...): of a point for each SNP, at each place and with that cluster's shape."""
        shapes = self.shapes[:, clusters]
        offsets = points.reshape(-1, *[1] * clusters.ndim, 2) - self.places(design)
        density = (1 + precision * distances(offsets, shapes) / TAILS) ** -(TAILS / 2 + 1)
        return np.asarray(density / np.sqrt(determinants(shapes)))


def determinants(shapes: Floats) -> Floats:
    return shapes[..., 0] * shapes[..., 2] - shapes[..., 1] ** 2


def distances(offsets: Floats, shapes: Floats) -> Floats:
    """Mahalanobis's, squared."""
    x, y = offsets[..., 0], offsets[..., 1]
    return (shapes[..., 2] * x * x - 2 * shapes[..., 1] * x * y + shapes[..., 0] * y * y) / determinants(
        shapes
    )
