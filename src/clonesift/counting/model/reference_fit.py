"""Checking that reads were aligned to the given reference, which contig names and lengths cannot prove."""

from dataclasses import dataclass

import numpy as np

from clonesift.core.sites import UNKNOWN
from clonesift.counting.result import Counts

# Chosen by us: fewer than 50 sites cannot show that a reference is wrong, and over 10,000 add nothing.
MIN_SITES, _ENOUGH_SITES = 50, 10_000
# Unrelated sequence differs at three sites in four. Even targets that are all SNPs stay under a half.
MAX_DIFFERING = 0.6


@dataclass
class ReferenceFit:
    """A running count of the sites at which the reads' commonest base differs from the reference."""

    compared: int = 0
    differing: int = 0

    def is_wrong_after(self, counts: Counts) -> bool:
        """Add the sites of `counts`, and return whether the reference now looks like the wrong one."""
        if self.compared < _ENOUGH_SITES:
            known = counts[(counts.ref != UNKNOWN) & (counts.depth > 0)][:_ENOUGH_SITES]
            self.compared += len(known)
            self.differing += int(np.count_nonzero(known.bases.argmax(axis=1) != known.ref))
        return self.compared >= MIN_SITES and self.differing > MAX_DIFFERING * self.compared
