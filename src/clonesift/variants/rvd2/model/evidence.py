"""One sample's replicates, as RVD2 sees them: no strands, and non-reference reads against all reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clonesift.core.arrays import Bools, Bytes, Floats, Ints
from clonesift.core.sites import UNKNOWN
from clonesift.counting.result import Counts


@dataclass(frozen=True)
class ReplicateCounts:
    ref: Bytes  # (site,)
    bases: Ints  # (site, replicate, base)

    @classmethod
    def of(cls, replicates: Sequence[Counts]) -> "ReplicateCounts":
        """From tables with the same sites."""
        return cls(replicates[0].ref, np.stack([replicate.bases for replicate in replicates], axis=1))

    def __getitem__(self, sites: Bools | Ints) -> "ReplicateCounts":
        return ReplicateCounts(self.ref[sites], self.bases[sites])

    @cached_property
    def depth(self) -> Ints:
        """(site, replicate): the paper's n. It is 0 where the reference base is unknown."""
        a, c, g, t = np.moveaxis(self.bases, 2, 0)
        return np.asarray((a + c + g + t) * (self.ref != UNKNOWN)[:, None])

    @cached_property
    def non_reference(self) -> Ints:
        """(site, replicate): the paper's r."""
        matching = self.bases[np.arange(len(self.ref)), :, self.ref & 3]
        return np.asarray(np.maximum(self.depth - matching, 0))

    @cached_property
    def fraction(self) -> Floats:
        """(site,): the non-reference share of all replicates' reads."""
        return np.asarray(self.non_reference.sum(axis=1) / np.maximum(self.depth.sum(axis=1), 1))

    def alternatives(self) -> Ints:
        """(site, replicate, 3): the reads of each non-reference base."""
        others = (self.ref[:, None] + np.arange(1, 4)) % 4
        return np.take_along_axis(self.bases, others[:, None, :], axis=2)


def testable(evidence: Sequence[ReplicateCounts]) -> Bools:
    """The sites with a known reference base and reads in each sample."""
    return np.asarray(np.logical_and.reduce([sample.depth.sum(axis=1) > 0 for sample in evidence]))
