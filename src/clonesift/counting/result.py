"""Base counts: what every SNV caller starts from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.sites import UNKNOWN, Sites, union

FORWARD, REVERSE = 0, 1
DELETION = 4


@dataclass(frozen=True)
class Counts(Sites):
    """Counts without strands are held as if every read were forward."""

    reads: Ints  # int32 (site, strand, allele), the alleles being A, C, G, T and a deletion

    @property
    def bases(self) -> Ints:
        """(site, base), both strands together."""
        return self.reads[:, FORWARD, :DELETION].astype(np.int64) + self.reads[:, REVERSE, :DELETION]

    @property
    def strand_depth(self) -> Ints:
        """(site, strand). Depth is the number of A, C, G and T; deletions are no part of it."""
        a, c, g, t = (self.reads[:, :, base] for base in range(4))
        return a.astype(np.int64) + c + g + t

    @property
    def depth(self) -> Ints:
        by_strand = self.strand_depth
        return by_strand[:, FORWARD] + by_strand[:, REVERSE]

    @property
    def fractions(self) -> Floats:
        """(site, base): each base's share of the depth."""
        return np.asarray(self.bases / np.maximum(self.depth, 1)[:, None])

    def deleted(self, max_fraction: float) -> Bools:
        """Where more than this share of the reads has a deletion."""
        deletions = self.reads[:, FORWARD, DELETION] + self.reads[:, REVERSE, DELETION]
        return np.asarray(deletions > max_fraction * (deletions + self.depth))


NO_COUNTS = Counts("", np.empty(0, np.int64), np.empty(0, np.uint8), np.empty((0, 2, 5), np.int32))


def add_counts(tables: Sequence[Counts]) -> Counts:
    """The sum of tables for one contig, over every position that any of them has."""
    positions = union(table.positions for table in tables)
    total, *others = (table.at(positions) for table in tables)
    for other in others:
        ref = np.where(total.ref == UNKNOWN, other.ref, total.ref)
        total = replace(total, ref=ref, reads=total.reads + other.reads)
    return total
