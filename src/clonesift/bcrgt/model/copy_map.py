"""Each sample's copy state at each probe, worked out from its segments when it is needed."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from clonesift.bcrgt.model.snp_arrays import (
    COPY_STATES,
    DIPLOID,
    NO_COPIES,
    CopySegment,
    Probes,
    minor_copies,
)
from clonesift.core.arrays import Bytes, Floats, Ints


class LossRegion(NamedTuple):
    """A run of neighbouring probes at which a sample has only one of its two alleles left."""

    segment: CopySegment  # From the first probe to the last, with the first one's copy state.
    first_rank: int
    end_rank: int  # One past the last probe's.


class CopyMap:
    """Copy states by probe and sample. Outside the segments they are diploid, and a later segment wins.

    A probe's *row* is its index in the input, and its *rank* is its index by contig and position.
    """

    def __init__(self, probes: Probes, segments: Sequence[Sequence[CopySegment]]) -> None:
        """`segments` has a list for each sample."""
        self._probes, self._segments = probes, segments
        self._row_of_rank = np.lexsort((probes.position, probes.contig))
        self.rank_of_row = np.argsort(self._row_of_rank)
        contigs, first_ranks = np.unique(probes.contig[self._row_of_rank], return_index=True)
        positions = np.split(probes.position[self._row_of_rank], first_ranks[1:])
        # For each contig: the rank of its first probe, and its probes' sorted positions.
        self._contigs = dict(zip(contigs.tolist(), zip(first_ranks, positions, strict=True), strict=True))

    def states(self, rows: Ints | slice) -> Bytes:
        """Return the copy states (probe, sample) of the probes in `rows`."""
        ranks = self.rank_of_row[rows]
        return np.column_stack([self._states_by_rank(sample)[ranks] for sample in range(len(self._segments))])

    def state_fractions(self) -> tuple[Floats, Floats]:
        """Return the fractions (sample, copy state) of all probes, and those of the autosomal probes."""
        is_autosomal = self._probes.is_autosomal[self._row_of_rank]
        counts = np.empty((len(self._segments), 2, COPY_STATES), np.int64)
        for sample in range(len(self._segments)):
            states = self._states_by_rank(sample)
            counts[sample, 0] = np.bincount(states, minlength=COPY_STATES)
            counts[sample, 1] = np.bincount(states[is_autosomal], minlength=COPY_STATES)
        fractions = counts / np.maximum(counts.sum(axis=2, keepdims=True), 1)
        return fractions[:, 0], fractions[:, 1]

    def loss_regions(self, sample: int) -> Iterator[LossRegion]:
        """Yield a sample's loss regions in the order of their ranks. One may span several segments."""
        states = self._states_by_rank(sample)
        is_loss = (states != NO_COPIES) & (minor_copies(states) == 0)
        for contig, (first, positions) in self._contigs.items():
            edges = np.diff(is_loss[first : first + len(positions)], prepend=False, append=False)
            for start, end in np.flatnonzero(edges).reshape(-1, 2):
                segment = CopySegment(contig, positions[start], positions[end - 1] + 1, states[first + start])
                yield LossRegion(segment, first + start, first + end)

    def _states_by_rank(self, sample: int) -> Bytes:
        states = np.full(len(self._row_of_rank), DIPLOID, np.uint8)
        for segment in self._segments[sample]:
            if segment.contig in self._contigs:
                first, positions = self._contigs[segment.contig]
                start, end = first + positions.searchsorted((segment.start, segment.end))
                states[start:end] = segment.state
        return states
