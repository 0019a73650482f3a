"""Neighbouring differences of a read that are one allele: an MNV or a deletion-insertion."""

import numpy as np

from clonesift.core.arrays import Ints
from clonesift.counting.model.alleles.differences import GAP, ReadDifferences

_MIN_READS = 2  # Differences that only one read has together are rather two errors.
# Differences of one read may be one allele with so many matching bases between them. Two substitutions
# must lie within a codon's reach. An aligner finds longer matches by chance inside a deletion-insertion.
_MAX_MATCHES_IN_MNV, _MAX_MATCHES_IN_COMPLEX = 1, 5
# They are one allele if at least this share of the reads of each has both. Otherwise the rarer is an error or
# a later mutation on the reads of the commoner.
_MIN_LINKED_SHARE = 0.5


def find_clusters(reads: ReadDifferences, single: Ints) -> tuple[Ints, Ints]:
    """Return the first and the last row of each run of differences that make one allele.

    `single` (difference,) has one number for all the differences that are alike, and -1 for a clip.
    """
    differences = reads.differences
    matches = differences["start"][1:] - differences["end"][:-1]
    is_near = (matches <= _MAX_MATCHES_IN_COMPLEX) & (np.diff(reads.read_of_difference) == 0)
    rows = np.flatnonzero(is_near & (single[:-1] >= 0) & (single[1:] >= 0))
    one, other = single[rows], single[rows + 1]
    _, pair, pair_reads = np.unique(one << 32 | other, return_inverse=True, return_counts=True)
    single_reads = np.bincount(single[single >= 0])
    needed = _MIN_LINKED_SHARE * np.maximum(single_reads[one], single_reads[other])
    joins_next = np.zeros(len(differences), bool)
    joins_next[rows] = pair_reads[pair] >= np.maximum(needed, _MIN_READS)

    # A run without a gap is cut again wherever its mismatches lie too far apart.
    run = np.cumsum(~np.roll(joins_next, 1))
    has_gap = np.bincount(run, differences["kind"] == GAP)[run] > 0
    joins_next[:-1] &= has_gap[:-1] | (matches <= _MAX_MATCHES_IN_MNV)
    joins_last = np.roll(joins_next, 1)
    return np.flatnonzero(joins_next & ~joins_last), np.flatnonzero(joins_last & ~joins_next)
