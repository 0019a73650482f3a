"""The prior that all SNPs share, learnt by empirical Bayes: how their clusters shift and stretch together.

The constants in this file were chosen by us. Those of the first guess only have to be near enough for EM.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from clonesift.bcrgt.model.clusters import ClusterFits, determinants
from clonesift.bcrgt.model.snp_arrays import SnpPriors
from clonesift.core.arrays import Floats

# These quantiles of the pooled contrast, log B - log A, fall within the bands of AA and of BB.
HOMOZYGOUS_QUANTILES = (0.12, 0.88)

_GUESS_WEIGHT_SNPS = 10  # The first guess keeps this weight, which matters only when there are few SNPs.
_MAX_CLUSTER_WEIGHT = 5  # In points. With this cap, large clusters do not dominate the average shape.
_GENOTYPE_PSEUDOCOUNT = 0.5
_MAX_TRAINED_COUNT = 10  # Trained genotype counts are scaled down to this, as the population may differ.
_BETWEEN_BATCH_VARIANCE = 0.1  # The first guess of a SNP's variance between batches, over that between SNPs.

# Two directions in which the six centres vary together.
_SEPARATION = np.array([1, 0, -1, -1, 0, 1])  # The homozygous clusters move apart.
_ALLELE_BIAS = np.array([-1, -1, -1, 1, 1, 1])  # B is brighter than A in every cluster.


@dataclass(frozen=True)
class CentrePrior:
    """A normal distribution of the centres' offsets from their trained values, which are 0 if untrained."""

    mean: Floats  # (6,)
    covariance: Floats  # (6, 6)

    def updated(self, fits: ClusterFits, priors: SnpPriors, guess: Self) -> Self:
        """Return the distribution after one step of EM over the SNPs in `fits`."""
        # docs/bcrgt.md, eq. 19
        gain = self.covariance @ np.linalg.inv(self.covariance + priors.covariance)
        offsets = self.mean + np.einsum("sij,sj->si", gain, fits.centres - priors.centres - self.mean)
        fit_uncertainty = gain @ fits.covariance @ gain.transpose(0, 2, 1)
        uncertainty = self.covariance - gain @ self.covariance + fit_uncertainty

        count = len(offsets) + _GUESS_WEIGHT_SNPS
        mean = (offsets.sum(axis=0) + _GUESS_WEIGHT_SNPS * guess.mean) / count
        scatter = (offsets - mean).T @ (offsets - mean) + uncertainty.sum(axis=0)
        return type(self)(mean, (scatter + _GUESS_WEIGHT_SNPS * guess.covariance) / count)


@dataclass(frozen=True)
class SharedPrior:
    untrained: CentrePrior  # The centres of a SNP with no trained prior.
    trained: CentrePrior  # How the centres in this batch differ from the trained ones.
    shapes: Floats  # (cluster, 3): those of an average SNP
    trained_shape_scale: float = 1  # The size of this batch's shapes over that of the trained ones.

    @classmethod
    def first_guess(cls, points: Floats, priors: SnpPriors) -> Self:
        """Guess the prior from the pooled `points` (SNP, sample, 2), which form a band for each genotype."""
        brightness = points.mean(axis=2)
        aa_contrast, bb_contrast = np.nanquantile(points[..., 1] - points[..., 0], HOMOZYGOUS_QUANTILES)
        band_gap = max((bb_contrast - aa_contrast) / 2, 1)

        # On a log scale, AB lies a little above the middle between AA and BB.
        layout = _SEPARATION / 2 + 0.1 * (_SEPARATION == 0)
        mean = np.nanmean(brightness) + band_gap * layout + (aa_contrast + bb_contrast) / 4 * _ALLELE_BIAS

        # SNPs differ in brightness, in separation and in allele bias, and a little in each single centre.
        brightness_sd = max(np.nanstd(brightness), 0.3)
        factors = np.array(
            [np.full(6, brightness_sd), 0.12 * band_gap * _SEPARATION, 0.08 * band_gap * _ALLELE_BIAS]
        )
        covariance = factors.T @ factors + (0.05 * band_gap) ** 2 * np.eye(6)
        shapes = np.tile([1, 0.3, 1], (3, 1)) * (0.08 * band_gap) ** 2

        trained = CentrePrior(
            _shift_from_training(points, priors).repeat(3), _BETWEEN_BATCH_VARIANCE * covariance
        )
        return cls(CentrePrior(mean, covariance), trained, shapes)

    def for_snps(self, priors: SnpPriors) -> tuple[Floats, Floats, Floats, Floats]:
        """Combine this prior with each SNP's trained one.

        Returns the centres' mean (SNP, 6) and precision (SNP, 6, 6), the shapes (SNP, cluster, 3) and the
        genotypes' pseudocounts (SNP, 3).
        """
        # docs/bcrgt.md, eq. 8
        is_trained = priors.is_trained[:, None]
        mean = priors.centres + np.where(is_trained, self.trained.mean, self.untrained.mean)
        shared_covariance = np.where(
            is_trained[..., None], self.trained.covariance, self.untrained.covariance
        )
        precision = np.linalg.inv(priors.covariance + shared_covariance)

        shapes = np.where(is_trained[..., None], self.trained_shape_scale * priors.shapes, self.shapes)
        training_samples = priors.sizes.sum(axis=1, keepdims=True)
        counts = priors.sizes * _MAX_TRAINED_COUNT / np.maximum(training_samples, _MAX_TRAINED_COUNT)
        return mean, precision, shapes, counts.astype(float) + _GENOTYPE_PSEUDOCOUNT

    def updated(self, fits: ClusterFits, priors: SnpPriors, guess: Self) -> Self:
        """Return the prior that the SNPs' `fits` suggest, shrunk towards the first `guess`."""
        is_trained = priors.is_trained
        untrained = self.untrained.updated(fits, SnpPriors.untrained(priors.ids), guess.untrained)
        trained = self.trained.updated(fits[is_trained], priors[is_trained], guess.trained)

        weights = np.minimum(fits.sizes, _MAX_CLUSTER_WEIGHT)
        shape_sums = np.einsum("sk,skc->kc", weights, fits.shapes) + _GUESS_WEIGHT_SNPS * guess.shapes
        shapes = shape_sums / (weights.sum(axis=0) + _GUESS_WEIGHT_SNPS)[:, None]

        scales = np.sqrt(determinants(fits.shapes[is_trained]) / determinants(priors.shapes[is_trained]))
        return type(self)(untrained, trained, shapes, float(np.median(scales)) if is_trained.any() else 1)


def _shift_from_training(points: Floats, priors: SnpPriors) -> Floats:
    """Return by how much A and B (2,) are brighter in `points` (SNP, sample, 2) than in training."""
    is_comparable = priors.is_trained[:, None] & np.isfinite(points[..., 0])
    if not is_comparable.any():
        return np.zeros(2)
    frequencies = priors.sizes / (priors.sizes.sum(axis=1, keepdims=True) + 1e-9)
    trained_means = (priors.centres.reshape(-1, 2, 3) * frequencies[:, None]).sum(axis=2)
    return np.asarray(np.mean((points - trained_means[:, None])[is_comparable], axis=0))
