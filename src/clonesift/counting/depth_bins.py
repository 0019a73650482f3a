"""Bins of depth, from which copy number is read on exomes, panels and amplicons. See docs/counting.md."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.intervals import Intervals
from clonesift.core.sites import Sites

# Chosen by us: the size of an off-target bin. `graph segment` joins them until they have enough fragments.
GRID = 10_000


@dataclass(frozen=True)
class CountedBins(Sites):
    """The bins of one contig, by ascending start, with the fragments of one or more samples.

    Bins of one kind do not overlap. An off-target bin may span targets, but does not count their fragments.

    Attributes
    ----------
    positions, ends : (bin,)
        Where each bin starts and ends.
    on_target : (bin,)
        Whether the bin is a target, or a piece of one.
    length : (bin,)
        The bases that its fragments come from. Off target, those are not N and not near a target.
    gc : (bin,)
        The GC content of those fragments' stretch of the reference, or NaN if that is all N.
    fragments : (bin, sample)
        Each mate of a pair is half a fragment. It is NaN for a sample that was not counted in this bin.
    """

    ends: Ints
    on_target: Bools
    length: Ints
    gc: Floats
    fragments: Floats

    @property
    def keys(self) -> Ints:
        """Ascending numbers that are equal only for equal bins. Both coordinates fit into 31 bits."""
        return np.asarray(self.positions << 32 | self.ends << 1 | self.on_target)

    def within_targets(self, targets: Intervals) -> "CountedBins":
        """Leave out the bins of any other targets that the reads were counted on."""
        return self[~self.on_target | targets.overlaps(self.positions, self.ends)]


NO_COUNTED_BINS = CountedBins(
    "",
    np.empty(0, np.int64),
    np.empty(0, np.uint8),
    ends=np.empty(0, np.int64),
    on_target=np.empty(0, bool),
    length=np.empty(0, np.int64),
    gc=np.empty(0, np.float32),
    fragments=np.empty((0, 1), np.float32),
)


def side_by_side(tables: Sequence[CountedBins]) -> CountedBins:
    """Join tables of one contig, over every bin that any has. The result has the samples of all, in order."""
    first, *others = (replace(table, fragments=np.empty((len(table), 0))) for table in tables)
    stacked = first.followed_by(others)
    keys, rows = np.unique(stacked.keys, return_index=True)
    edges = np.cumsum([0, *(table.fragments.shape[1] for table in tables)])
    fragments = np.full((len(keys), edges[-1]), np.nan, np.float32)
    for table, start, end in zip(tables, edges, edges[1:], strict=False):
        fragments[np.searchsorted(keys, table.keys), start:end] = table.fragments
    return replace(stacked[rows], fragments=fragments)


def add_bins(lanes: Sequence[CountedBins]) -> CountedBins:
    """Add up one sample's tables of a contig, in the bins that all of them have."""
    joined = side_by_side(lanes)
    total = joined.fragments.sum(axis=1, keepdims=True)
    return replace(joined, fragments=total)[~np.isnan(total[:, 0])]
