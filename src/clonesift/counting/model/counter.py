"""A stream of sorted reads to a stream of counts. Memory follows the reads that overlap one position."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from clonesift.core.arrays import Bytes, Ints
from clonesift.core.intervals import CONTIG_LIMIT, Intervals
from clonesift.core.primers import Primers
from clonesift.core.reads import Reads
from clonesift.counting.model import kernel
from clonesift.counting.model.filters import filter_reads
from clonesift.counting.model.masking import inserts
from clonesift.counting.model.mates import with_mates
from clonesift.counting.options import CountOptions
from clonesift.counting.result import NO_COUNTS, Counts


@dataclass
class ContigCounter:
    """Counts the reads of one contig."""

    options: CountOptions
    reference: Callable[[Ints], Bytes]  # The bases at ascending positions.
    targets: Intervals | None = None
    primers: Primers | None = None
    fates: Counter[str] = field(default_factory=Counter)  # Of the reads that touch the targets.
    masked: int = 0  # Counted reads that had a primer to mask.
    _open: Counts = NO_COUNTS  # Sites that a later read may still add to.

    def count(self, batches: Iterable[Reads]) -> Iterator[Counts]:
        """Rows for the sites that have a vote, in order."""
        if self.targets is not None:
            targets = self.targets
            batches = (
                batch.select(targets.overlaps(batch.table["start"], batch.table["end"])) for batch in batches
            )
        kept = (filter_reads(batch, self.options, self.fates) for batch in batches)
        are_apart = self.options.count_mates_twice
        for reads, mates, settled in with_mates(
            kept, lambda reads: reads.table["start" if are_apart else "end"]
        ):
            if len(reads):
                self._add(reads, np.full(len(reads), -1) if are_apart else mates)
            yield self._close(settled)
        yield self._close(CONTIG_LIMIT)

    def _add(self, reads: Reads, mates: Ints) -> None:
        sites = Intervals.merge(*kernel.covered_spans(reads.data, reads.table).T)
        if self.targets is not None:
            sites &= self.targets
        sites |= Intervals.merge(self._open.positions, self._open.positions + 1)
        positions = sites.positions()
        ref = self.reference(positions)
        votes = np.zeros((len(positions), 2, 5), np.int32)
        votes[np.searchsorted(positions, self._open.positions)] = self._open.reads
        counted = inserts(reads, self.primers)
        if self.primers:
            self.masked += int(
                np.count_nonzero(np.diff(counted)[:, 0] < reads.table["end"] - reads.table["start"])
            )
        layout = (sites.starts, sites.ends, sites.offsets)
        quality = self.options.min_base_quality
        kernel.add_votes(reads.data, reads.table, mates, counted, layout, ref, quality, votes)
        self._open = Counts(reads.contig, positions, ref, votes)

    def _close(self, position: int) -> Counts:
        """Give up the sites before `position`."""
        finished, self._open = self._open.within(0, position), self._open.within(position, CONTIG_LIMIT)
        voted = kernel.has_votes(finished.reads)
        return finished if voted.all() else finished[voted]
