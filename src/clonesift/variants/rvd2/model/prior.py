"""Moment estimates of RVD2's hyperparameters mu_0, M_0 and M_j.

They take the place of those in He et al. 2015, section 3.1. docs/rvd2.md says why, under "Estimates".
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.variants.rvd2.model.replicate_counts import ReplicateCounts

# None of these constants is in the paper. We chose them, for the reasons given.

# Error rates differ severalfold between sites, so a site counts as a variant only if it has significantly
# (at _OUTLIER_P) more non-reference reads than this multiple of the mean error rate would give.
_OUTLIER_RATIO = 5.0
_OUTLIER_P = 0.01
# A fraction above this looks germline and is never taken for error, unless it comes from a single read.
_MAX_ERROR_FRACTION = 0.2
# Targets that are all variants, such as a list of SNPs, show no error rate. For M_j it is at most this.
_MAX_ERROR_RATE = 0.01
# The prior may pull a fraction down by this many standard errors, which is too little to make a call.
_MAX_SHRINKAGE = 0.25
# The least shapes of the Beta prior. With a first shape near 0, a site with no non-reference read would
# seem to have a rate of exactly 0, at any depth. A second shape below 1 would put a spike at mu = 1.
_MIN_PRIOR_A = 0.5
_MIN_PRIOR_B = 1.0
# This only guards a division, at a site with no non-reference read.
_MIN_FRACTION = 1e-12


@dataclass(frozen=True)
class SamplePrior:
    """The hyperparameters that all of a sample's sites share. The VCF header has them under these names."""

    mean: float  # mu_0, the mean error rate
    precision: float  # M_0, which is higher the less the error rate varies between sites
    lone_precision: float  # M_j at a site where only one replicate has reads
    mean_depth: float  # the mean depth of one replicate, over the sites at which it has reads

    def shapes(self, limit: Floats) -> tuple[Floats, Floats]:
        """Return the two shapes of mu's Beta prior at each site, given `precision_limit` as (site,)."""
        # docs/rvd2.md, eq. 11
        precision = np.minimum(self.precision, limit)
        prior_a = np.maximum(self.mean * precision, _MIN_PRIOR_A)
        prior_b = np.maximum((1 - self.mean) * precision, _MIN_PRIOR_B)
        return prior_a, prior_b


def fit_prior(chunks: Iterable[ReplicateCounts], replicate_cv: float) -> SamplePrior:
    """Fit a sample's prior to its error sites, the sites whose non-reference reads look like errors.

    Only a table of integer counts is kept from the chunks, so the result is the same to the last bit however
    the sites are divided among them.
    """
    all_sites, covered = _tabulate(chunks)
    error_sites = _select_error_sites(all_sites)
    error_rate = error_sites.mean_rate()
    return SamplePrior(
        mean=error_rate,
        precision=error_sites.precision(),
        lone_precision=1 / (replicate_cv**2 * min(error_rate, _MAX_ERROR_RATE)),  # docs/rvd2.md, eq. 9
        mean_depth=int(all_sites.depth @ all_sites.sites) / max(covered, 1),
    )


def local_precision(sample: ReplicateCounts, prior: SamplePrior) -> Floats:
    """Return M_j, as (site,): how closely the replicates' non-reference fractions agree.

    It is capped at the mean depth, because reads cannot show an agreement closer than their sampling noise.
    """
    depth, fraction = sample.depth, sample.fraction
    replicates = np.count_nonzero(depth, axis=1)
    mean_depth = depth.sum(axis=1) / np.maximum(replicates, 1)

    # docs/rvd2.md, eq. 8
    weighted_squares = (sample.non_reference - depth * fraction[:, None]) ** 2 / np.maximum(depth, 1)
    variance = weighted_squares.sum(axis=1) / np.maximum((replicates - 1) * mean_depth, 1)
    infinite = np.full(len(fraction), np.inf)
    from_replicates = np.divide(fraction * (1 - fraction), variance, out=infinite, where=variance > 0) - 1

    precision = np.where(replicates > 1, from_replicates, prior.lone_precision)
    return np.asarray(np.maximum(np.minimum(precision, mean_depth), 1))


def precision_limit(samples: Sequence[ReplicateCounts], precisions: Sequence[Floats]) -> Floats:
    """Return the highest M_0 that each site may use, as (site,). `precisions` has each sample's M_j.

    A prior that fits the errors would shrink a variant's fraction towards them, and more so in the shallower
    sample. That would turn a SNP that both samples have into a difference. Against n effective reads, the
    prior pulls a fraction f down by about M_0 * sqrt(f / (n * (1 - f))) standard errors, and the limit holds
    this to `_MAX_SHRINKAGE` (a limited translation rule). All samples share it, so that none is favoured.
    """
    # docs/rvd2.md, eq. 10
    fraction = np.maximum(np.max([sample.fraction for sample in samples], axis=0), _MIN_FRACTION)
    effective_depths = [
        (sample.depth / (1 + sample.depth / precision[:, None])).sum(axis=1)
        for sample, precision in zip(samples, precisions, strict=True)
    ]
    effective_depth = np.min(effective_depths, axis=0)
    return np.asarray(_MAX_SHRINKAGE * np.sqrt(effective_depth * (1 - fraction) / fraction))


class _CountHistogram(NamedTuple):
    """Each distinct pair of non-reference reads and depth, with the number of sites that have it.

    Reads and depths are added up over the replicates. Every array is (pair,).
    """

    reads: Ints
    depth: Ints
    sites: Ints

    def select(self, chosen: Bools) -> "_CountHistogram":
        return _CountHistogram(*(column[chosen] for column in self))

    def mean_rate(self) -> float:
        """Return mu_0. Half a read of each kind keeps it strictly between 0 and 1."""
        # docs/rvd2.md, eq. 6
        return float((self.reads @ self.sites + 0.5) / (self.depth @ self.sites + 1))

    def precision(self) -> float:
        """Return M_0, from the depth-weighted variance of the sites' fractions.

        The variance is taken as at least that of binomial sampling, as a lower one can only be chance.
        """
        if not len(self.sites):
            return 1.0
        # docs/rvd2.md, eq. 7
        mean, weights = self.mean_rate(), self.sites * self.depth  # `sites` says how many share each pair.
        variance = np.average((self.reads / self.depth - mean) ** 2, weights=weights)
        site_count, total_depth = self.sites.sum(), weights.sum()
        sampling_variance = mean * (1 - mean) * site_count / total_depth  # Binomial, at the mean depth.
        return max(float(mean * (1 - mean) / max(variance, sampling_variance)) - 1, 1.0)


def _select_error_sites(histogram: _CountHistogram) -> _CountHistogram:
    """Start from the cleaner half of the sites, and keep adding those that its error rate explains.

    Trimming outliers from above would instead stall where variants are so many that they hide each other.
    """
    eligible = histogram.select(histogram.reads <= np.maximum(_MAX_ERROR_FRACTION * histogram.depth, 1))
    if not len(eligible.sites):
        return eligible
    fraction = eligible.reads / eligible.depth
    median = np.quantile(fraction, 0.5, weights=eligible.sites * eligible.depth, method="inverted_cdf")
    is_error_site = (fraction <= median) | (eligible.reads <= 1)
    while True:
        error_sites = eligible.select(is_error_site)
        # docs/rvd2.md, eq. 5. gammainc(k, mean) is P(X >= k) for a Poisson count X.
        highest_expected = _OUTLIER_RATIO * error_sites.mean_rate() * eligible.depth
        is_explained = gammainc(eligible.reads, highest_expected) >= _OUTLIER_P
        if not (is_explained & ~is_error_site).any():
            return error_sites
        is_error_site |= is_explained


def _tabulate(chunks: Iterable[ReplicateCounts]) -> tuple[_CountHistogram, int]:
    """Return the histogram of the sites with reads, and how many pairs of site and replicate have reads."""
    # Partial histograms, as keys and their numbers of sites. The first is all that has been merged so far.
    keys, sites = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    covered = 0
    for chunk in chunks:
        covered += int(np.count_nonzero(chunk.depth))
        depth = chunk.depth.sum(axis=1)
        site_keys = _pack(chunk.non_reference.sum(axis=1), depth)[depth > 0]
        chunk_keys, chunk_sites = np.unique(site_keys, return_counts=True)
        keys.append(chunk_keys)
        sites.append(chunk_sites)
        # Merging only when the parts outgrow the merged one bounds both the memory and the sorting.
        if sum(map(len, keys)) > 2 * len(keys[0]):
            merged_keys, merged_sites = _merge(keys, sites)
            keys, sites = [merged_keys], [merged_sites]
    merged_keys, merged_sites = _merge(keys, sites)
    return _CountHistogram(*_unpack(merged_keys), merged_sites), covered


def _merge(keys: Sequence[Ints], sites: Sequence[Ints]) -> tuple[Ints, Ints]:
    """Add up partial histograms, and return the distinct keys with their numbers of sites."""
    distinct, inverse = np.unique(np.concatenate(keys), return_inverse=True)
    return distinct, np.bincount(inverse, np.concatenate(sites)).astype(np.int64)


def _pack(reads: Ints, depth: Ints) -> Ints:
    """Join two counts into one 64-bit key, with the reads in its upper half."""
    return reads << 32 | depth


def _unpack(keys: Ints) -> tuple[Ints, Ints]:
    return keys >> 32, keys & 0xFFFFFFFF
