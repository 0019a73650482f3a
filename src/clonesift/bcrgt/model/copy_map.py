"""Each sample's copy state at each probe."""

from collections.abc import Iterator, Sequence

import numpy as np

from clonesift.bcrgt.model.snp_arrays import DIPLOID, CopySegment, Probes
from clonesift.core.arrays import Bytes, Floats, Ints


class CopyMap:
    """What no segment covers is diploid. Where segments overlap, the later one holds."""

    def __init__(self, probes: Probes, segments: Sequence[Sequence[CopySegment]]) -> None:
        self._probes, self._segments = probes, segments
        self._order = np.lexsort((probes.position, probes.contig))
        self._ranks = np.argsort(self._order)
        contigs, firsts = np.unique(probes.contig[self._order], return_index=True)
        positions = np.split(probes.position[self._order], firsts[1:])
        self._contigs = dict(zip(contigs.tolist(), zip(firsts, positions, strict=True), strict=True))

    def losses(self, sample: int) -> Iterator[tuple[CopySegment, Ints]]:
        """Each run of probes that have lost one allele, however many segments it spans, and their rows."""
        states = self._by_rank(sample)
        is_lost = (states > 0) & (states % 16 == 0)
        for contig, (first, positions) in self._contigs.items():
            edges = np.diff(is_lost[first : first + len(positions)], prepend=False, append=False)
            for start, end in np.flatnonzero(edges).reshape(-1, 2):
                region = CopySegment(contig, positions[start], positions[end - 1] + 1, states[first + start])
                yield region, self._order[first + start : first + end]

    def states(self, rows: Ints | slice) -> Bytes:
        """(probe, sample)"""
        ranks = self._ranks[rows]
        return np.column_stack([self._by_rank(sample)[ranks] for sample in range(len(self._segments))])

    def shares(self) -> tuple[Floats, Floats]:
        """(sample, state): of all probes, and of the autosomal ones."""
        is_autosomal = self._probes.is_autosomal[self._order]
        counts = np.array(
            [
                [np.bincount(own, minlength=256), np.bincount(own[is_autosomal], minlength=256)]
                for own in map(self._by_rank, range(len(self._segments)))
            ]
        )
        shares = counts / np.maximum(counts.sum(axis=2, keepdims=True), 1)
        return shares[:, 0], shares[:, 1]

    def _by_rank(self, sample: int) -> Bytes:
        states = np.full(len(self._order), DIPLOID, np.uint8)
        for segment, ranks in self._spans(sample):
            states[ranks] = segment.state
        return states

    def _spans(self, sample: int) -> Iterator[tuple[CopySegment, slice]]:
        for segment in self._segments[sample]:
            if segment.contig in self._contigs:
                first, positions = self._contigs[segment.contig]
                yield segment, slice(*(first + positions.searchsorted((segment.start, segment.end))))
