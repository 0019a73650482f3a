"""Effective lengths, to which the fragments from one copy of each segment are proportional."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from clonesift.copy_number.segments.model.bias import Bias, levels_of, unexplained
from clonesift.copy_number.segments.model.bins import Depth
from clonesift.copy_number.segments.model.loci import run_of_row
from clonesift.copy_number.segments.model.sexes import SexBins
from clonesift.core.arrays import Floats, Ints
from clonesift.core.sex import sex_chromosomes

# Chosen by us, to lie between what is expected of men and of women. The first three are relative to the
# autosomes' depth and density of heterozygous SNPs.
_X_DEPTH, _Y_DEPTH, _X_SNPS = 0.75, 0.2, 0.25
_FEW_SNPS = 10  # This many heterozygous SNPs on X could all be errors.


def infer_sex(normal: Mapping[str, Depth], heterozygous: Ints) -> str:
    """Return XX or XY, from X's heterozygous SNPs, or else the depth of X or, if X has no reads, of Y.

    `heterozygous` (contig,) has the number of heterozygous SNPs on each contig of `normal`.
    """
    is_x, is_y = sex_chromosomes(np.array(list(normal)), diploid_snps(normal, heterozygous))
    sizes = np.array([depth.bins.known.sum() for depth in normal.values()])
    expected_on_x = heterozygous[~is_x].sum() * sizes[is_x].sum() / max(sizes[~is_x].sum(), 1)
    if heterozygous[is_x].sum() > max(_X_SNPS * expected_on_x, _FEW_SNPS):
        return "XX"
    x, y, autosomes = (
        _typical_depth([depth for depth, is_chosen in zip(normal.values(), rows, strict=True) if is_chosen])
        for rows in (is_x, is_y, ~is_x & ~is_y)
    )
    return "XY" if autosomes and (x < _X_DEPTH * autosomes if x else y > _Y_DEPTH * autosomes) else "XX"


def diploid_snps(normal: Mapping[str, Depth], heterozygous: Ints) -> Ints:
    """Return `heterozygous` (contig,), with 0 where a contig's depth is too low for it to have two copies."""
    longest = max(normal.values(), key=lambda depth: depth.bins.known.sum())
    depths = np.array([_typical_depth([depth]) for depth in normal.values()])
    return np.where(depths < _X_DEPTH * _typical_depth([longest]), 0, heterozygous)


def covered_share(normal: Iterable[Depth]) -> float:
    """Return the fraction of bins with over a quarter of the mean count. It is low for targeted data."""
    counts = np.concatenate([(depth.unique + depth.repetitive)[depth.bins.known > 0] for depth in normal])
    return float(np.mean(counts > counts.mean() / 4)) if len(counts) else 0


def germline_of_bins(normal: Mapping[str, Depth], snps: Sequence[Ints], copies: Ints) -> list[Ints]:
    """Return each contig's germline copies by bin, which are two in a man's pseudoautosomal regions.

    `snps` are each contig's heterozygous positions, and `copies` (contig,) its copies outside those regions.
    """
    bins = [depth.bins for depth in normal.values()]
    counts = [
        np.diff(np.searchsorted(positions, own.edges), append=len(positions))
        for own, positions in zip(bins, snps, strict=True)
    ]
    sizes = [len(own.edges) for own in bins]
    # SNPs also tell the sex chromosomes where those are numbered, so a contig with one copy shows none.
    is_x, is_y = sex_chromosomes(np.array(list(normal)), [sum(own) for own in counts] * (copies == 2))
    sex_bins = SexBins.on(
        is_x.repeat(sizes),
        is_y.repeat(sizes),
        np.concatenate([own.edges for own in bins]),
        np.concatenate(counts) * 1.0,
        np.concatenate([own.known for own in bins]),
    )
    return np.split(np.where(sex_bins.pseudoautosomal(), 2, copies.repeat(sizes)), np.cumsum(sizes)[:-1])


@dataclass(frozen=True)
class BinLengths:
    """The effective length of every bin, contig after contig. Every array has the shape (bin,)."""

    length: Floats  # On any scale.
    normal: Ints  # The normal's fragments.
    expected: Floats  # In proportion to those that the normal should have.
    bases: float  # The known bases of the bins that the patient has.

    @classmethod
    def of(cls, tumour: Mapping[str, Depth], normal: Mapping[str, Depth], germline: Ints, runs: Ints) -> Self:
        """Fit the two libraries' biases. The tumour has the same copies in each of the `runs` of bins."""
        normal_counts, exposure = _joined(list(normal.values()))
        repetitive = np.concatenate([depth.repetitive for depth in normal.values()])
        mappability = normal_counts / np.maximum(normal_counts + repetitive, 1)
        levels = levels_of(np.concatenate([depth.bins.gc for depth in normal.values()]), mappability)
        bias = Bias().fitted(normal_counts, exposure * germline, levels, np.zeros_like(germline))
        expected = exposure * germline * bias.factors(levels)

        # The tumour's library has a bias of its own.
        counts, exposure = _joined(list(tumour.values()))
        exposure *= germline > 0
        bias = bias.fitted(counts, exposure, levels, run_of_row(runs, len(counts)))
        return cls(exposure * bias.factors(levels), normal_counts, expected, float(exposure.sum()))

    def against_normal(self, starts: Ints) -> Self:
        """Correct each run of bins for what the curves leave unexplained in the normal."""
        observed, expected = (
            np.add.reduceat(values * 1.0, starts) for values in (self.normal, self.expected)
        )
        residual = unexplained(observed, expected * _median_ratio(observed, expected))
        return self.scaled(residual[run_of_row(starts, len(self.length))], in_normal=True)

    def scaled(self, factors: Floats, *, in_normal: bool) -> Self:
        """Allow for a bias of the tumour's depth, which may also be one of the normal's."""
        expected = self.expected * factors if in_normal else self.expected
        return replace(self, length=self.length * factors, expected=expected)

    def of_segments(self, starts: Ints) -> Floats:
        """Return the lengths of the segments that begin at the bins `starts`. They add up to `bases`."""
        # docs/segments.md, eq. 10
        return np.asarray(np.add.reduceat(self.length, starts) * self.bases / max(self.length.sum(), 1e-9))


def _joined(depths: Sequence[Depth]) -> tuple[Ints, Floats]:
    """Return the unique fragments and the exposure of every bin, contig after contig."""
    sizes = np.sum([depth.sizes for depth in depths], axis=0)
    return np.concatenate([depth.unique for depth in depths]), np.concatenate(
        [depth.exposure(sizes) for depth in depths]
    )


def _typical_depth(depths: Sequence[Depth]) -> float:
    """Return the fragments per base, with the highest bins capped."""
    if not depths:
        return 0
    counts = np.concatenate([depth.unique + depth.repetitive for depth in depths])
    capped = np.minimum(counts, 1 + np.quantile(counts, 0.9))
    return float(capped.sum() / max(sum(depth.bins.known.sum() for depth in depths), 1))


def _median_ratio(observed: Floats, expected: Floats) -> float:
    """Return the median of observed over expected, weighted by the observed counts."""
    rows = np.flatnonzero(observed * expected)
    return (
        float(
            np.quantile(observed[rows] / expected[rows], 0.5, weights=observed[rows], method="inverted_cdf")
        )
        if len(rows)
        else 0
    )
