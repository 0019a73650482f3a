"""Laying out the bins of a contig, and tallying its reads in them. docs/counting.md gives the rules."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from clonesift.core.arrays import Floats, Ints
from clonesift.core.intervals import Intervals, ranges
from clonesift.core.reads import Reads
from clonesift.core.sites import UNKNOWN
from clonesift.counting.depth_bins import GRID, CountedBins
from clonesift.counting.model.binning_kernel import tally_reads
from clonesift.counting.model.filters import failed_filters
from clonesift.counting.options import CountOptions

# CNVkit's defaults (Talevich et al. 2016): a target is cut into pieces of about this size, and reads that lie
# within the margin of a target are not off target, as they were captured with it.
_TARGET_BIN, _MARGIN = 267, 500
# The rest are chosen by us.
_LONGEST_BAIT = 100_000  # A longer target is a region of a genome, and is cut as finely as the grid.
_OVERHANG = 100  # How far a target's fragments typically reach beyond it. Its GC content takes that in.

# Returns the G and C, and the known bases, from each start to its end.
Composition = Callable[[Ints, Ints], tuple[Ints, Ints]]


class BinCounter:
    """Tallies the reads of one contig. Its bins depend only on the contig's length and the targets."""

    def __init__(self, contig: str, length: int, targets: Intervals, with_off_target: bool) -> None:
        self.contig, self._length = contig, length
        self._starts, self._ends = _pieces_of(targets)
        self._near = Intervals.merge(targets.starts - _MARGIN, targets.ends + _MARGIN)
        self._on_target = np.zeros(len(self._starts))
        self.off_target = np.zeros(-(-length // GRID) if with_off_target else 0)

    def tallied(self, batches: Iterable[Reads], options: CountOptions) -> Iterator[Reads]:
        """Pass the batches on unchanged, and tally their reads on the way."""
        for reads in batches:
            passes = ~np.any(list(failed_filters(reads, options).values()), axis=0)
            targets = self._starts, self._ends, self._on_target
            tally_reads(reads.table, passes, targets, _MARGIN, GRID, self.off_target)
            yield reads

    def bins(self, composition: Composition, with_off_target: bool) -> CountedBins:
        """Return the bins, with their GC content, once all reads are tallied."""
        around = np.maximum(self._starts - _OVERHANG, 0), np.minimum(self._ends + _OVERHANG, self._length)
        lengths = self._ends - self._starts
        bins = self._table(self._starts, self._ends, True, lengths, composition(*around), self._on_target)
        if with_off_target and len(self.off_target):
            starts = np.arange(0, self._length, GRID)
            ends = np.minimum(starts + GRID, self._length)
            strong, known = composition(starts, ends)
            lengths = np.maximum(known - (_before(self._near, ends) - _before(self._near, starts)), 0)
            off_target = self._table(starts, ends, False, lengths, (strong, known), self.off_target)
            bins = bins.followed_by([off_target])
        return bins[np.argsort(bins.keys)]

    def _table(
        self, starts: Ints, ends: Ints, on_target: bool, length: Ints, bases: tuple[Ints, Ints], tally: Floats
    ) -> CountedBins:
        strong, known = bases
        return CountedBins(
            self.contig,
            starts,
            np.full(len(starts), UNKNOWN, np.uint8),
            ends=ends,
            on_target=np.full(len(starts), on_target),
            length=length,
            gc=strong / np.where(known, known, np.nan),
            fragments=tally[:, None],
        )


def _pieces_of(targets: Intervals) -> tuple[Ints, Ints]:
    """Cut each target into equal pieces, and return their starts and ends."""
    sizes = targets.ends - targets.starts
    counts = np.maximum(np.round(sizes / np.where(sizes > _LONGEST_BAIT, GRID, _TARGET_BIN)), 1).astype(int)
    piece = ranges(np.zeros_like(counts), counts)
    start, size, count = (np.repeat(column, counts) for column in (targets.starts, sizes, counts))
    return start + size * piece // count, start + size * (piece + 1) // count


def _before(intervals: Intervals, positions: Ints) -> Ints:
    """Count the positions of `intervals` that lie before each of `positions`."""
    passed = np.searchsorted(intervals.ends, positions, "right")
    next_start = np.append(intervals.starts, np.iinfo(np.int32).max)[passed]
    return np.asarray(intervals.offsets[passed] + np.maximum(positions - next_start, 0))
