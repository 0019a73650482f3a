"""Error rates by class, such as a substitution on one strand between two flanking bases."""

from dataclasses import dataclass
from math import prod

import numpy as np

from clonesift.core.arrays import Bytes, Floats, Ints

# The overall rate settles first, so that variants have been left out by the time that classes are fitted.
_OVERALL_ROUNDS, _CLASS_ROUNDS = 8, 2
_VARIANCE_ROUNDS = 10
# A count this many standard deviations and reads above its mean is taken for a variant or an outlier.
_CUTOFF_SDS, _CUTOFF_READS = 5, 2


@dataclass(frozen=True)
class ErrorClasses:
    """The classes of one kind of error, as the cells of a table whose last axis is the strand.

    Outside this class, a table of rates is flat.
    """

    start_rates: Floats  # Where a fit starts.
    groupings: tuple[
        tuple[int, ...], ...
    ]  # The axes of each group of classes that gets a factor, coarse first.
    # A count that is far too high is usually left out of the fit. But if the sites of a class differ widely,
    # that would leave only its quietest ones, round after round. Such a count is then capped instead.
    caps_outliers: bool = False
    # How many of the groupings are fitted before the variants are known. One variant could set a small
    # group's rate.
    coarse_groupings: int | None = None

    def by_strand(self, *indices: Ints | Bytes | int) -> Ints:
        """Return the places (row, strand) in a flat table, given the indices on the other axes."""
        forward = np.ravel_multi_index((*indices, 0), self.start_rates.shape)
        return np.column_stack([forward, forward + 1])


def fit_class_factors(
    table: ErrorClasses,
    classes: Ints,
    reads: Floats,
    expected: Floats,
    cv2: Floats | float,
    weights: Floats,
    extra_dispersion: Floats | float = 0,
) -> Floats:
    """Return a flat table of the factor by which `reads` exceed `expected` in each class.

    `weights` has the shape (row,), and the other arrays (row, column), where a column is a strand or a base.
    A count's variance is taken to be `mean * (1 + extra_dispersion + mean * cv2)`. Counts that are far too
    high for errors are left out.
    """
    shape = table.start_rates.shape
    weights = np.broadcast_to(weights[:, None], reads.shape)
    factors = np.full(shape, _overall_ratio(weights * reads, weights * expected))
    for groupings in [()] * _OVERALL_ROUNDS + [table.groupings] * _CLASS_ROUNDS:
        # The weights of the score equation for a negative binomial's mean.
        # docs/sift.md, eq. 21
        mean = expected * factors.ravel()[classes]
        dispersion = 1 + extra_dispersion + mean * cv2
        cutoff = (
            mean + _CUTOFF_SDS * np.sqrt(mean * dispersion) + _CUTOFF_READS + _CUTOFF_SDS * extra_dispersion
        )
        score_weights = ((reads <= cutoff) | table.caps_outliers) * weights / dispersion

        class_reads = _sum_by_class(shape, classes, score_weights * np.minimum(reads, cutoff))
        class_expected = _sum_by_class(shape, classes, score_weights * expected)
        class_variance = _sum_by_class(shape, classes, score_weights * weights * expected)

        # docs/sift.md, eq. 20
        factors = np.full(shape, _overall_ratio(class_reads, class_expected))
        for grouping in groupings:
            factors = factors * _shrunken_ratios(
                _sum_by_group(class_reads, grouping),
                _sum_by_group(class_expected * factors, grouping),
                _sum_by_group(class_variance * factors, grouping),
            )
    return factors.ravel()


def _sum_by_class(shape: tuple[int, ...], classes: Ints, values: Floats) -> Floats:
    return np.asarray(np.bincount(classes.ravel(), values.ravel(), prod(shape)).reshape(shape), float)


def _sum_by_group(table: Floats, grouping: tuple[int, ...]) -> Floats:
    other_axes = tuple(axis for axis in range(table.ndim) if axis not in grouping)
    return np.asarray(table.sum(other_axes, keepdims=True))


def _overall_ratio(observed: Floats, expected: Floats) -> float:
    """Return the ratio of the sums. A pseudocount keeps it above 0, and makes it 1 if there are no data."""
    return float((observed.sum() + 0.5) / (expected.sum() + 0.5))


def _shrunken_ratios(observed: Floats, expected: Floats, sampling_variance: Floats) -> Floats:
    """Return each group's ratio of observed to expected reads, shrunk towards 1 by empirical Bayes.

    The arrays have an entry for each group. `sampling_variance` is that of `observed`.
    """
    # docs/sift.md, eq. 22
    ratio = np.divide(observed, expected, out=np.ones(observed.shape), where=expected > 0)
    precision = np.divide(
        expected**2, sampling_variance, out=np.zeros(observed.shape), where=sampling_variance > 0
    )
    variance = _variance_between_groups(ratio, precision)
    return np.asarray(1 + (ratio - 1) * precision * variance / (1 + precision * variance))


def _variance_between_groups(ratio: Floats, precision: Floats) -> float:
    """Estimate the variance of the groups' true ratios around 1, by an iterated method of moments."""
    # docs/sift.md, eq. 23
    variance = 1.0
    for _ in range(_VARIANCE_ROUNDS):
        weight = precision / (1 + precision * variance)
        square_by_chance = weight / (1 + precision * variance)
        excess = ((weight * (ratio - 1)) ** 2 - square_by_chance).sum()
        variance = max(float(excess / ((weight**2).sum() + 1)), 0)
    return variance
