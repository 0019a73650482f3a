"""What a panel stores for sift: the normals' pooled errors, their variance, and the alleles that some have.

Normals are read one at a time, so memory does not grow with their number.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from clonesift.core.arrays import Floats, Ints
from clonesift.counting.result import DELETION, Counts
from clonesift.variants.model.panel import Panel
from clonesift.variants.model.zygosity import MIN_GERMLINE_FRACTION, carries
from clonesift.variants.sift.model.densities import TINY
from clonesift.variants.sift.model.rates import START_RATE, fit_class_factors, substitution_class
from clonesift.variants.sift.model.sampling import SAMPLED_SITES

# A normal stands out if it has this many times the VAF of the lower mode. Runs seldom differ by so much.
_MODE_RATIO = 10
# The lower mode is made of the normals below this share of the highest normal's VAF.
_LOWER_MODE_SHARE = 1 / 3
_CONFIDENCE_SDS = 2.0  # About 95 %, two-sided.


def relative_error_rates(normals: Iterable[Iterable[Counts]]) -> Floats:
    """Return each normal's substitution rates over the median normal's, as (normal, from base, to base).

    Each normal is given as its regions. Dividing by these rates keeps a run that is noisier everywhere from
    being taken for variation at single sites. A normal with no reads gets 1.
    """
    rates = np.array([_substitution_rates(regions) for regions in normals]).reshape(-1, 4, 4)
    has_reads = ~np.isnan(rates[:, 0, 0])
    if not has_reads.any():
        return np.ones(rates.shape)
    return np.asarray(np.nan_to_num(rates / np.median(rates[has_reads], axis=0), nan=1))


def _substitution_rates(regions: Iterable[Counts]) -> Floats:
    """Return a normal's error rates (from base, to base), in units of `START_RATE`.

    They are estimated from its first `SAMPLED_SITES` covered sites, and are NaN if it has none.
    """
    reads = np.empty((0, 4), np.int64)
    for counts in regions:
        reads = np.concatenate([reads, counts.bases[counts.depth > 0]])[:SAMPLED_SITES]
        if len(reads) == SAMPLED_SITES:
            break
    if not len(reads):
        return np.full((4, 4), np.nan)
    bases = np.arange(4)
    commonest_base, depth = reads.argmax(axis=1)[:, None], reads.sum(axis=1, keepdims=True)
    is_error = (bases != commonest_base) & ~carries(reads, depth)
    factors = fit_class_factors(
        classes=substitution_class(commonest_base, bases),
        reads=reads * is_error * 1.0,
        expected=START_RATE * depth * is_error,
        cv2=1.0,
        weights=np.ones(len(reads)),
    )
    return factors[substitution_class(bases[:, None], bases)]


def with_background(panel: Panel, normals: Callable[[], Iterable[Counts]], relative_rates: Floats) -> Panel:
    """Return the panel with sift's columns filled in.

    `normals` is called twice, and yields each normal's counts at the panel's sites. `relative_rates` is from
    `relative_error_rates`.
    """
    ref = np.minimum(panel.ref, 3)  # An unknown base borrows the rates of T.
    pool, highest = _ErrorPool(len(panel)), _HighestNormal(len(panel))
    for normal, rates in zip(normals(), relative_rates, strict=True):
        pool.add(normal, rates[ref])
        highest.add(normal, rates[ref])

    # docs/sift.md, eq. 38
    lower_reads, lower_exposure = np.zeros((2, len(panel), 4))
    for normal, rates in zip(normals(), relative_rates, strict=True):
        ceiling = _LOWER_MODE_SHARE * np.minimum(highest.lower_bound * rates[ref], MIN_GERMLINE_FRACTION)
        in_lower_mode = normal.fractions < ceiling
        lower_reads += normal.bases * in_lower_mode
        lower_exposure += normal.depth[:, None] * rates[ref] * in_lower_mode
    stands_out = highest.lower_bound >= _MODE_RATIO * _score_bound(lower_reads, lower_exposure, side=1)

    return replace(
        panel,
        background_reads=pool.reads,
        background_depth=pool.depth,
        spread=pool.cv2_between_normals().astype(np.float32),
        raised=(highest.fraction * stands_out).astype(np.float32),
        normals=pool.covering_normals,
    )


def without_normal(panel: Panel, normal: Counts) -> Panel:
    """Take one normal's reads out of the pool. They would count twice if it were also the control."""
    is_pooled = (panel.normals > 0) & (normal.depth > 0)  # The panel may have fewer sites than the normal.
    reads, depth = (counts * is_pooled[:, None, None] for counts in _error_counts(normal))
    return replace(
        panel,
        background_reads=panel.background_reads - reads,
        background_depth=panel.background_depth - depth,
        normals=panel.normals - is_pooled,
    )


class _ErrorPool:
    """Running sums over the normals that do not carry an allele, with the shape (site, strand, base)."""

    def __init__(self, sites: int) -> None:
        self.reads, self.depth = np.zeros((2, sites, 2, 4), np.int64)
        self.covering_normals = np.zeros(sites, np.int32)  # (site,): carriers count here too
        self._normals = np.zeros((sites, 2, 4))
        self._exposure = np.zeros((sites, 2, 4))  # Depth times the normal's relative error rate.
        self._saturated_log_likelihood = np.zeros((sites, 2, 4))  # With a separate rate for each normal.

    def add(self, normal: Counts, relative_rate: Floats) -> None:
        """Add a normal, whose `relative_rate` has the shape (site, base)."""
        reads, depth = _error_counts(normal)
        self.reads += reads
        self.depth += depth
        self.covering_normals += normal.depth > 0
        self._normals += depth > 0
        self._exposure += depth * relative_rate[:, None]
        self._saturated_log_likelihood += _max_log_likelihood(
            reads, np.maximum(depth, 1) * relative_rate[:, None]
        )

    def cv2_between_normals(self) -> Floats:
        """Return the squared coefficient of variation of the normals' rates, or 0 if chance explains it."""
        # docs/sift.md, eq. 37
        pooled_log_likelihood = _max_log_likelihood(self.reads, np.maximum(self._exposure, TINY))
        deviance = 2 * (self._saturated_log_likelihood - pooled_log_likelihood)
        # By chance alone the deviance is about chi-squared, with this mean and twice this variance.
        freedom = np.maximum(self._normals - 1, 0)
        excess = np.maximum(deviance - freedom - _CONFIDENCE_SDS * np.sqrt(2 * freedom), 0)
        return np.asarray(excess * self._normals / np.maximum(self.reads * freedom, 1) * (freedom > 0))


class _HighestNormal:
    """Running maxima over the normals, with the shape (site, base)."""

    def __init__(self, sites: int) -> None:
        # The highest lower confidence bound of a VAF over the relative error rate. A carrier's is infinite.
        self.lower_bound = np.zeros((sites, 4))
        # The highest VAF among the normals whose bound was the highest so far when they were added.
        self.fraction = np.zeros((sites, 4))

    def add(self, normal: Counts, relative_rate: Floats) -> None:
        """Add a normal, whose `relative_rate` has the shape (site, base)."""
        reads, depth = normal.bases, normal.depth[:, None]
        bound = np.where(carries(reads, depth), np.inf, _score_bound(reads, depth, side=-1) / relative_rate)
        is_highest = bound >= self.lower_bound
        self.fraction = np.where(is_highest, np.maximum(self.fraction, normal.fractions), self.fraction)
        self.lower_bound = np.maximum(self.lower_bound, bound)


def _error_counts(normal: Counts) -> tuple[Ints, Ints]:
    """Return a normal's reads and depth (site, strand, base), with 0 for the alleles that it carries."""
    is_error = ~carries(normal.bases, normal.depth[:, None])[:, None, :]
    return normal.reads[:, :, :DELETION] * is_error, normal.strand_depth[..., None] * is_error


def _score_bound(reads: Ints | Floats, depth: Ints | Floats, side: int) -> Floats:
    """Return the lower (`side` -1) or upper (`side` 1) end of the Poisson score interval for a small VAF."""
    # docs/sift.md, eq. 38
    root = np.sqrt(reads + _CONFIDENCE_SDS**2 / 4) + side * _CONFIDENCE_SDS / 2
    return np.asarray(root**2 / np.maximum(depth, 1))


def _max_log_likelihood(reads: Floats | Ints, exposure: Floats) -> Floats:
    """Return the Poisson log likelihood at its best rate, without the terms that cancel in a deviance."""
    return np.asarray(reads * np.log(np.maximum(reads, 1) / exposure))
