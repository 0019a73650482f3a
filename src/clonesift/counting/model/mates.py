"""Regrouping batches of reads, so that the two mates of a pair are in the same batch."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Ints
from clonesift.core.intervals import CONTIG_LIMIT
from clonesift.core.reads import Flag, Reads, join_reads
from clonesift.counting.model.kernel import find_mates


class MatedReads(NamedTuple):
    reads: Reads
    mates: Ints  # The row of each read's mate, or -1.
    complete_before: int  # No read of a later batch starts before this.


def with_mates(batches: Iterable[Reads], wait_until: Callable[[Reads], Ints]) -> Iterator[MatedReads]:
    """Regroup the batches of one contig, holding back each paired read until its mate arrives.

    `wait_until` gives, for each read, the position by which its mate must have started. After that the read
    is released alone.
    """
    waiting: list[Reads] = []
    carried = 0
    for batch in filter(len, batches):
        waiting.append(batch)
        # Held reads are searched again only once as many new ones have come, which keeps the work linear.
        if sum(map(len, waiting)) >= 2 * carried:
            ready, unmated = _split_off_waiting(
                join_reads(waiting), int(batch.table["start"][-1]), wait_until
            )
            waiting, carried = [unmated] if len(unmated) else [], len(unmated)
            yield ready
    if waiting:
        yield _split_off_waiting(join_reads(waiting), 2 * CONTIG_LIMIT, wait_until)[0]


def _split_off_waiting(
    reads: Reads, reached: int, wait_until: Callable[[Reads], Ints]
) -> tuple[MatedReads, Reads]:
    """Divide the reads into those that are ready and those whose mate may start after `reached`."""
    mates = find_mates(reads.data, reads.table)
    waits = reads.flagged(Flag.PAIRED) & (mates < 0) & (wait_until(reads) > reached)
    new_rows = np.cumsum(~waits) - 1
    complete_before = int(reads.table["start"][waits].min(initial=reached))
    ready = MatedReads(
        reads.select(~waits), np.where(mates < 0, -1, new_rows[mates])[~waits], complete_before
    )
    return ready, reads.select(waits)
