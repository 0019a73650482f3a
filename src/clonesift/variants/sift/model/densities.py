"""Probability distributions of read counts.

Counts need not be whole numbers, because the search for a limit of detection passes between them. Throughout,
`cv2` is a squared coefficient of variation: a variance over the square of the mean.
"""

import numpy as np
from scipy.special import gammaln

from clonesift.core.arrays import Floats

# A floor for means and divisors. With it, zero reads on a strand with no depth have a probability of 1.
TINY = 1e-12
# Added to a likelihood before its logarithm is taken, or before it divides. It is near the smallest float.
UNDERFLOW = 1e-300
# A floor for cv2. It keeps the gamma's shape small enough for differences of `gammaln` to be accurate.
MIN_CV2 = 1e-6

# A few nodes are enough, as they are centred on the integrand's mode and scaled to its width.
_HERMITE_NODES, _HERMITE_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
_NEWTON_STEPS = 3


def negative_binomial(reads: Floats, mean: Floats, cv2: Floats) -> Floats:
    """Return the probability of a Poisson count whose rate is gamma-distributed. The arguments broadcast."""
    # docs/sift.md, eq. 4
    shape, mean = 1 / np.maximum(cv2, MIN_CV2), np.maximum(mean, TINY)
    return np.exp(
        _log_coefficient(reads, shape) - shape * np.log1p(mean / shape) - reads * np.log1p(shape / mean)
    )


def correlated_pair(reads: Floats, mean: Floats, cv2: Floats, covariance: Floats) -> Floats:
    """Return the joint probability of two negative binomial counts whose means share a log-normal factor.

    `reads`, `mean` and `cv2` have the shape (row, 2). `covariance`, which is the variance of the shared
    factor, and the result have the shape (row,). The factor is integrated out by adaptive Gauss-Hermite
    quadrature over its logarithm.
    """
    # docs/sift.md, eq. 5
    # From here on the shape is (2, row), because numpy is slow when the last axis is short.
    reads, mean, cv2 = (np.ascontiguousarray(values.T) for values in (reads, mean, cv2))
    log_variance = np.log1p(covariance) + TINY  # The variance of the factor's logarithm.
    unshared_cv2 = (1 + cv2) / (1 + covariance) - 1
    shape = 1 / np.maximum(unshared_cv2, MIN_CV2)
    odds = np.maximum(mean, TINY) * np.exp(-log_variance / 2) / shape  # Mean over shape, at a logarithm of 0.

    mode, curvature = _posterior_mode(reads, mean, shape, odds, log_variance)
    nodes = mode + _HERMITE_NODES[:, None] / np.sqrt(curvature)  # (node, row)

    # The logarithm of the two negative binomials at each node.
    constant = (_log_coefficient(reads, shape) + reads * np.log(odds)).sum(axis=0)
    log_terms = constant + reads.sum(axis=0) * nodes
    log_terms -= ((reads + shape) * np.log1p(odds * np.exp(nodes)[:, None])).sum(axis=1)
    # Multiply by the factor's normal density, and divide by the one that the weights already include.
    log_terms += (_HERMITE_NODES[:, None] ** 2 - nodes**2 / log_variance) / 2
    return np.asarray(_HERMITE_WEIGHTS @ np.exp(log_terms) / np.sqrt(2 * np.pi * log_variance * curvature))


def _posterior_mode(
    reads: Floats, mean: Floats, shape: Floats, odds: Floats, log_variance: Floats
) -> tuple[Floats, Floats]:
    """Return the mode of the shared factor's logarithm given the reads, and the curvature there.

    The arguments are those of `correlated_pair`, with the shape (2, row). Both results have the shape (row,).
    """
    # Start from the posterior mean that a gamma factor would have, with overdispersed counts discounted.
    discount = 1 / (1 + np.maximum(mean, reads) / shape)
    observed, expected = (discount * reads).sum(axis=0), (discount * mean).sum(axis=0)
    mode = np.log((1 + log_variance * observed) / (1 + log_variance * expected))
    for _ in range(_NEWTON_STEPS):
        success = 1 - 1 / (1 + odds * np.exp(mode))  # The negative binomial's probability parameter.
        fitted_reads = (reads + shape) * success
        gradient = (reads - fitted_reads).sum(axis=0) - mode / log_variance
        curvature = (fitted_reads * (1 - success)).sum(axis=0) + 1 / log_variance
        mode += np.clip(gradient / curvature, -1, 1)
    return mode, curvature


def lomax(
    reads: Floats,
    scale: Floats,
    tail_index: float,
    decay: Floats | float = 0,
    start: Floats | float = 0,
    ceiling: Floats | float = np.inf,
) -> Floats:
    """Return the probability of a count under a discrete Lomax distribution. The arguments broadcast.

    The distribution is nearly flat up to `scale`, and has a power-law tail beyond it. From `start` reads on,
    the tail also falls exponentially, at the rate `decay`. Around `ceiling` it ends, as a normal curve does.
    """
    # docs/sift.md, eq. 6
    scale, past_start = np.maximum(scale, TINY), reads - start
    # S(k) - S(k + 1) is computed as S(k) (1 - S(k + 1) / S(k)), which stays accurate far out in the tail.
    cumulative_hazard = tail_index * np.log1p(reads / scale) + decay * np.maximum(past_start, 0)
    next_hazard = tail_index * np.log1p(1 / (scale + reads)) + decay * np.clip(past_start + 1, 0, 1)
    steepness = 1 / ceiling**2
    cumulative_hazard += steepness * reads**2
    next_hazard += steepness * (2 * reads + 1)
    return np.asarray(np.exp(-cumulative_hazard) * -np.expm1(-next_hazard))


def _log_coefficient(reads: Floats, shape: Floats) -> Floats:
    """Return the logarithm of the negative binomial coefficient.

    It is 0 where there are no reads. Most counts are zero, so it is computed only for the others.
    """
    reads, shape = np.broadcast_arrays(reads, shape)
    log_coefficient, has_reads = np.zeros(reads.shape), reads > 0
    reads, shape = reads[has_reads], shape[has_reads]
    log_coefficient[has_reads] = gammaln(reads + shape) - gammaln(shape) - gammaln(reads + 1)
    return log_coefficient
