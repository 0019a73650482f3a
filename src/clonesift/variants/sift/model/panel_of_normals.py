"""What a panel stores for sift: the normals' pooled errors, their variance, and the alleles that some have.

Normals are read one at a time, so memory does not grow with their number.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from clonesift.core.allele_rows import AlleleRows
from clonesift.core.arrays import Floats, Ints
from clonesift.counting.allele_counts import AlleleCounts
from clonesift.counting.result import DELETION, Counts
from clonesift.variants.model.panel import Panel, PanelAlleles
from clonesift.variants.model.zygosity import MIN_GERMLINE_FRACTION, carries
from clonesift.variants.sift.model.densities import TINY
from clonesift.variants.sift.model.rates import fit_class_factors
from clonesift.variants.sift.model.sampling import SAMPLED_SITES
from clonesift.variants.sift.model.snvs import SNV_CLASSES, START_RATE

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
    classes = SNV_CLASSES.by_strand(*np.indices((4, 4)).reshape(2, -1), 0, 0)[:, 0].reshape(4, 4)
    commonest_base, depth = reads.argmax(axis=1)[:, None], reads.sum(axis=1, keepdims=True)
    is_error = (bases != commonest_base) & ~carries(reads, depth)
    factors = fit_class_factors(
        SNV_CLASSES,
        classes=classes[commonest_base, bases],
        reads=reads * is_error * 1.0,
        expected=START_RATE * depth * is_error,
        cv2=1.0,
        weights=np.ones(len(reads)),
    )
    return factors[classes]


def with_background(panel: Panel, normals: Callable[[], Iterable[Counts]], relative_rates: Floats) -> Panel:
    """Return the panel with sift's columns filled in.

    `normals` is called twice, and yields each normal's counts at the panel's sites. `relative_rates` is from
    `relative_error_rates`.
    """
    ref = np.minimum(panel.ref, 3)  # An unknown base borrows the rates of T.

    def read_normals() -> Iterator[tuple[_NormalReads, Floats]]:
        for normal, rates in zip(normals(), relative_rates, strict=True):
            yield _NormalReads.of_bases(normal), rates[ref]

    return replace(panel, **_background(read_normals, (len(panel), 4))._asdict())


def panel_alleles(alleles: AlleleRows, normals: Callable[[], Iterable[AlleleCounts]]) -> PanelAlleles:
    """Return what the panel stores of some indels. `normals` yields each normal's counts of them."""

    def read_normals() -> Iterator[tuple[_NormalReads, Floats]]:
        return ((_NormalReads.of_alleles(normal), np.ones((len(alleles), 1))) for normal in normals())

    columns = _background(read_normals, (len(alleles), 1))._asdict()
    by_allele = {name: column if name == "normals" else column[..., 0] for name, column in columns.items()}
    return PanelAlleles(**vars(alleles), **by_allele)


def without_normal(panel: Panel, normal: Counts) -> Panel:
    """Take one normal's reads out of the pool. They would count twice if it were also the control."""
    is_pooled = (panel.normals > 0) & (normal.depth > 0)  # The panel may have fewer sites than the normal.
    reads, depth = (counts * is_pooled[:, None, None] for counts in _NormalReads.of_bases(normal).errors())
    return replace(
        panel,
        background_reads=panel.background_reads - reads,
        background_depth=panel.background_depth - depth,
        normals=panel.normals - is_pooled,
    )


def alleles_without_normal(panel: PanelAlleles, normal: AlleleCounts) -> PanelAlleles:
    """Do the same for the panel's indels. The normal may have been judged on more alleles since."""
    reads, depth = _NormalReads.of_alleles(normal).errors()
    depth = np.maximum(panel.background_depth - depth[..., 0], 0)
    reads = np.clip(panel.background_reads - reads[..., 0], 0, depth)
    normals = np.maximum(panel.normals - normal.depth.any(axis=1), 0)
    return replace(panel, background_reads=reads, background_depth=depth, normals=normals)


class _NormalReads(NamedTuple):
    """One normal's counts. A row is a site with its four bases as the alleles, or a single indel."""

    by_strand: Ints  # (row, strand, allele)
    strand_depth: Ints  # (row, strand)

    @classmethod
    def of_bases(cls, counts: Counts) -> Self:
        return cls(counts.reads[:, :, :DELETION], counts.strand_depth)

    @classmethod
    def of_alleles(cls, counts: AlleleCounts) -> Self:
        return cls(counts.alt_reads[..., None], counts.depth)

    def totals(self) -> tuple[Ints, Ints]:
        """Return the reads (row, allele) and the depth (row, 1) of both strands."""
        depth = self.strand_depth[:, :1] + self.strand_depth[:, 1:]
        return self.by_strand[:, 0].astype(np.int64) + self.by_strand[:, 1], depth

    def errors(self) -> tuple[Ints, Ints]:
        """Return the reads and the depth (row, strand, allele), with 0 for the alleles that it carries."""
        is_error = ~carries(*self.totals())[:, None, :]
        return self.by_strand * is_error, self.strand_depth[..., None] * is_error


class _Background(NamedTuple):
    """sift's columns of a panel."""

    background_reads: Ints
    background_depth: Ints
    spread: Floats
    raised: Floats
    normals: Ints


def _background(
    normals: Callable[[], Iterable[tuple[_NormalReads, Floats]]], shape: tuple[int, int]
) -> _Background:
    """Go over the normals twice. Each comes with its relative error rates, of the `shape` (row, allele)."""
    pool, highest = _ErrorPool(*shape), _HighestNormal(*shape)
    for normal, rates in normals():
        pool.add(normal, rates)
        highest.add(normal, rates)

    # docs/sift.md, eq. 38
    lower_reads, lower_exposure = np.zeros((2, *shape))
    for normal, rates in normals():
        reads, depth = normal.totals()
        ceiling = _LOWER_MODE_SHARE * np.minimum(highest.lower_bound * rates, MIN_GERMLINE_FRACTION)
        in_lower_mode = reads / np.maximum(depth, 1) < ceiling
        lower_reads += reads * in_lower_mode
        lower_exposure += depth * rates * in_lower_mode
    stands_out = highest.lower_bound >= _MODE_RATIO * _score_bound(lower_reads, lower_exposure, side=1)
    spread, raised = pool.cv2_between_normals(), highest.fraction * stands_out
    return _Background(
        pool.reads, pool.depth, spread.astype(np.float32), raised.astype(np.float32), pool.covering_normals
    )


class _ErrorPool:
    """Running sums over the normals that do not carry an allele, with the shape (row, strand, allele)."""

    def __init__(self, rows: int, alleles: int) -> None:
        self.reads, self.depth = np.zeros((2, rows, 2, alleles), np.int64)
        self.covering_normals = np.zeros(rows, np.int32)  # (row,): carriers count here too
        self._normals = np.zeros((rows, 2, alleles))
        self._exposure = np.zeros((rows, 2, alleles))  # Depth times the normal's relative error rate.
        self._saturated_log_likelihood = np.zeros((rows, 2, alleles))  # With a separate rate for each normal.

    def add(self, normal: _NormalReads, relative_rate: Floats) -> None:
        """Add a normal, whose `relative_rate` has the shape (row, allele)."""
        reads, depth = normal.errors()
        self.reads += reads
        self.depth += depth
        self.covering_normals += normal.totals()[1][:, 0] > 0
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
    """Running maxima over the normals, with the shape (row, allele)."""

    def __init__(self, rows: int, alleles: int) -> None:
        # The highest lower confidence bound of a VAF over the relative error rate. A carrier's is infinite.
        self.lower_bound = np.zeros((rows, alleles))
        # The highest VAF among the normals whose bound was the highest so far when they were added.
        self.fraction = np.zeros((rows, alleles))

    def add(self, normal: _NormalReads, relative_rate: Floats) -> None:
        """Add a normal, whose `relative_rate` has the shape (row, allele)."""
        reads, depth = normal.totals()
        bound = np.where(carries(reads, depth), np.inf, _score_bound(reads, depth, side=-1) / relative_rate)
        is_highest = bound >= self.lower_bound
        self.fraction = np.where(
            is_highest, np.maximum(self.fraction, reads / np.maximum(depth, 1)), self.fraction
        )
        self.lower_bound = np.maximum(self.lower_bound, bound)


def _score_bound(reads: Ints | Floats, depth: Ints | Floats, side: int) -> Floats:
    """Return the lower (`side` -1) or upper (`side` 1) end of the Poisson score interval for a small VAF."""
    # docs/sift.md, eq. 38
    root = np.sqrt(reads + _CONFIDENCE_SDS**2 / 4) + side * _CONFIDENCE_SDS / 2
    return np.asarray(root**2 / np.maximum(depth, 1))


def _max_log_likelihood(reads: Floats | Ints, exposure: Floats) -> Floats:
    """Return the Poisson log likelihood at its best rate, without the terms that cancel in a deviance."""
    return np.asarray(reads * np.log(np.maximum(reads, 1) / exposure))
