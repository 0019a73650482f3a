"""Batches of reads in which both mates of a pair stand together."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Ints
from clonesift.core.intervals import CONTIG_LIMIT
from clonesift.core.reads import Flag, Reads, join_reads
from clonesift.counting.model.kernel import find_mates


class Mated(NamedTuple):
    reads: Reads
    mates: Ints  # The row of each read's mate, or -1.
    settled: int  # No read of a later batch starts before this.


def with_mates(batches: Iterable[Reads], patience: Callable[[Reads], Ints]) -> Iterator[Mated]:
    """Of one contig. `patience` gives the position up to which each read waits for its mate to start."""
    waiting: list[Reads] = []
    carried = 0
    for batch in filter(len, batches):
        waiting.append(batch)
        # Reads that wait are looked at again only with as many new ones, which keeps the work linear.
        if sum(map(len, waiting)) >= 2 * carried:
            ready, unmated = _split(join_reads(waiting), int(batch.table["start"][-1]), patience)
            waiting, carried = [unmated] if len(unmated) else [], len(unmated)
            yield ready
    if waiting:
        yield _split(join_reads(waiting), 2 * CONTIG_LIMIT, patience)[0]


def _split(reads: Reads, reached: int, patience: Callable[[Reads], Ints]) -> tuple[Mated, Reads]:
    mates = find_mates(reads.data, reads.table)
    waits = reads.flagged(Flag.PAIRED) & (mates < 0) & (patience(reads) > reached)
    new_rows = np.cumsum(~waits) - 1
    settled = int(reads.table["start"][waits].min(initial=reached))
    ready = Mated(reads.select(~waits), np.where(mates < 0, -1, new_rows[mates])[~waits], settled)
    return ready, reads.select(waits)
