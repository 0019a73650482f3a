"""The site factor: how many times noisier an allele is than its class, and how a normal sample updates it."""

from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Floats
from clonesift.variants.sift.model.densities import TINY, UNDERFLOW
from clonesift.variants.sift.model.error_reads import ErrorReads
from clonesift.variants.sift.model.parameters import ErrorParameters

# A correlation of 1 between the strands would leave the next update with a singular matrix.
_MAX_CORRELATION = 0.99
# An outlier is credited with at least half a read, which keeps its variance finite.
_MIN_OUTLIER_READS = 0.5


class SiteFactor(NamedTuple):
    """The moments of each allele's site factor, given the samples that have been seen so far."""

    mean: Floats  # (allele, strand)
    cv2: Floats  # (allele, strand): the squared coefficient of variation
    covariance: Floats  # (allele,): between the strands, over the product of their means
    background_depth: Floats  # (allele, strand): the total depth of those samples


class RunOverdispersion(NamedTuple):
    """The variation that one sequencing run, or a pool of runs, adds to the site factor's."""

    variance: Floats  # (allele, strand): of the run factor
    read_overdispersion: Floats | float  # A beta-binomial's rho. For a pool it has the shape (allele, 1).


def prior_factor(alleles: int, parameters: ErrorParameters) -> SiteFactor:
    """Return the site factors of so many alleles, before any sample is seen."""
    return SiteFactor(
        mean=np.ones((alleles, 2)),
        cv2=np.full((alleles, 2), parameters.site_variance),
        covariance=np.full(alleles, parameters.site_variance * parameters.site_correlation),
        background_depth=np.zeros((alleles, 2)),
    )


def predict_errors(
    factor: SiteFactor, run: RunOverdispersion, depth: Floats, mean: Floats, parameters: ErrorParameters
) -> ErrorReads:
    """Return the distribution of a sample's errors. `depth` and `mean` have the shape (allele, strand)."""
    # docs/sift.md, eq. 3
    cv2_of_factors = (1 + factor.cv2) * (1 + run.variance) - 1
    cv2 = cv2_of_factors + run.read_overdispersion * depth / np.maximum(mean, TINY)
    run_covariance = parameters.run_correlation * np.minimum(*run.variance.T)
    covariance = (1 + factor.covariance) * (1 + run_covariance) - 1
    background_ratio = factor.background_depth / (depth + 1)
    return ErrorReads(depth, mean, cv2, covariance, background_ratio, parameters)


def update_factor(
    factor: SiteFactor, run: RunOverdispersion, predicted: ErrorReads, reads: Floats
) -> SiteFactor:
    """Return the site factor after a normal sample, or the pooled panel, has been seen.

    `reads` (allele, strand) are that sample's, and `predicted` is their distribution under `factor`.
    """
    discount = _discount(run, predicted, reads)
    fold_change, cv2, covariance = _gamma_poisson_update(factor, discount * reads, discount * predicted.mean)
    _allow_for_outliers(fold_change, cv2, run, predicted, reads)
    covariance = np.minimum(covariance, _MAX_CORRELATION * np.minimum(*cv2.T))
    return SiteFactor(factor.mean * fold_change, cv2, covariance, factor.background_depth + predicted.depth)


def _discount(run: RunOverdispersion, predicted: ErrorReads, reads: Floats) -> Floats:
    """Return what one read is worth (allele, strand), from 1 for a Poisson count down towards 0.

    The run's overdispersion does not average out with depth, so no single run can fix the factor exactly.
    """
    # docs/sift.md, eq. 10
    from_run_factor = run.variance * (predicted.mean + reads) / 2
    from_molecules = run.read_overdispersion * predicted.depth
    return 1 / (1 + from_run_factor + from_molecules)


def _gamma_poisson_update(
    factor: SiteFactor, observed: Floats, expected: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the fold change of the factor's mean, its new cv2 and its new covariance.

    `observed` and `expected` (allele, strand) are discounted reads. With no covariance, each strand gets the
    conjugate update of a gamma prior. With it, the strands are coupled as in a bivariate normal prior.
    """
    # Invert the prior's covariance matrix.
    # docs/sift.md, eq. 11
    determinant = (factor.cv2[:, 0] * factor.cv2[:, 1] - factor.covariance**2)[:, None]
    coupling = factor.covariance[:, None] / determinant
    prior_shape = _other_strand(factor.cv2) / determinant - coupling

    # Add the reads, and solve the two strands' equations by Cramer's rule.
    # docs/sift.md, eq. 12
    shape = prior_shape + observed
    rate = prior_shape + coupling + expected
    determinant = rate * _other_strand(rate) - coupling**2
    fold_change = (shape * _other_strand(rate) + coupling * _other_strand(shape)) / determinant

    # Invert the posterior's precision matrix.
    # docs/sift.md, eq. 13
    precision = shape + coupling
    determinant = precision * _other_strand(precision) - coupling**2
    cv2 = _other_strand(precision) / determinant
    covariance = (coupling / determinant)[:, 0]
    return fold_change, cv2, covariance


def _allow_for_outliers(
    fold_change: Floats, cv2: Floats, run: RunOverdispersion, predicted: ErrorReads, reads: Floats
) -> None:
    """Change `fold_change` and `cv2` in place, on the strands with more reads than were predicted.

    A gamma prior has a light tail, so it would hold a very noisy site far below what the sample shows. The
    result has the moments of a mixture: the gamma's update, and an estimate from the sample alone.
    """
    rows = np.flatnonzero(np.maximum(*(reads - predicted.mean).T) > 1)
    from_molecules = (run.read_overdispersion * predicted.depth)[rows]
    predicted, reads = predicted[rows], reads[rows]
    gamma_change, gamma_cv2 = fold_change[rows], cv2[rows]

    # docs/sift.md, eq. 14
    probability, as_outlier = predicted.strand_probabilities(reads)
    outlier_probability = (as_outlier + UNDERFLOW) / (probability + UNDERFLOW) * (reads > predicted.mean + 1)
    shrunken_reads = np.maximum(reads - predicted.parameters.site_tail_index, _MIN_OUTLIER_READS)
    outlier_change = np.maximum(shrunken_reads / np.maximum(predicted.mean, TINY), gamma_change)
    outlier_cv2 = (1 + from_molecules) / shrunken_reads + run.variance[rows]

    # docs/sift.md, eq. 15
    mean = (1 - outlier_probability) * gamma_change + outlier_probability * outlier_change
    gamma_square = (1 - outlier_probability) * gamma_change**2 * (1 + gamma_cv2)
    outlier_square = outlier_probability * outlier_change**2 * (1 + outlier_cv2)
    fold_change[rows] = mean
    cv2[rows] = (gamma_square + outlier_square) / mean**2 - 1


def _other_strand(by_strand: Floats) -> Floats:
    return by_strand[:, ::-1]
