"""Counting the tumour's fragments by haplotype block (McPherson et al. 2015, sections 2.3 and 2.4)."""

from typing import NamedTuple

import numpy as np

from clonesift.copy_number.segments.model.bins import Bins
from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.reads import Fragments
from clonesift.counting.model.snps import Snps

_SWITCH_COST = 4.6  # log(100). We take statistical phase to go wrong at one SNP in a hundred.
_ROUNDS = 3


class AlleleCounts(NamedTuple):
    """The allele-specific counts of one contig. Every array has the shape (segment,)."""

    major: Ints
    minor: Ints
    blocks: Floats  # How many blocks of equal depth would bias the two counts as much.


class Blocks:
    """One contig's phased SNPs, in blocks that lie within one segment and span at most `max_block` bases."""

    def __init__(self, snps: Snps, bins: Bins, max_block: int) -> None:
        self.snps, self._bins = snps, bins
        self._segment = bins.segment_at(snps.positions, snps.positions + 1)
        keys = np.array([snps.phase_set, snps.positions // max_block, self._segment])
        self._order = np.lexsort(keys)
        self._opens = np.asarray(np.diff(keys[:, self._order], prepend=-2).any(axis=0))
        self._block = np.empty(len(snps), np.int64)
        self._block[self._order] = self._opens.cumsum()
        self._reads = np.zeros((len(snps), 2), np.int64)  # A fragment counts at its first SNP.

    def add(self, fragments: Fragments) -> None:
        """Count each fragment that lies within a segment and does not conflict with its haplotype."""
        owner, snp, haplotype = fragments.fragment, fragments.snp, fragments.haplotype
        order = np.lexsort((self._block[snp], owner))
        is_alike = (np.diff(owner[order]) == 0) & (np.diff(self._block[snp[order]]) == 0)
        counts = self._bins.segment_at(fragments.start, fragments.end) >= 0
        counts[owner[order[1:]][is_alike & (np.diff(haplotype[order]) != 0)]] = False
        counts[owner[haplotype == 2]] = False
        firsts = np.flatnonzero(np.diff(owner, prepend=-1).astype(bool) & counts[owner])
        np.add.at(self._reads, (snp[firsts], haplotype[firsts]), 1)

    def counts(self) -> AlleleCounts:
        """Return the counts, after splitting blocks where the tumour's imbalance shows a switch error."""
        inside = self._segment[self._order] >= 0
        reads, segment = self._reads[self._order][inside], self._segment[self._order][inside]
        opens, size = self._opens[inside], len(self._bins.starts)
        found = _summed(reads, opens, segment, size)
        for _ in range(_ROUNDS):
            # docs/segments.md, eq. 4
            log_odds = np.log((found.major + 1) / (found.minor + 1))
            switches = _switches((reads[:, 0] - reads[:, 1]) * log_odds[segment], opens)
            found = _summed(reads, opens | switches, segment, size)
        return found


def _summed(reads: Ints, opens: Bools, segment: Ints, size: int) -> AlleleCounts:
    """Sum `reads` (SNP, haplotype) by block and then by segment. `opens` marks each block's first SNP."""
    # McPherson et al. 2015, eq. 2, which is docs/segments.md, eq. 3.
    sums = np.add.reduceat(reads, np.flatnonzero(opens))
    major, minor, roots = (
        np.bincount(segment[opens], values, size)
        for values in (sums.max(axis=1), sums.min(axis=1), np.sqrt(sums.sum(axis=1)))
    )
    # docs/segments.md, eq. 5
    return AlleleCounts(
        major.astype(np.int64), minor.astype(np.int64), roots**2 / np.maximum(major + minor, 1)
    )


def _switches(log_odds: Floats, opens: Bools) -> Bools:
    """Return the SNPs at which the major haplotype changes on the Viterbi path.

    `log_odds` (SNP,) favour the first haplotype as the major one. All blocks advance together, a SNP at a
    time. See docs/segments.md, eq. 4.
    """
    firsts = np.flatnonzero(opens)
    ranks = np.arange(len(opens)) - firsts[opens.cumsum() - 1]
    steps = np.split(np.argsort(ranks, kind="stable"), np.bincount(ranks).cumsum())[1:]
    lead = log_odds.copy()  # By how much the best path to the first state beats that to the second.
    for rows in steps:
        lead[rows] += np.clip(lead[rows - 1], -_SWITCH_COST, _SWITCH_COST)
    state = lead > 0
    for rows in reversed(steps):
        state[rows - 1] = np.where(abs(lead[rows - 1]) > _SWITCH_COST, state[rows - 1], state[rows])
    return np.asarray(~opens & (state != np.roll(state, 1)))
