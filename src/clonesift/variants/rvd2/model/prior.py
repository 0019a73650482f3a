"""Moment estimates of the hyperparameters (He et al. 2015, section 3.1). docs/rvd2.md gives the reasons."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.variants.rvd2.model.evidence import ReplicateCounts

# A site is no error site if its reads are significantly more than this many times the error rate would give.
_OUTLIER_RATIO, _OUTLIER_P = 5.0, 0.01
# Nor is one above this fraction, unless a single read puts it there.
_MAX_ERROR_FRACTION = 0.2
# Targets that are all variants, such as a list of SNPs, show no error rate. It is taken to be at most this.
_MAX_ERROR_RATE = 0.01
# How far, in standard errors, the prior may pull a fraction down.
_MAX_PULL = 0.25
# A lower first shape would take "no reads" as proof of a rate of 0, at any depth.
_MIN_SHAPES = 0.5, 1.0


@dataclass(frozen=True)
class SamplePrior:
    mean: float  # mu_0
    precision: float  # M_0
    lone_precision: float  # M_j where only one replicate has reads
    mean_depth: float  # per replicate, where it has reads

    def shapes(self, limit: Floats) -> tuple[Floats, Floats]:
        """Of the Beta prior at each site, where M_0 may be at most `limit`."""
        precision = np.minimum(self.precision, limit)
        return np.maximum(self.mean * precision, _MIN_SHAPES[0]), np.maximum(
            (1 - self.mean) * precision, _MIN_SHAPES[1]
        )


def fit_prior(chunks: Iterable[ReplicateCounts], replicate_cv: float) -> SamplePrior:
    """From the error sites alone. The same to the last bit however the sites are cut into chunks."""
    pairs, covered = _tabulate(chunks)
    errors = _error_sites(pairs)
    lone_precision = 1 / (replicate_cv**2 * min(errors.mean(), _MAX_ERROR_RATE))
    return SamplePrior(
        errors.mean(), errors.precision(), lone_precision, int(pairs.depth @ pairs.sites) / max(covered, 1)
    )


def precision_limit(samples: Sequence[ReplicateCounts], precisions: Sequence[Floats]) -> Floats:
    """The highest M_0 that each site can bear, by limited translation.

    A prior that fits the errors would crush a variant, and more so in the shallower sample, which would make
    a difference out of a SNP that both have. Against n effective reads it pulls a fraction f down by
    M_0 * sqrt(f / (n * (1 - f))) standard errors. All samples get the same limit, so that none is favoured.
    """
    fraction = np.maximum(np.max([sample.fraction for sample in samples], axis=0), 1e-12)
    effective = [
        (sample.depth / (1 + sample.depth / precision[:, None])).sum(axis=1)
        for sample, precision in zip(samples, precisions, strict=True)
    ]
    return np.asarray(_MAX_PULL * np.sqrt(np.min(effective, axis=0) * (1 - fraction) / fraction))


def local_precision(evidence: ReplicateCounts, prior: SamplePrior) -> Floats:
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
        return float((self.reads @ self.sites + 0.5) / (self.depth @ self.sites + 1))

    def precision(self) -> float:
        """Sites weigh by their depth. They cannot show that they agree better than it resolves."""
        if not len(self.sites):
            return 1.0
        mean, weights = self.mean(), self.sites * self.depth
        variance = np.average((self.reads / self.depth - mean) ** 2, weights=weights)
        resolved = mean * (1 - mean) * self.sites.sum() / weights.sum()
        return max(float(mean * (1 - mean) / max(variance, resolved)) - 1, 1.0)


def _tabulate(chunks: Iterable[ReplicateCounts]) -> tuple[_Pairs, int]:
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
