"""Joining the stored off-target bins into ones that have enough fragments for a depth."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from clonesift.copy_number.segments.model.loci import run_starts
from clonesift.counting.depth_bins import GRID, CountedBins

# All of these are chosen by us.
_FRAGMENTS = 100  # In a typical bin, whose depth then has a sampling error of 10 %.
_WIDEST = 2_000_000  # If bins would have to be wider, the reads off target add nothing to the targets'.
_MIN_COUNTED_SHARE = 0.25  # A bin that is mostly N, or near targets, is left out.
_PILE_UP = 0.99  # Bins above this quantile are capped, as stray baits and repeats pile reads up in a few.


def off_target_width(contigs: Iterable[CountedBins]) -> int | None:
    """Return how wide the off-target bins must be, or None if there are too few reads for any.

    The first sample is the tumour. It must have enough fragments, and so must the others together.
    """
    parts = [np.empty((0, 2))]
    for bins in contigs:
        fragments = bins.fragments[~bins.on_target & (bins.length > 0)]
        normals = np.nansum(fragments[:, 1:], axis=1) if fragments.shape[1] > 1 else fragments[:, 0]
        parts.append(np.column_stack([fragments[:, 0], normals]))
    fragments = np.concatenate(parts)
    if not len(fragments):
        return None
    typical = np.minimum(fragments, np.quantile(fragments, _PILE_UP, axis=0) + 1).mean(axis=0).min()
    return GRID * int(np.ceil(_FRAGMENTS / typical)) if typical * _WIDEST >= _FRAGMENTS * GRID else None


def widened(bins: CountedBins, width: int | None) -> CountedBins:
    """Return the target bins, followed by the off-target ones as joined to `width` bases, if there is one."""
    on_target, off_target = bins[bins.on_target], bins[~bins.on_target]
    if width is None or not len(off_target):
        return on_target
    firsts = run_starts(off_target.positions // width)
    length = np.add.reduceat(off_target.length, firsts)
    strong = np.add.reduceat(np.nan_to_num(off_target.gc) * off_target.length, firsts)
    joined = replace(
        off_target[firsts],
        ends=np.maximum.reduceat(off_target.ends, firsts),
        length=length,
        gc=strong / np.maximum(length, 1),
        fragments=np.add.reduceat(off_target.fragments, firsts),
    )
    return on_target.followed_by([joined[length >= _MIN_COUNTED_SHARE * width]])
