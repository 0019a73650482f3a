"""Counting the tumour's fragments by haplotype block (McPherson et al. 2015, sections 2.3 and 2.4)."""

from typing import NamedTuple

import numpy as np

from clonesift.copy_number.segments.model.bins import Bins
from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.reads import Fragments
from clonesift.counting.model.snps import Snps

_SWITCH_COST = 4.6  # log(100). We take statistical phase to go wrong at one SNP in a hundred.
_ROUNDS = 3


class SnpAlleleCounts(NamedTuple):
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
        self._starts_block = np.asarray(np.diff(keys[:, self._order], prepend=-2).any(axis=0))
        self._block = np.empty(len(snps), np.int64)
        self._block[self._order] = self._starts_block.cumsum()
        self._reads = np.zeros((len(snps), 2), np.int64)  # A fragment counts at its first SNP.

    def add(self, fragments: Fragments) -> None:
        """Count each fragment that lies within a segment and does not conflict with its haplotype."""
        fragment, snp, haplotype = fragments.fragment, fragments.snp, fragments.haplotype
        order = np.lexsort((self._block[snp], fragment))
        is_alike = (np.diff(fragment[order]) == 0) & (np.diff(self._block[snp[order]]) == 0)
        counts = self._bins.segment_at(fragments.start, fragments.end) >= 0
        counts[fragment[order[1:]][is_alike & (np.diff(haplotype[order]) != 0)]] = False
        counts[fragment[haplotype == 2]] = False
        firsts = np.flatnonzero(np.diff(fragment, prepend=-1).astype(bool) & counts[fragment])
        np.add.at(self._reads, (snp[firsts], haplotype[firsts]), 1)

    def counts(self, starts: Ints | None = None) -> SnpAlleleCounts:
        """Return the counts, after splitting blocks where the tumour's imbalance shows a switch error.

        `starts` may divide the segments further: they are the starts of all the parts.
        """
        starts = self._bins.starts if starts is None else starts
        inside = self._segment[self._order] >= 0
        rows, size = self._order[inside], len(starts)
        reads, segment = self._reads[rows], np.searchsorted(starts, self.snps.positions[rows], "right") - 1
        starts_block = self._starts_block[inside] | (np.diff(segment, prepend=-1) != 0)
        found = _summed(reads, starts_block, segment, size)
        for _ in range(_ROUNDS):
            # docs/segments.md, eq. 4
            log_odds_per_fragment = np.log((found.major + 1) / (found.minor + 1))
            switches = _switches((reads[:, 0] - reads[:, 1]) * log_odds_per_fragment[segment], starts_block)
            found = _summed(reads, starts_block | switches, segment, size)
        return found


def _summed(reads: Ints, starts_block: Bools, segment: Ints, size: int) -> SnpAlleleCounts:
    """Sum `reads` (SNP, haplotype) by block and then by segment."""
    # McPherson et al. 2015, eq. 2, which is docs/segments.md, eq. 3.
    sums = np.add.reduceat(reads, np.flatnonzero(starts_block))
    major, minor, roots = (
        np.bincount(segment[starts_block], values, size)
        for values in (sums.max(axis=1), sums.min(axis=1), np.sqrt(sums.sum(axis=1)))
    )
    # docs/segments.md, eq. 5
    return SnpAlleleCounts(
        major.astype(np.int64), minor.astype(np.int64), roots**2 / np.maximum(major + minor, 1)
    )


def _switches(log_odds: Floats, starts_block: Bools) -> Bools:
    """Return the SNPs at which the major haplotype changes on the Viterbi path.

    `log_odds` (SNP,) favour the first haplotype as the major one. They are the difference between the two
    states' scores, which is why the equation's factor of one half is gone. All blocks advance together, a SNP
    at a time.
    """
    # docs/segments.md, eq. 4
    first_snps = np.flatnonzero(starts_block)
    rank_in_block = np.arange(len(starts_block)) - first_snps[starts_block.cumsum() - 1]
    # The second SNP of every block, then the third, and so on.
    snps_by_rank = np.split(np.argsort(rank_in_block, kind="stable"), np.bincount(rank_in_block).cumsum())[1:]

    # Forward. With two states, Viterbi needs only the lead of the best path to one over that to the other.
    # The losing state can be reached by a switch, so its maximum caps the lead at the cost of a switch.
    lead = log_odds.copy()
    for rows in snps_by_rank:
        lead[rows] += np.clip(lead[rows - 1], -_SWITCH_COST, _SWITCH_COST)

    # Traceback. A SNP keeps its own state only if it leads by more than that cost. Else it follows the next.
    first_is_major = lead > 0
    for rows in reversed(snps_by_rank):
        is_decisive = abs(lead[rows - 1]) > _SWITCH_COST
        first_is_major[rows - 1] = np.where(is_decisive, first_is_major[rows - 1], first_is_major[rows])
    return np.asarray(~starts_block & (first_is_major != np.roll(first_is_major, 1)))
