"""Moment estimates of the hyperparameters (He et al. 2015, section 3.1). docs/rvd2.md gives the reasons."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from clonesift.arrays import Bools, Floats, Ints
from clonesift.rvd2.evidence import Evidence

# The prior weighs at most this share of a typical replicate. It is the original program's M_0 / M_j.
_MAX_PRIOR_WEIGHT = 0.1
# A site is no error site if its reads are significantly more than this many times the error rate would give.
_OUTLIER_RATIO, _OUTLIER_P = 5.0, 0.01
# Nor is one above this fraction, unless a single read puts it there.
_MAX_ERROR_FRACTION = 0.2
_MIN_MEAN = 1e-9


@dataclass(frozen=True)
class Prior:
    a: float  # mu_0 M_0
    b: float  # (1 - mu_0) M_0
    error_rate: float
    lone_precision: float  # M_j where only one replicate has reads
    mean_depth: float  # per replicate, where it has reads


def fit_prior(chunks: Iterable[Evidence], replicate_cv: float) -> Prior:
    """The same to the last bit however the sites are cut into chunks.

    The first shape rules the prior near zero, so the error sites set it, and variants cannot make it a spike.
    The second sets how hard a large fraction is shrunk, so all sites set it, and variants widen it.
    """
    pairs, covered = _tabulate(chunks)
    errors = _error_sites(pairs)
    mean_depth = int(pairs.depth @ pairs.sites) / max(covered, 1)
    lone_precision = 1 / (replicate_cv**2 * errors.mean())
    heaviest = _MAX_PRIOR_WEIGHT * min(lone_precision, mean_depth)
    a = errors.mean() * errors.precision(heaviest)
    b = max((1 - pairs.mean()) * pairs.precision(heaviest), a)
    return Prior(a, b, errors.mean(), lone_precision, mean_depth)


def local_precision(evidence: Evidence, prior: Prior) -> Floats:
    """M_j for each site. Replicates cannot show that they agree better than their depth resolves."""
    depth, mean = evidence.depth, evidence.fraction
    replicates = np.count_nonzero(depth, axis=1)
    mean_depth = depth.sum(axis=1) / np.maximum(replicates, 1)
    squares = (evidence.non_reference - depth * mean[:, None]) ** 2 / np.maximum(depth, 1)
    variance = squares.sum(axis=1) / np.maximum((replicates - 1) * mean_depth, 1)
    estimate = np.divide(mean * (1 - mean), variance, out=np.full(len(mean), np.inf), where=variance > 0) - 1
    estimate = np.where(replicates > 1, estimate, prior.lone_precision)
    return np.asarray(np.maximum(np.minimum(estimate, mean_depth), 1))


class _Pairs(NamedTuple):
    """Each distinct pair of non-reference reads and depth, with the number of sites that have it."""

    reads: Ints
    depth: Ints
    sites: Ints

    def select(self, chosen: Bools) -> "_Pairs":
        return _Pairs(*(column[chosen] for column in self))

    def mean(self) -> float:
        return max(float((self.reads @ self.sites + 0.5) / (self.depth @ self.sites + 1)), _MIN_MEAN)

    def precision(self, highest: float) -> float:
        mean, weights = self.mean(), self.sites * self.depth
        squares = float((weights * (self.reads / self.depth - mean) ** 2).sum())
        estimate = mean * (1 - mean) * float(weights.sum()) / squares - 1 if squares else highest
        return max(min(estimate, highest), 1.0)


def _tabulate(chunks: Iterable[Evidence]) -> tuple[_Pairs, int]:
    """The pairs, over all replicates together, and how many sites of all replicates have reads."""
    keys, sites = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    covered = 0

    def merge() -> None:
        distinct, place = np.unique(np.concatenate(keys), return_inverse=True)
        keys[:], sites[:] = [distinct], [np.bincount(place, np.concatenate(sites)).astype(np.int64)]

    for chunk in chunks:
        covered += int(np.count_nonzero(chunk.depth))
        depth = chunk.depth.sum(axis=1)
        distinct, times = np.unique(
            (chunk.non_reference.sum(axis=1) << 32 | depth)[depth > 0], return_counts=True
        )
        keys.append(distinct)
        sites.append(times)
        if sum(map(len, keys)) > 2 * len(keys[0]):
            merge()
    merge()
    return _Pairs(keys[0] >> 32, keys[0] & 0xFFFFFFFF, sites[0]), covered


def _error_sites(pairs: _Pairs) -> _Pairs:
    """The cleaner half of the sites, grown until it holds all that its own error rate explains.

    Trimming from above instead would stall where variants are many enough to hide each other.
    """
    pairs = pairs.select(pairs.reads <= np.maximum(_MAX_ERROR_FRACTION * pairs.depth, 1))
    if not len(pairs.sites):
        return pairs
    fraction = pairs.reads / pairs.depth
    median = np.quantile(fraction, 0.5, weights=pairs.sites * pairs.depth, method="inverted_cdf")
    chosen = (fraction <= median) | (pairs.reads <= 1)
    while True:
        errors = pairs.select(chosen)
        explained = gammainc(pairs.reads, _OUTLIER_RATIO * errors.mean() * pairs.depth) >= _OUTLIER_P
        if not (explained & ~chosen).any():
            return errors
        chosen |= explained
