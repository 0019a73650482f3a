"""Effective lengths, to which the fragments from one copy of each segment are proportional."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from clonesift.copy_number.segments.model.bias import Bias, levels_of, unexplained
from clonesift.copy_number.segments.model.bins import Depth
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


def effective_lengths(tumour: Mapping[str, Depth], normal: Mapping[str, Depth], germline: Ints) -> Floats:
    """Return the effective length of every segment, contig after contig.

    They add up to about the number of known bases in the segments that the patient has. `germline`
    (contig,) has the copies that the patient was born with.
    """
    bins = [depth.bins for depth in normal.values()]
    offsets = np.cumsum([0, *(len(contig_bins.starts) for contig_bins in bins)])
    segment = np.concatenate(
        [contig_bins.segment + offset for contig_bins, offset in zip(bins, offsets, strict=False)]
    )
    copies = germline.repeat(np.diff(offsets))[segment]
    counts, exposure = _joined(list(normal.values()))
    mappability = counts / np.maximum(
        counts + np.concatenate([depth.repetitive for depth in normal.values()]), 1
    )
    levels = levels_of(np.concatenate([contig_bins.gc for contig_bins in bins]), mappability)

    bias = Bias().fitted(counts, exposure * copies, levels, np.zeros_like(segment))
    observed, expected = (
        np.bincount(segment, values).astype(float)
        for values in (counts, exposure * copies * bias.factors(levels))
    )
    residual = unexplained(observed, expected * _median_ratio(observed, expected))

    # The tumour's library has a bias of its own. Its copies are unknown, but the same within a segment.
    counts, exposure = _joined(list(tumour.values()))
    exposure *= copies > 0
    bias = bias.fitted(counts, exposure, levels, segment)
    # docs/segments.md, eq. 10
    lengths = np.bincount(segment, exposure * bias.factors(levels)) * residual
    return np.asarray(lengths * exposure.sum() / max(lengths.sum(), 1e-9))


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
