"""Masking primers: finding the part of each read that lies between the primers of its amplicon."""

import numpy as np

from clonesift.core.arrays import Ints
from clonesift.core.intervals import CONTIG_LIMIT
from clonesift.core.primers import Primers
from clonesift.core.reads import Flag, Reads

# A fragment may reach this far beyond its primer, through adapter bases that happen to align. Chosen by us.
_OVERHANG = 5
# The columns of a row of `Primers`.
_START, _END, _INSERT_FAR_END = range(3)


def insert_bounds_of(reads: Reads, primers: Primers | None) -> Ints:
    """Return the start and end of the reference span on which each read counts, with shape (read, 2)."""
    table = reads.table
    if primers is None:
        return np.column_stack([table["start"], table["end"]])
    is_reverse = reads.flagged(Flag.REVERSE)
    in_pair = reads.flagged(Flag.PROPER_PAIR) & (table["template_length"] != 0)
    fragment_start = np.where(in_pair & is_reverse, table["mate_start"], table["start"])
    pair_end = table["start"] + np.abs(table["template_length"])
    fragment_end = np.where(in_pair & ~is_reverse, pair_end, table["end"])

    left = _primer_at(fragment_start, primers.forward)
    # With its coordinates negated, a reverse primer can be looked up like a forward one.
    reverse = primers.reverse
    mirrored = np.column_stack([-reverse[:, _END], -reverse[:, _START], reverse[:, _INSERT_FAR_END]])
    right = _primer_at(-fragment_end, mirrored)
    start, end = left[:, _END], -right[:, _END]

    # A single read may stop anywhere, even inside a neighbouring amplicon's primer. So the primer at its
    # 5' end decides both bounds, if that primer's partner is known.
    insert_start, insert_end = right[:, _INSERT_FAR_END], left[:, _INSERT_FAR_END]
    start = np.where(~in_pair & is_reverse & (insert_start >= 0), insert_start, start)
    end = np.where(~in_pair & ~is_reverse & (insert_end >= 0), insert_end, end)
    return np.column_stack([np.maximum(start, table["start"]), np.minimum(end, table["end"])])


def _primer_at(fragment_starts: Ints, primers: Ints) -> Ints:
    """Return the row of `primers` (primer, 3) that each fragment starts in or just before.

    Of two candidates, the one whose start is nearer wins. A fragment with none gets a row that masks nothing.
    """
    no_primer = np.array([[-2 * CONTIG_LIMIT, -2 * CONTIG_LIMIT, -1]])
    by_start = primers[np.lexsort((primers[:, _END], primers[:, _START]))]
    padded = np.concatenate([no_primer, by_start, -no_primer])
    next_row = np.searchsorted(padded[:, _START], fragment_starts, side="right")
    behind, ahead = padded[next_row - 1], padded[next_row]
    is_inside = fragment_starts < behind[:, _END]
    overhang = ahead[:, _START] - fragment_starts
    take_ahead = (overhang <= _OVERHANG) & (~is_inside | (overhang < fragment_starts - behind[:, _START]))
    return np.where(take_ahead[:, None], ahead, np.where(is_inside[:, None], behind, no_primer))
