"""The sequence of a rearranged chromosome, and where an aligner would map reads of it."""

import numpy as np

from clonesift.core.arrays import Bools, Ints
from clonesift.core.sites import UNKNOWN
from clonesift.simulate.model.bases import complement, transition
from clonesift.simulate.model.karyotype import unpack_pieces
from clonesift.simulate.model.mutations import Mutations


class Chromosome:
    """One chromosome of a clone. Reference positions count along all chromosomes laid end to end."""

    def __init__(self, pieces: Ints, edges: Ints, opens: Bools, haplotypes: Ints) -> None:
        """Build the sequence of `pieces`, which like `opens` are as in `Karyotype`.

        `edges` (segment + 1,) are the segments' bounds, and `haplotypes` (allele, position) their bases.
        """
        segment, allele, is_inverted = unpack_pieces(pieces)
        parts = []
        for index, haplotype, inverted in zip(segment, allele, is_inverted, strict=True):
            part = haplotypes[haplotype, edges[index] : edges[index + 1]]
            parts.append(complement(part)[::-1] if inverted else part)
        self.bases = np.concatenate(parts)
        self._pieces, self._edges = pieces, np.append(0, np.diff(edges)[segment].cumsum())

        # A run is a series of pieces that follow each other as they do in the reference.
        is_next_segment = np.diff(segment) == np.where(is_inverted[1:], -1, 1)
        same_orientation = is_inverted[1:] == is_inverted[:-1]
        same_chromosome = ~opens[np.maximum(segment[1:], segment[:-1])]
        run_starts = np.flatnonzero(np.append(True, ~(is_next_segment & same_orientation & same_chromosome)))
        self._bounds = self._edges[[*run_starts, len(pieces)]]
        self._is_inverted = is_inverted[run_starts]
        self._entries = edges[segment + is_inverted][run_starts]  # Where each run begins in the reference.

    def mutate(self, mutations: Mutations, copies_left: Ints) -> None:
        """Apply SNVs as transitions.

        `copies_left` (mutation,) is how many mutated copies the clone still lacks, and is counted down.
        """
        for piece, start, end in zip(self._pieces, self._edges, self._edges[1:], strict=False):
            rows = np.flatnonzero(
                (2 * mutations.segment + mutations.allele == piece // 2) & (copies_left > 0)
            )
            positions = end - 1 - mutations.offset[rows] if piece % 2 else start + mutations.offset[rows]
            positions = positions[self.bases[positions] != UNKNOWN]
            self.bases[positions] = transition(self.bases[positions])
            copies_left[rows] -= 1

    def align(self, read_starts: Ints, length: int) -> tuple[Ints, Bools, Ints]:
        """Map reads that start at `read_starts` on this chromosome to the reference.

        A read maps to the run that holds its middle, and is soft-clipped beyond it. Returns each read's
        position, whether it is inverted, and its clips on the left and on the right.
        """
        run = np.searchsorted(self._bounds, read_starts + length // 2, "right") - 1
        low, high = (
            np.maximum(read_starts, self._bounds[run]),
            np.minimum(read_starts + length, self._bounds[run + 1]),
        )
        is_inverted, clips = (
            self._is_inverted[run],
            np.stack([low - read_starts, read_starts + length - high], axis=-1),
        )
        positions = self._entries[run] + np.where(
            is_inverted, self._bounds[run] - high, low - self._bounds[run]
        )
        return positions, is_inverted, np.where(is_inverted[..., None], clips[..., ::-1], clips)
