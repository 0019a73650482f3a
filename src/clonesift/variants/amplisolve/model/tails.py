"""Tail probabilities for AmpliSolve's tests. They avoid scipy.stats, which takes a second to import."""

import numpy as np
from scipy.special import gammainc, gammaincinv, gammaln, hyp1f1, xlogy

from clonesift.core.arrays import Floats, Ints

# A smaller p-value is computed as its logarithm. We chose this to stay clear of the least float, 2e-308.
_SMALLEST_DIRECT_P = 1e-300
# Two tables whose log probabilities differ by less than this are tied. We chose it to absorb rounding.
_TIE_TOLERANCE = 1e-7


def poisson_q(reads: Ints, mean: Floats) -> Floats:
    """Return Q = -10 log10 P(X >= reads) for a Poisson count X. The two arrays have the same shape.

    Q stays finite however small the probability is.
    """
    # Kleftogiannis et al. 2019, eq. 2, which is docs/amplisolve.md, eq. 3. The Poisson tail is the
    # regularised incomplete gamma function.
    p = np.where(reads > 0, gammainc(np.maximum(reads, 1), mean), 1.0)
    underflows = p < _SMALLEST_DIRECT_P
    log_p = np.log(np.where(underflows, 1.0, p))
    log_p[underflows] = _log_poisson_tail(reads[underflows], mean[underflows])
    return np.asarray(np.abs(10 * log_p / np.log(10)))  # Unlike a minus sign, abs never gives -0.


def _log_poisson_tail(reads: Ints, mean: Floats) -> Floats:
    # docs/amplisolve.md, eq. 4
    log_first_term = xlogy(reads, mean) - mean - gammaln(reads + 1)
    return np.asarray(log_first_term + np.log(hyp1f1(1, reads + 1, mean)))


def reads_for_q(q: float, mean: Floats) -> Ints:
    """Return the fewest reads that score at least `q` against each Poisson mean (docs/amplisolve.md, eq. 6).

    The highest mean at which each number of reads still reaches `q` is tabulated once, and then looked up.
    """
    largest_mean = float(mean.max(initial=0))
    # We let the table run q + 10 standard deviations past the largest mean, far more than `q` needs.
    reads = np.arange(1, int(largest_mean + (q + 10) * (1 + largest_mean**0.5)))
    highest_mean = gammaincinv(reads, 10 ** (-q / 10))
    return np.searchsorted(highest_mean, mean) + 1


def fisher_p(table: Ints) -> float:
    """Return the two-sided p-value of Fisher's exact test for a 2 x 2 table (docs/amplisolve.md, eq. 5).

    It is the total probability of the tables with the same margins that are no more probable than this one.
    """
    (a, b), (c, d) = table.tolist()
    # Every table with these margins is this one with a shift added to a and d, and taken from b and c.
    shift = np.arange(-min(a, d), min(b, c) + 1)
    observed = min(a, d)  # The index at which the shift is 0.
    log_weight = -(
        gammaln(a + shift + 1) + gammaln(b - shift + 1) + gammaln(c - shift + 1) + gammaln(d + shift + 1)
    )
    weight = np.exp(log_weight - log_weight.max())
    is_as_extreme = log_weight <= log_weight[observed] + _TIE_TOLERANCE
    return float(weight[is_as_extreme].sum() / weight.sum())
