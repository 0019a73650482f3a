"""Whether reads come from the reference that they are set against. Names and lengths cannot always tell."""

from dataclasses import dataclass

import numpy as np

from clonesift.core.sites import UNKNOWN
from clonesift.counting.result import Counts

# Fewer sites cannot show that a reference is the wrong one, and more would show nothing new.
MIN_SITES, _ENOUGH_SITES = 50, 10_000
# Unrelated sequence differs at three sites in four. Even targets that are all SNPs stay under a half.
MAX_DIFFERING = 0.6


@dataclass
class ReferenceFit:
    judged: int = 0
    differing: int = 0

    def is_wrong_after(self, counts: Counts) -> bool:
        """Add more sites, comparing the commonest base of each with the reference's."""
        if self.judged < _ENOUGH_SITES:
            known = counts[(counts.ref != UNKNOWN) & (counts.depth > 0)][:_ENOUGH_SITES]
            self.judged += len(known)
            self.differing += int(np.count_nonzero(known.bases.argmax(axis=1) != known.ref))
        return self.judged >= MIN_SITES and self.differing > MAX_DIFFERING * self.judged
