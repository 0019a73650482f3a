"""Distributions of read counts. Counts need not be whole: the detection limit is sought between them."""

import numpy as np
from scipy.special import gammaln

from clonesift.core.arrays import Floats

# These keep a strand with no reads at a probability of one, and a shape where gammaln has digits to spare.
_LEAST_MEAN, _LEAST_CV2 = 1e-12, 1e-6
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)


def negative_binomial(reads: Floats, mean: Floats, cv2: Floats) -> Floats:
    """Poisson counts whose rate is gamma, with the squared coefficient of variation `cv2`."""
    shape, mean = 1 / np.maximum(cv2, _LEAST_CV2), np.maximum(mean, _LEAST_MEAN)
    return np.exp(_log_ways(reads, shape) - shape * np.log1p(mean / shape) - reads * np.log1p(shape / mean))


def correlated_pair(reads: Floats, mean: Floats, cv2: Floats, covariance: Floats) -> Floats:
    """Two negative binomials (row, 2) whose means share a log-normal factor, by adaptive quadrature."""
    shared = np.log1p(covariance) + 1e-12
    # Rows come last from here on, as numpy is slow over an axis of two.
    reads, mean, cv2 = (np.ascontiguousarray(values.T) for values in (reads, mean, cv2))
    shape = 1 / np.maximum((1 + cv2) / (1 + covariance) - 1, _LEAST_CV2)
    odds = np.maximum(mean, _LEAST_MEAN) * np.exp(-shared / 2) / shape

    # Newton's method on the factor's logarithm, from where a gamma factor would have its mean.
    trust = 1 / (1 + np.maximum(mean, reads) / shape)
    peak = np.log((1 + shared * (trust * reads).sum(axis=0)) / (1 + shared * (trust * mean).sum(axis=0)))
    for _ in range(3):
        share = 1 - 1 / (1 + odds * np.exp(peak))
        pull = (reads + shape) * share
        curvature = (pull * (1 - share)).sum(axis=0) + 1 / shared
        peak += np.clip(((reads - pull).sum(axis=0) - peak / shared) / curvature, -1, 1)

    nodes = peak + _NODES[:, None] / np.sqrt(curvature)
    log_terms = (_log_ways(reads, shape) + reads * np.log(odds)).sum(axis=0) + reads.sum(axis=0) * nodes
    log_terms -= ((reads + shape) * np.log1p(odds * np.exp(nodes)[:, None])).sum(axis=1)
    log_terms += (_NODES[:, None] ** 2 - nodes**2 / shared) / 2
    return np.asarray(_NODE_WEIGHTS @ np.exp(log_terms) / np.sqrt(2 * np.pi * shared * curvature))


def lomax(
    reads: Floats, scale: Floats, tail: float, decay: Floats | float = 0, start: Floats | float = 0
) -> Floats:
    """Counts spread evenly up to about `scale`, beyond which the chance of more falls as a power.

    From `start` on, it also falls exponentially, at the rate `decay`.
    """
    scale, beyond = np.maximum(scale, _LEAST_MEAN), reads - start
    reached = tail * np.log1p(reads / scale) + decay * np.maximum(beyond, 0)
    hazard = tail * np.log1p(1 / (scale + reads)) + decay * np.clip(beyond + 1, 0, 1)
    return np.asarray(np.exp(-reached) * -np.expm1(-hazard))


def _log_ways(reads: Floats, shape: Floats) -> Floats:
    """The logarithm of a negative binomial's coefficient. It is 0 for no reads, which is the common case."""
    reads, shape = np.broadcast_arrays(reads, shape)
    ways, some = np.zeros(reads.shape), reads > 0
    reads, shape = reads[some], shape[some]
    ways[some] = gammaln(reads + shape) - gammaln(shape) - gammaln(reads + 1)
    return ways
