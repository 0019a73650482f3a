"""Effective lengths: the fragments that one copy of each segment would give in the tumour's library."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from clonesift.copy_number.segments.model.bias import Bias, levels_of, unexplained
from clonesift.copy_number.segments.model.bins import Depth
from clonesift.core.arrays import Floats, Ints
from clonesift.core.sex import germline_copies, sex_chromosomes

_X_DEPTH, _Y_DEPTH = 0.75, 0.2  # Shares of the autosomes' depth that part men from women.
_X_SNPS, _FEW_SNPS = 0.25, 10  # The same of their heterozygous SNPs, and a number that shows nothing.


def infer_sex(normal: Mapping[str, Depth], heterozygous: Ints) -> str:
    """From each contig's heterozygous SNPs, or else the depth of X or, where no read lies there, of Y."""
    is_x, is_y = sex_chromosomes(np.array(list(normal)))
    sizes = np.array([depth.bins.known.sum() for depth in normal.values()])
    due = heterozygous[~is_x].sum() * sizes[is_x].sum() / max(sizes[~is_x].sum(), 1)
    if heterozygous[is_x].sum() > max(_X_SNPS * due, _FEW_SNPS):
        return "XX"
    x, y, autosomes = (
        _typical_depth([depth for depth, own in zip(normal.values(), rows, strict=True) if own])
        for rows in (is_x, is_y, ~is_x & ~is_y)
    )
    return "XY" if autosomes and (x < _X_DEPTH * autosomes if x else y > _Y_DEPTH * autosomes) else "XX"


def covered_share(normal: Iterable[Depth]) -> float:
    """Of bins that have a quarter of the mean's fragments. A capture or a panel reaches few."""
    counts = np.concatenate([(depth.unique + depth.repetitive)[depth.bins.known > 0] for depth in normal])
    return float(np.mean(counts > counts.mean() / 4)) if len(counts) else 0


def effective_lengths(tumour: Mapping[str, Depth], normal: Mapping[str, Depth], sex: str) -> Floats:
    """Of all contigs' segments in turn. They add up to the bases that the patient's genome has."""
    bins = [depth.bins for depth in normal.values()]
    offsets = np.cumsum([0, *(len(own.starts) for own in bins)])
    segment = np.concatenate([own.segment + offset for own, offset in zip(bins, offsets, strict=False)])
    copies = germline_copies(np.array(list(normal)), sex).repeat(np.diff(offsets))[segment]
    counts, exposure = _joined(list(normal.values()))
    mappability = counts / np.maximum(
        counts + np.concatenate([depth.repetitive for depth in normal.values()]), 1
    )
    levels = levels_of(np.concatenate([own.gc for own in bins]), mappability)

    bias = Bias().fitted(counts, exposure * copies, levels, np.zeros_like(segment))
    seen, due = (
        np.bincount(segment, values).astype(float)
        for values in (counts, exposure * copies * bias.factors(levels))
    )
    shared = unexplained(seen, due * _median_ratio(seen, due))

    # The tumour's library has a bias of its own. Its copies are unknown, but the same within a segment.
    counts, exposure = _joined(list(tumour.values()))
    exposure *= copies > 0
    bias = bias.fitted(counts, exposure, levels, segment)
    lengths = np.bincount(segment, exposure * bias.factors(levels)) * shared
    return np.asarray(lengths * exposure.sum() / max(lengths.sum(), 1e-9))


def _joined(depths: Sequence[Depth]) -> tuple[Ints, Floats]:
    sizes = np.sum([depth.sizes for depth in depths], axis=0)
    return np.concatenate([depth.unique for depth in depths]), np.concatenate(
        [depth.exposure(sizes) for depth in depths]
    )


def _typical_depth(depths: Sequence[Depth]) -> float:
    """Fragments for each base, with the outliers among the bins capped."""
    if not depths:
        return 0
    counts = np.concatenate([depth.unique + depth.repetitive for depth in depths])
    capped = np.minimum(counts, 1 + np.quantile(counts, 0.9))
    return float(capped.sum() / max(sum(depth.bins.known.sum() for depth in depths), 1))


def _median_ratio(seen: Floats, due: Floats) -> float:
    rows = np.flatnonzero(seen * due)
    return (
        float(np.quantile(seen[rows] / due[rows], 0.5, weights=seen[rows], method="inverted_cdf"))
        if len(rows)
        else 0
    )
