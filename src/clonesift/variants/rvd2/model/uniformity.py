"""Do the non-reference reads favour one base? (He et al. 2015, section 3.5)"""

import numpy as np
from scipy.special import chdtrc, xlogy

from clonesift.core.arrays import Floats
from clonesift.variants.rvd2.model.evidence import ReplicateCounts


def uniformity_p(evidence: ReplicateCounts, power: float) -> Floats:
    """The p-value of each site. A replicate with reads, all of them reference, has p = 1."""
    observed = evidence.alternatives().astype(float)
    expected = observed.mean(axis=2, keepdims=True)
    ratio = np.divide(observed, expected, out=np.ones_like(observed), where=observed > 0)
    if power == 0:
        statistic = 2 * xlogy(observed, ratio)
    else:
        statistic = 2 / (power * (power + 1)) * observed * (ratio**power - 1)  # eq. 10
    # With two degrees of freedom, -2 ln p is the statistic itself. So eq. 11 is a plain sum.
    replicates = np.maximum(np.count_nonzero(evidence.depth, axis=1), 1)
    return np.asarray(chdtrc(2 * replicates, np.maximum(statistic.sum(axis=(1, 2)), 0)))


def benjamini_hochberg(p: Floats) -> Floats:
    """Adjusted p-values. (scipy.stats has them too, but takes a second to import.)"""
    order = np.argsort(p)[::-1]
    adjusted = np.empty_like(p)
    adjusted[order] = np.minimum.accumulate(p[order] * len(p) / np.arange(len(p), 0, -1))
    return adjusted
