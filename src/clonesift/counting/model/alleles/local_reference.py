"""The reference around some reads, without the stretches between them that no read touches."""

from collections.abc import Callable

import numpy as np

from clonesift.core.arrays import Bytes, Ints
from clonesift.core.intervals import Intervals
from clonesift.core.sites import decode_bases


class LocalReference:
    """Intervals of one contig, joined into one sequence. A *local* position is an index into that.

    `reference` returns the bases at ascending positions, which may lie outside the contig.
    """

    def __init__(self, starts: Ints, ends: Ints, reference: Callable[[Ints], Bytes]) -> None:
        self.intervals = Intervals.merge(starts, ends)
        self.codes = reference(self.intervals.positions())

    @property
    def text(self) -> str:
        return decode_bases(self.codes)

    def local(self, positions: Ints) -> Ints:
        """Return the local position of each position on the contig, which must lie in an interval."""
        interval = np.searchsorted(self.intervals.starts, positions, side="right") - 1
        return np.asarray(positions + (self.intervals.offsets[:-1] - self.intervals.starts)[interval])

    def on_contig(self, local: Ints) -> Ints:
        return self.intervals.position_at(local)
