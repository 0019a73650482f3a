"""How each array differs from the batch's typical one: in its channels' gains and offsets, and in noise."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from clonesift.bcrgt.model.clusters import squared_distances
from clonesift.bcrgt.model.mixture_kernel import DEGREES_OF_FREEDOM
from clonesift.core.arrays import Floats

_PRIOR_POINTS = (
    20  # Chosen by us: with few SNPs, an array is taken to be typical. This is that prior's weight.
)
_MIN_GAIN = 0.05  # Chosen by us, so that the gains of an array with no signal can still be inverted.


@dataclass(frozen=True)
class ArrayEffects:
    """An array shows the typical array's point z as `(z - origin) @ gains + offsets + origin`."""

    origin: float  # The batch's mean log intensity.
    gains: Floats  # (sample, 2, 2)
    offsets: Floats  # (sample, 2)
    noise: Floats  # (sample,): the standard deviation of the residuals, over the median array's

    @classmethod
    def initial(cls, points: Floats) -> Self:
        """Take every array in `points` (SNP, sample, 2) to be typical."""
        samples = points.shape[1]
        gains = np.tile(np.eye(2), (samples, 1, 1))
        return cls(float(np.nanmean(points)), gains, np.zeros((samples, 2)), np.ones(samples))

    @property
    def precision(self) -> Floats:
        return self.noise**-2

    def corrected(self, points: Floats) -> Floats:
        """Return `points` (SNP, sample, 2) as the typical array would have shown them."""
        # docs/bcrgt.md, eq. 3
        inverse = np.linalg.inv(self.gains)
        centred = points - self.offsets - self.origin
        return np.asarray(centred[..., :1] * inverse[:, 0] + centred[..., 1:] * inverse[:, 1] + self.origin)

    def updated(self, points: Floats, means: Floats, shapes: Floats) -> Self:
        """Estimate the effects anew from the uncorrected `points` (SNP, sample, 2).

        `means` (SNP, sample, 2) and `shapes` (SNP, sample, 3) are those of the component that each point was
        assigned to.
        """
        # docs/bcrgt.md, eq. 4
        is_observed = np.isfinite(points[..., 0])
        distances = np.nan_to_num(squared_distances(self.corrected(points) - means, shapes))
        weights = is_observed * (DEGREES_OF_FREEDOM + 2) / (DEGREES_OF_FREEDOM + distances * self.precision)
        scatter = (weights * distances).sum(axis=0) / 2
        counts = is_observed.sum(axis=0)
        median_variance = np.median((scatter / np.maximum(counts, 1))[counts > 0]) + 1e-9
        variance = (scatter / median_variance + _PRIOR_POINTS) / (counts + _PRIOR_POINTS)
        noise = np.sqrt(variance / np.median(variance))

        coefficients = _regress_residuals(points - means, means - self.origin, weights)
        # What all arrays have in common belongs to the clusters.
        coefficients -= np.average(coefficients, axis=0, weights=1 / variance)
        offsets = coefficients[:, 0]
        left, singular_values, right = np.linalg.svd(np.eye(2) + coefficients[:, 1:])
        gains = left * np.maximum(singular_values, _MIN_GAIN)[:, None] @ right
        return type(self)(self.origin, gains, offsets, noise)


def _regress_residuals(residuals: Floats, centred_means: Floats, weights: Floats) -> Floats:
    """Fit a weighted ridge regression of each array's residuals on its points' expected values.

    `residuals` and `centred_means` are (SNP, sample, 2), and `weights` (SNP, sample). Returns (sample, 3, 2):
    the intercepts, and then two rows of slopes.
    """
    # docs/bcrgt.md, eq. 5
    intercept = np.ones_like(centred_means[..., :1])
    design = np.concatenate([intercept, centred_means], axis=2).transpose(1, 0, 2)  # (sample, SNP, 3)
    weighted = (design * weights.T[..., None]).transpose(0, 2, 1)  # (sample, 3, SNP)
    response = np.nan_to_num(residuals).transpose(1, 0, 2)  # (sample, SNP, 2)
    return np.linalg.solve(weighted @ design + _PRIOR_POINTS * np.eye(3), weighted @ response)
