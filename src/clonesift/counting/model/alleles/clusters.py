"""Neighbouring differences of a read that are one allele: an MNV or a deletion-insertion."""

from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Bools, Ints
from clonesift.counting.model.alleles.differences import GAP, MISMATCH, ReadDifferences

_MIN_READS = 2  # Differences that only one read has together are rather two errors.
# Differences of one read may be one allele with so many matching bases between them. Two substitutions
# must lie within a codon's reach. An aligner finds longer matches by chance inside a deletion-insertion.
_MAX_MATCHES_IN_MNV, _MAX_MATCHES_IN_COMPLEX = 1, 5
# They are one allele if at least this share of the reads of each has both. Otherwise the rarer is an error or
# a later mutation on the reads of the commoner.
_MIN_LINKED_SHARE = 0.5
_MAX_LOOSE_MISMATCHES = 6  # Two codons. The runs within a longer one would be many, and no list has them.


class Runs(NamedTuple):
    """Runs of one read's differences each, as their first and last rows."""

    first: Ints
    last: Ints


def find_clusters(reads: ReadDifferences, single: Ints) -> tuple[Runs, Runs]:
    """Return the runs of differences that make one allele, and the *loose* runs of mismatches.

    A loose run spells an MNV, but is taken for separate alleles, as one of them is mostly seen alone.
    `single` (difference,) has one number for all the differences that are alike, and -1 for a clip.
    """
    differences = reads.differences
    matches = differences["start"][1:] - differences["end"][:-1]
    is_near = (matches <= _MAX_MATCHES_IN_COMPLEX) & (np.diff(reads.read_of_difference) == 0)
    rows = np.flatnonzero(is_near & (single[:-1] >= 0) & (single[1:] >= 0))
    one, other = single[rows], single[rows + 1]
    _, pair, reads_by_pair = np.unique(one << 32 | other, return_inverse=True, return_counts=True)
    pair_reads, single_reads = reads_by_pair[pair], np.bincount(single[single >= 0])
    are_mismatches = (differences["kind"][rows] == MISMATCH) & (differences["kind"][rows + 1] == MISMATCH)
    spells_mnv = are_mismatches & (matches[rows] <= _MAX_MATCHES_IN_MNV) & (pair_reads >= _MIN_READS)

    is_linked = pair_reads >= _MIN_READS
    for own, partner in ((one, other), (other, one)):
        # Two MNVs may share a base. The reads of the one then say nothing against the other.
        is_mnv = spells_mnv & (pair_reads >= _MIN_LINKED_SHARE * single_reads[partner])
        in_other_mnvs = (np.bincount(own, is_mnv)[own] - pair_reads) * is_mnv
        is_linked &= pair_reads >= _MIN_LINKED_SHARE * (single_reads[own] - in_other_mnvs)
    joins_next = np.zeros(len(differences), bool)
    joins_next[rows] = is_linked

    # A run without a gap is cut again wherever its mismatches lie too far apart.
    run = np.cumsum(~np.roll(joins_next, 1))
    has_gap = np.bincount(run, differences["kind"] == GAP)[run] > 0
    joins_next[:-1] &= has_gap[:-1] | (matches <= _MAX_MATCHES_IN_MNV)
    joins_last = np.roll(joins_next, 1)
    clusters = Runs(np.flatnonzero(joins_next & ~joins_last), np.flatnonzero(joins_last & ~joins_next))
    return clusters, _loose_runs(rows[spells_mnv], is_linked[spells_mnv])


def _loose_runs(links: Ints, is_linked: Bools) -> Runs:
    """Return every run with a loose link. `links` are the rows that spell an MNV with the next row."""
    firsts, lasts, loose_before = [], [], np.append(0, np.cumsum(~is_linked))
    for size in range(1, _MAX_LOOSE_MISMATCHES):
        starts = np.arange(len(links) - size + 1)
        is_unbroken = links[starts + size - 1] == links[starts] + size - 1
        firsts.append(links[starts[is_unbroken & (loose_before[starts + size] > loose_before[starts])]])
        lasts.append(firsts[-1] + size)
    return Runs(np.concatenate(firsts), np.concatenate(lasts))
