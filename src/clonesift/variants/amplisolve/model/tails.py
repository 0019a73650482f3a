"""Tail probabilities. They use scipy.special, as scipy.stats takes a second to import."""

import numpy as np
from scipy.special import gammainc, gammaincinv, gammaln, hyp1f1, xlogy

from clonesift.core.arrays import Floats, Ints


def poisson_q(reads: Ints, mean: Floats) -> Floats:
    """-10 log10 P(X >= reads) (Kleftogiannis et al. 2019, eq. 2), finite however small the probability is."""
    p = np.where(reads > 0, gammainc(np.maximum(reads, 1), mean), 1.0)
    far = p < 1e-300
    log_p = np.log(np.where(far, 1.0, p))
    k, rate = reads[far], mean[far]
    log_p[far] = xlogy(k, rate) - rate - gammaln(k + 1) + np.log(hyp1f1(1, k + 1, rate))
    return np.asarray(np.abs(10 * log_p / np.log(10)))


def reads_for_q(q: float, mean: Floats) -> Ints:
    """The fewest reads that reach the score `q`."""
    largest = float(mean.max(initial=0))
    reads = np.arange(1, int(largest + (q + 10) * (1 + largest**0.5)))
    highest_mean = gammaincinv(reads, 10 ** (-q / 10))
    return np.searchsorted(highest_mean, mean) + 1


def fisher_p(table: Ints) -> float:
    """Fisher's exact test of a 2x2 table: the total of the tables that are no more probable."""
    (a, b), (c, d) = table.tolist()
    shift = np.arange(-min(a, d), min(b, c) + 1)
    log_weight = -(
        gammaln(a + shift + 1) + gammaln(b - shift + 1) + gammaln(c - shift + 1) + gammaln(d + shift + 1)
    )
    weight = np.exp(log_weight - log_weight.max())
    return float(weight[log_weight <= log_weight[min(a, d)] + 1e-7].sum() / weight.sum())
