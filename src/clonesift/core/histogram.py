"""The distribution of very many numbers, in bounded memory."""

import numpy as np

from clonesift.core.arrays import Floats, Ints


class Histogram:
    """Counts of many positive numbers, in bins that are 1 % wide."""

    # From below any error rate to above any depth.
    EDGES = np.geomspace(1e-7, 1e8, 3472)

    def __init__(self) -> None:
        self.counts = np.zeros(len(self.EDGES) + 1, np.int64)

    def add(self, values: Floats | Ints) -> None:
        """Count more values. NaN counts as above every edge."""
        self.counts += np.bincount(np.searchsorted(self.EDGES, values), minlength=len(self.counts))

    @property
    def shares(self) -> Floats:
        """The cumulative share of the values, up to each edge."""
        return np.asarray(self.counts[:-1].cumsum() / max(self.counts.sum(), 1))

    def quantile(self, share: float) -> float:
        """Return the lowest edge up to which this share of the values lies, or NaN if there is none."""
        return float(np.append(self.EDGES, np.nan)[np.searchsorted(self.shares, share)])
