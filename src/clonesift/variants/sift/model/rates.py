"""Typical error rates by substitution, strand and flanking bases."""

import numpy as np

from clonesift.core.arrays import Floats, Ints
from clonesift.variants.sift.model.alleles import Alleles

SHAPE = (4, 4, 2, 5, 5)  # From which base, to which, the strand, and the bases before and after.
# Each level multiplies the one before by a factor for each of its classes.
_LEVELS = ((0, 1), (0, 1, 2), (0, 1, 3, 4), (0, 1, 2, 3, 4))
FIRST_RATE = 1e-3  # Where a fit starts.
_ROUNDS, _FIRST_ROUNDS = 2, 8


def place(host: Ints | int, base: Ints) -> Ints:
    """Where a substitution's classes start in a flat table of rates."""
    return np.asarray((host * 4 + base) * 50)


def classes(alleles: Alleles, host: int | None = None) -> Ints:
    """(allele, strand): places in a flat table of rates, for errors from `host` or else the allele's own."""
    start = alleles.host.astype(np.intp) if host is None else host
    forward = place(start, alleles.base.astype(np.intp)) + alleles.flanks[:, 0] * 5 + alleles.flanks[:, 1]
    return np.column_stack([forward, forward + 25])


def fit_factors(
    places: Ints,
    reads: Floats,
    expected: Floats,
    cv2: Floats | float,
    weights: Floats,
    clumping: Floats | float = 0,
) -> Floats:
    """A flat table of the factors by which `reads` exceed `expected` at the sites that look like noise.

    A count's variance is its mean times 1 + `clumping` + mean * `cv2`.
    A class with few reads keeps close to its level's common factor, by as much as the classes are alike.
    """
    weights = np.broadcast_to(weights[:, None], reads.shape)
    factors = np.full(SHAPE, _ratio(weights * reads, weights * expected))
    for levels in [()] * _FIRST_ROUNDS + [_LEVELS] * _ROUNDS:
        mean = expected * factors.ravel()[places]
        # The score equation of a negative binomial's mean, without the counts that are far too high.
        spread = 1 + clumping + mean * cv2
        trust = (reads <= mean + 5 * np.sqrt(mean * spread) + 2 + 5 * clumping) * weights / spread
        observed, exposure, noise = (
            np.bincount(places.ravel(), values.ravel(), factors.size).reshape(SHAPE)
            for values in (trust * reads, trust * expected, trust * weights * expected)
        )
        factors = np.full(SHAPE, _ratio(observed, exposure))
        for level in levels:
            pooled = tuple(axis for axis in range(len(SHAPE)) if axis not in level)
            sums = (
                table.sum(pooled, keepdims=True) for table in (observed, exposure * factors, noise * factors)
            )
            factors = factors * _shrunken(*sums)
    return factors.ravel()


def _ratio(observed: Floats | Ints, expected: Floats | Ints) -> float:
    """Half a read on either side keeps it above zero, and at one where nothing is known."""
    return float((observed.sum() + 0.5) / (expected.sum() + 0.5))


def _shrunken(observed: Floats, expected: Floats, noise: Floats) -> Floats:
    """Posterior means of gamma factors around one. `noise` is the sampling variance of `observed`."""
    ratio = np.divide(observed, expected, out=np.ones(observed.shape), where=expected > 0)
    precision = np.divide(expected**2, noise, out=np.zeros(noise.shape), where=noise > 0)
    variance = 1.0
    for _ in range(10):  # The variance between classes, by weighted moments.
        trust = precision / (1 + precision * variance)
        chance = trust / (1 + precision * variance)
        variance = max(float(((trust * (ratio - 1)) ** 2 - chance).sum() / ((trust**2).sum() + 1)), 0)
    return np.asarray(1 + (ratio - 1) * precision * variance / (1 + precision * variance))
