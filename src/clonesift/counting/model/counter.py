"""Turning a stream of sorted reads into a stream of base counts.

Memory use depends on how many reads overlap one position, and not on the size of the file.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from clonesift.core.arrays import Bytes, Ints
from clonesift.core.intervals import CONTIG_LIMIT, Intervals
from clonesift.core.primers import Primers
from clonesift.core.reads import Reads
from clonesift.counting.model import kernel
from clonesift.counting.model.alleles.counter import AlleleCounter
from clonesift.counting.model.binning import BinCounter
from clonesift.counting.model.filters import filter_reads
from clonesift.counting.model.masking import insert_bounds_of
from clonesift.counting.model.mates import with_mates
from clonesift.counting.options import CountOptions
from clonesift.counting.result import NO_COUNTS, Counts


@dataclass
class ContigCounter:
    """Counts the reads of one contig."""

    options: CountOptions
    reference: Callable[[Ints], Bytes]  # Returns the reference's bases at ascending positions.
    targets: Intervals | None = None
    primers: Primers | None = None
    # How many of the reads that touch the targets were counted, and how many each filter removed.
    filter_reasons: Counter[str] = field(default_factory=Counter)
    alleles: AlleleCounter | None = None  # It is given the same reads, and filters them itself.
    masked: int = 0  # How many counted reads had a primer masked.
    bins: BinCounter | None = None  # It is given the reads off the targets too.
    _pending: Counts = NO_COUNTS  # The sites that a later read may still add to.

    def count(self, batches: Iterable[Reads]) -> Iterator[Counts]:
        """Yield the counts of every site that has any, in order of position."""
        if self.bins:
            batches = self.bins.tallied(batches, self.options)
        if self.targets is not None:
            targets = self.targets
            batches = (
                batch.select(targets.overlaps(batch.table["start"], batch.table["end"])) for batch in batches
            )
        kept = map(self._filtered, batches)
        ignore_mates = self.options.count_mates_twice
        # Only a mate that starts before a read's end can overlap it, so no read waits longer than that.
        wait_until = "start" if ignore_mates else "end"
        for reads, mates, complete_before in with_mates(kept, lambda reads: reads.table[wait_until]):
            if len(reads):
                self._add(reads, np.full(len(reads), -1) if ignore_mates else mates)
            yield self._release_before(complete_before)
        yield self._release_before(CONTIG_LIMIT)
        if self.alleles:
            self.alleles.emit_before(CONTIG_LIMIT)

    def _filtered(self, reads: Reads) -> Reads:
        if self.alleles:
            self.alleles.add(reads)
        return filter_reads(reads, self.options, self.filter_reasons)

    def _add(self, reads: Reads, mates: Ints) -> None:
        """Add a batch of reads to the pending counts. `mates` (read,) has each mate's row, or -1."""
        sites = Intervals.merge(*kernel.covered_spans(reads.data, reads.table).T)
        if self.targets is not None:
            sites &= self.targets
        sites |= Intervals.merge(self._pending.positions, self._pending.positions + 1)
        positions = sites.positions()
        ref = self.reference(positions)
        counts = np.zeros((len(positions), 2, 5), np.int32)
        counts[np.searchsorted(positions, self._pending.positions)] = self._pending.reads
        insert_bounds = insert_bounds_of(reads, self.primers)
        if self.primers:
            insert_lengths = np.diff(insert_bounds)[:, 0]
            aligned_lengths = reads.table["end"] - reads.table["start"]
            self.masked += int(np.count_nonzero(insert_lengths < aligned_lengths))
        layout = (sites.starts, sites.ends, sites.offsets)
        quality = self.options.min_base_quality
        kernel.add_counts_of_reads(
            reads.data, reads.table, mates, insert_bounds, layout, ref, quality, counts
        )
        self._pending = Counts(reads.contig, positions, ref, counts)

    def _release_before(self, position: int) -> Counts:
        """Remove the pending sites before `position`, and return those of them that have counts."""
        finished, self._pending = (
            self._pending.within(0, position),
            self._pending.within(position, CONTIG_LIMIT),
        )
        has_counts = kernel.has_counts(finished.reads)
        return finished if has_counts.all() else finished[has_counts]
