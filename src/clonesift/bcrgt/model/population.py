"""The prior that SNPs share: how their clusters shift and stretch together."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from clonesift.bcrgt.model.clusters import Clusters, determinants
from clonesift.bcrgt.model.snp_arrays import SnpPriors
from clonesift.core.arrays import Floats

_GUESSED_SNPS = 10  # What the first guess is worth.
_FULL_CLUSTER = 5  # A cluster with more points says no more about the usual shape.
_UNSEEN = 0.5  # Added to each genotype's count.
_TRAINED_SAMPLES = 10  # The most that training's genotype shares are worth: the population may be another.
_BATCH_SHARE = 0.1  # A first guess at how a SNP varies between batches, over how SNPs vary.


@dataclass(frozen=True)
class Spread:
    """A normal distribution of the centres' offsets: from 0, or from those that training found."""

    mean: Floats
    covariance: Floats

    def updated(self, fit: Clusters, priors: SnpPriors, guess: Self) -> Self:
        """A step of EM."""
        gain = self.covariance @ np.linalg.inv(self.covariance + priors.covariance)
        offsets = self.mean + np.einsum("sij,sj->si", gain, fit.centres - priors.centres - self.mean)
        doubts = self.covariance - gain @ self.covariance + gain @ fit.covariance @ gain.transpose(0, 2, 1)
        count = len(offsets) + _GUESSED_SNPS
        mean = (offsets.sum(axis=0) + _GUESSED_SNPS * guess.mean) / count
        scatter = (
            (offsets - mean).T @ (offsets - mean) + doubts.sum(axis=0) + _GUESSED_SNPS * guess.covariance
        )
        return type(self)(mean, scatter / count)


@dataclass(frozen=True)
class Population:
    untrained: Spread
    trained: Spread
    shapes: Floats  # (cluster, 3): those of a typical SNP
    widening: float = 1  # Of the shapes that training found.

    @classmethod
    def guessed(cls, points: Floats, priors: SnpPriors) -> Self:
        """From the pooled points alone: three bands, of which the outer ones are homozygous."""
        level = points.mean(axis=2)
        low, high = np.nanquantile(points[..., 1] - points[..., 0], [0.12, 0.88])
        reach = max((high - low) / 2, 1)
        stretch, tilt = np.array([1, 0, -1, -1, 0, 1]), np.array([-1, -1, -1, 1, 1, 1])
        mean = np.nanmean(level) + reach * (stretch / 2 + 0.1 * (stretch == 0)) + (low + high) / 4 * tilt
        ways = np.array([np.full(6, max(np.nanstd(level), 0.3)), 0.12 * reach * stretch, 0.08 * reach * tilt])
        covariance = ways.T @ ways + (0.05 * reach) ** 2 * np.eye(6)
        seen = priors.is_trained[:, None] & np.isfinite(level)
        shares = priors.sizes / (priors.sizes.sum(axis=1, keepdims=True) + 1e-9)
        trained_levels = (priors.centres.reshape(-1, 2, 3) * shares[:, None]).sum(axis=2)
        shift = np.mean((points - trained_levels[:, None])[seen], axis=0) if seen.any() else np.zeros(2)
        shapes = np.tile([1, 0.3, 1], (3, 1)) * (0.08 * reach) ** 2
        return cls(Spread(mean, covariance), Spread(shift.repeat(3), _BATCH_SHARE * covariance), shapes)

    def priors_of(self, priors: SnpPriors) -> tuple[Floats, Floats, Floats, Floats]:
        """For each SNP: the centres' mean and precision, the shapes, and the genotypes' counts."""
        has = priors.is_trained[:, None]
        mean = priors.centres + np.where(has, self.trained.mean, self.untrained.mean)
        covariance = priors.covariance + np.where(
            has[..., None], self.trained.covariance, self.untrained.covariance
        )
        shapes = np.where(has[..., None], self.widening * priors.shapes, self.shapes)
        counts = (
            priors.sizes
            * _TRAINED_SAMPLES
            / np.maximum(priors.sizes.sum(axis=1, keepdims=True), _TRAINED_SAMPLES)
        )
        return mean, np.linalg.inv(covariance), shapes, counts.astype(float) + _UNSEEN

    def updated(self, fit: Clusters, priors: SnpPriors, guess: Self) -> Self:
        has, weights = priors.is_trained, np.minimum(fit.sizes, _FULL_CLUSTER)
        shapes = np.einsum("sk,skc->kc", weights, fit.shapes) + _GUESSED_SNPS * guess.shapes
        ratios = np.sqrt(determinants(fit.shapes[has]) / determinants(priors.shapes[has]))
        return type(self)(
            self.untrained.updated(fit, SnpPriors.none(priors.ids), guess.untrained),
            self.trained.updated(fit[has], priors[has], guess.trained),
            shapes / (weights.sum(axis=0) + _GUESSED_SNPS)[:, None],
            float(np.median(ratios)) if has.any() else 1,
        )
