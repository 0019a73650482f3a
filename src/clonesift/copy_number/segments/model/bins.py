"""Dividing a contig's segments into small bins, and counting the fragments in each."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from clonesift.core.arrays import Bools, Bytes, Floats, Ints
from clonesift.core.intervals import ranges
from clonesift.core.reads import MAX_FRAGMENT, Fragments
from clonesift.core.sites import UNKNOWN

_BIN, _MAX_BINS = 1000, 4_000_000  # Chosen by us: see `bin_size`.
# A bin's fragments reach beyond it, so its GC content is the mean of the bin shifted this far each way.
_OVERHANG = 100


def bin_size(genome_size: int) -> int:
    """Return a size near a fragment's, at which GC bias acts, or a larger one if memory requires it."""
    return max(_BIN, genome_size // _MAX_BINS)


@dataclass(frozen=True)
class Bins:
    starts: Ints  # (segment,)
    ends: Ints
    segment: Ints  # (bin,)
    edges: Ints  # (bin,): where it starts
    known: Floats  # (bin,): how many of its bases are not N
    gc: Floats  # (bin,): the share of G and C in its fragments

    @classmethod
    def of(cls, starts: Ints, ends: Ints, size: int, windows: Iterable[tuple[int, Bytes]]) -> Self:
        """Divide each segment into equal bins of at most `size` bases, and measure their GC content.

        `windows` are the contig's bases in pieces, each with its start.
        """
        counts = -((starts - ends) // size)
        segment = np.arange(len(starts)).repeat(counts)
        ranks = ranges(0 * counts, counts)[:, None] + [0, 1]
        bounds = starts[segment, None] + ranks * (ends - starts)[segment, None] // counts[segment, None]
        sums = np.zeros((3, len(segment)))
        for start, bases in windows:
            low, high = start - _OVERHANG, start + len(bases) + _OVERHANG
            rows = slice(np.searchsorted(bounds[:, 1], low, "right"), np.searchsorted(bounds[:, 0], high))
            local_bounds, is_known = bounds[rows] - start, bases != UNKNOWN
            sums[0, rows] += _within(is_known, local_bounds)
            for shift in (-_OVERHANG, _OVERHANG):
                sums[1:, rows] += [
                    _within(mask, local_bounds + shift) for mask in (is_known, (bases == 1) | (bases == 2))
                ]
        return cls(starts, ends, segment, bounds[:, 0].copy(), sums[0], sums[2] / np.maximum(sums[1], 1))

    @property
    def bin_ends(self) -> Ints:
        """Where each bin ends, with shape (bin,)."""
        return np.minimum(np.append(self.edges[1:], self.ends[-1]), self.ends[self.segment])

    def segment_at(self, starts: Ints, ends: Ints) -> Ints:
        """Return the index of the segment that wholly contains each span, or -1."""
        rows = np.searchsorted(self.starts, starts, "right") - 1
        return np.where(ends <= np.append(self.ends, 0)[rows], rows, -1)


def _within(mask: Bools, bounds: Ints) -> Ints:
    """Count the true values of `mask` in each of the ascending spans `bounds` (span, 2)."""
    inside = np.clip(bounds, 0, len(mask))
    sums = np.add.reduceat(np.append(mask, False), inside.ravel(), dtype=np.int32)[::2]
    return np.asarray(sums * (inside[:, 0] < inside[:, 1]))


class Depth:
    """One sample's fragments on a contig, each in the bin of its middle."""

    def __init__(self, bins: Bins) -> None:
        self.bins = bins
        self.unique, self.repetitive = np.zeros((2, len(bins.segment)), np.int64)
        self.sizes = np.zeros(MAX_FRAGMENT + 1, np.int64)  # How many fragments have each length.

    def add(self, fragments: Fragments) -> None:
        start, end, is_unique = fragments.start, fragments.end, fragments.is_unique
        is_inside = self.bins.segment_at(start, end) >= 0
        rows = np.searchsorted(self.bins.edges, (start + end - 1) // 2, "right") - 1
        np.add.at(self.unique, rows[is_inside & is_unique], 1)
        np.add.at(self.repetitive, rows[is_inside & ~is_unique], 1)
        np.add.at(self.sizes, np.minimum(end - start, MAX_FRAGMENT)[is_unique], 1)

    def exposure(self, sizes: Ints) -> Floats:
        """Return each bin's known bases, discounted for the fragments that would cross its segment's ends.

        `sizes` is the histogram of fragment lengths. See docs/segments.md, eq. 6.
        """
        spans = self.bins.ends - self.bins.starts
        size_cdf = sizes.cumsum() / sizes.sum() if sizes.any() else np.ones(len(sizes))
        start_positions = size_cdf.cumsum()[np.minimum(spans, MAX_FRAGMENT)] + np.maximum(
            spans - MAX_FRAGMENT, 0
        )
        return np.asarray(self.bins.known * np.minimum(start_positions / spans, 1)[self.bins.segment])
