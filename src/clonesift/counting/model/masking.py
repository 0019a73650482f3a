"""The part of each read that lies between its own amplicon's primers."""

import numpy as np

from clonesift.core.arrays import Ints
from clonesift.core.intervals import CONTIG_LIMIT
from clonesift.core.primers import Primers
from clonesift.core.reads import Flag, Reads

# A fragment may reach this far beyond its primer, through adapter bases that happen to align.
_OVERHANG = 5


def inserts(reads: Reads, primers: Primers | None) -> Ints:
    """(read, 2): the start and end of the stretch of reference on which each read is counted."""
    table = reads.table
    if primers is None:
        return np.column_stack([table["start"], table["end"]])
    reverse = reads.flagged(Flag.REVERSE)
    whole = reads.flagged(Flag.PROPER_PAIR) & (table["template_length"] != 0)
    fragment_start = np.where(whole & reverse, table["mate_start"], table["start"])
    fragment_end = np.where(whole & ~reverse, table["start"] + np.abs(table["template_length"]), table["end"])

    left = _primer_at(fragment_start, primers.forward)
    # Mirrored, a reverse primer is a forward one.
    mirrored = np.column_stack([-primers.reverse[:, 1], -primers.reverse[:, 0], primers.reverse[:, 2]])
    right = _primer_at(-fragment_end, mirrored)
    start, end = left[:, 1], -right[:, 1]
    # A single read may stop anywhere, even inside a neighbour's primer. Its first base names its amplicon.
    start = np.where(~whole & reverse & (right[:, 2] >= 0), right[:, 2], start)
    end = np.where(~whole & ~reverse & (left[:, 2] >= 0), left[:, 2], end)
    return np.column_stack([np.maximum(start, table["start"]), np.minimum(end, table["end"])])


def _primer_at(ends: Ints, primers: Ints) -> Ints:
    """For each fragment end, the nearest of the primers that it lies in; or a row that masks nothing."""
    none = np.array([[-2 * CONTIG_LIMIT, -2 * CONTIG_LIMIT, -1]])
    ordered = np.concatenate([none, primers[np.lexsort((primers[:, 1], primers[:, 0]))], -none])
    after = np.searchsorted(ordered[:, 0], ends, side="right")
    behind, ahead = ordered[after - 1], ordered[after]
    inside, short_by = ends < behind[:, 1], ahead[:, 0] - ends
    take_ahead = (short_by <= _OVERHANG) & (~inside | (short_by < ends - behind[:, 0]))
    return np.where(take_ahead[:, None], ahead, np.where(inside[:, None], behind, none))
