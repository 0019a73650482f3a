"""Base counts by site, strand and allele, which every SNV caller starts from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.sites import UNKNOWN, Sites, union

FORWARD, REVERSE = 0, 1
DELETION = 4


@dataclass(frozen=True)
class Counts(Sites):
    """The base counts of one sample at ascending sites of one contig.

    Counts that have no strands are held as if every read were on the forward strand.
    """

    reads: Ints  # int32 (site, strand, allele), the alleles being A, C, G, T and a deletion

    @property
    def bases(self) -> Ints:
        """The counts of A, C, G and T on both strands together, with shape (site, base)."""
        return self.reads[:, FORWARD, :DELETION].astype(np.int64) + self.reads[:, REVERSE, :DELETION]

    @property
    def strand_depth(self) -> Ints:
        """The depth on each strand, with shape (site, strand). It counts A, C, G and T, not deletions."""
        a, c, g, t = (self.reads[:, :, base] for base in range(4))
        return a.astype(np.int64) + c + g + t

    @property
    def depth(self) -> Ints:
        by_strand = self.strand_depth
        return by_strand[:, FORWARD] + by_strand[:, REVERSE]

    @property
    def fractions(self) -> Floats:
        """Each base's fraction of the depth, with shape (site, base). It is 0 where there is no depth."""
        return np.asarray(self.bases / np.maximum(self.depth, 1)[:, None])

    def deleted(self, max_fraction: float) -> Bools:
        """Return, for each site, whether more than `max_fraction` of its reads have a deletion there."""
        deletions = self.reads[:, FORWARD, DELETION] + self.reads[:, REVERSE, DELETION]
        return np.asarray(deletions > max_fraction * (deletions + self.depth))


NO_COUNTS = Counts("", np.empty(0, np.int64), np.empty(0, np.uint8), np.empty((0, 2, 5), np.int32))


def add_counts(tables: Sequence[Counts]) -> Counts:
    """Add up count tables of one contig, over every position that any of them has."""
    positions = union(table.positions for table in tables)
    total, *others = (table.at(positions) for table in tables)
    for other in others:
        ref = np.where(total.ref == UNKNOWN, other.ref, total.ref)
        total = replace(total, ref=ref, reads=total.reads + other.reads)
    return total
