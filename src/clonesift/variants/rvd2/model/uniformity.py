"""The chi-square test of whether a site's non-reference reads favour one base (He et al. 2015, section 3.5).

The paper assumes that errors spread evenly over the three non-reference bases, which a variant does not.
"""

import numpy as np
from scipy.special import chdtrc, xlogy

from clonesift.core.arrays import Floats
from clonesift.variants.rvd2.model.replicate_counts import ReplicateCounts


def uniformity_p(sample: ReplicateCounts, power: float) -> Floats:
    """Return each site's p-value, combined over its replicates (docs/rvd2.md, eq. 2).

    `power` is the lambda of the Cressie-Read statistic. A replicate whose reads all show the reference base
    enters with p = 1, and one with no reads is left out.
    """
    observed = sample.reads_by_alt_base().astype(float)  # (site, replicate, 3)
    expected = observed.mean(axis=2, keepdims=True)
    ratio = np.divide(observed, expected, out=np.ones_like(observed), where=observed > 0)
    if power == 0:
        terms = 2 * xlogy(observed, ratio)  # The limit of the line below, as the power goes to 0.
    else:
        terms = 2 / (power * (power + 1)) * observed * (ratio**power - 1)  # He et al. 2015, eq. 10

    # Fisher's method adds up -2 ln p over the replicates (He et al. 2015, eq. 11). With two degrees of
    # freedom, -2 ln p equals the statistic itself, so the statistics can be added up directly.
    statistic = np.maximum(terms.sum(axis=(1, 2)), 0)
    replicates = np.maximum(np.count_nonzero(sample.depth, axis=1), 1)
    return np.asarray(chdtrc(2 * replicates, statistic))


def benjamini_hochberg(p: Floats, tests: int | None = None) -> Floats:
    """Return the adjusted p-values, in the order of `p` (docs/rvd2.md, eq. 3).

    If there were more `tests` than `p` has entries, the others count as p = 1.
    scipy.stats has this function too, but takes a second to import.
    """
    descending = np.argsort(p)[::-1]
    ranks = np.arange(len(p), 0, -1)
    adjusted = np.empty_like(p)
    adjusted[descending] = np.minimum.accumulate(p[descending] * (tests or len(p)) / ranks)
    return np.minimum(adjusted, 1)
