"""A sample's counts as RVD2 uses them: by replicate, with the two strands added up."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clonesift.core.arrays import Bools, Bytes, Floats, Ints
from clonesift.core.sites import UNKNOWN
from clonesift.counting.result import Counts


@dataclass(frozen=True)
class ReplicateCounts:
    """The base counts of one sample's technical replicates. Indexing it selects sites."""

    ref: Bytes  # (site,): the code of the reference base
    bases: Ints  # (site, replicate, base): the reads of A, C, G and T

    @classmethod
    def of(cls, replicates: Sequence[Counts]) -> "ReplicateCounts":
        """Stack the replicates' count tables, which must have the same sites."""
        return cls(replicates[0].ref, np.stack([replicate.bases for replicate in replicates], axis=1))

    def __getitem__(self, sites: Bools | Ints) -> "ReplicateCounts":
        return ReplicateCounts(self.ref[sites], self.bases[sites])

    @cached_property
    def depth(self) -> Ints:
        """The paper's n, as (site, replicate). It is 0 where the reference base is unknown."""
        a, c, g, t = np.moveaxis(self.bases, 2, 0)
        return np.asarray((a + c + g + t) * (self.ref != UNKNOWN)[:, None])

    @cached_property
    def non_reference(self) -> Ints:
        """The paper's r, as (site, replicate): the reads of all three non-reference bases."""
        # An unknown base has no column, so it wraps round to A. Its depth of 0 then gives an r of 0.
        reference_reads = self.bases[np.arange(len(self.ref)), :, self.ref % 4]
        return np.asarray(np.maximum(self.depth - reference_reads, 0))

    @cached_property
    def fraction(self) -> Floats:
        """The non-reference fraction of all replicates together, as (site,). It is 0 with no reads."""
        return np.asarray(self.non_reference.sum(axis=1) / np.maximum(self.depth.sum(axis=1), 1))

    def reads_by_alt_base(self) -> Ints:
        """Return the reads of each non-reference base, as (site, replicate, 3)."""
        alt_bases = (self.ref[:, None] + np.arange(1, 4)) % 4
        return np.take_along_axis(self.bases, alt_bases[:, None, :], axis=2)


def is_testable(samples: Sequence[ReplicateCounts]) -> Bools:
    """Mark the sites that have a known reference base, and reads in every sample."""
    return np.asarray(np.logical_and.reduce([sample.depth.sum(axis=1) > 0 for sample in samples]))
