"""A rearranged chromosome's sequence, and where an aligner would place reads of it."""

import numpy as np

from clonesift.core.arrays import Bools, Ints
from clonesift.core.sites import UNKNOWN
from clonesift.simulate.model.mutations import Mutations


class Chromosome:
    """Places count along all the reference's chromosomes, one after another."""

    def __init__(self, pieces: Ints, edges: Ints, opens: Bools, haplotypes: Ints) -> None:
        """`pieces` are as in `Karyotype`, `edges` part the segments, and `haplotypes` are (allele, place)."""
        segment, allele, is_inverted = pieces // 4, pieces // 2 % 2, pieces % 2 == 1
        parts = [haplotypes[own, edges[n] : edges[n + 1]] for n, own in zip(segment, allele, strict=True)]
        self.bases = np.concatenate(
            [
                np.where(part == UNKNOWN, part, 3 - part)[::-1] if inverted else part
                for part, inverted in zip(parts, is_inverted, strict=True)
            ]
        )
        # A run is a stretch that follows the reference.
        goes_on = (np.diff(segment) == np.where(is_inverted[1:], -1, 1)) & (
            is_inverted[1:] == is_inverted[:-1]
        )
        firsts = np.flatnonzero(np.append(True, ~goes_on | opens[np.maximum(segment[1:], segment[:-1])]))
        self._pieces, self._edges = pieces, np.append(0, np.diff(edges)[segment].cumsum())
        self._bounds = self._edges[[*firsts, len(pieces)]]
        self._is_inverted = is_inverted[firsts]
        self._entries = edges[segment + is_inverted][firsts]

    def mutate(self, mutations: Mutations, left: Ints) -> None:
        """Make transitions. `left` has the copies of each that are still to be made, and is counted down."""
        for piece, start, end in zip(self._pieces, self._edges, self._edges[1:], strict=False):
            rows = np.flatnonzero((2 * mutations.segment + mutations.allele == piece // 2) & (left > 0))
            places = end - 1 - mutations.offset[rows] if piece % 2 else start + mutations.offset[rows]
            self.bases[places[self.bases[places] != UNKNOWN]] ^= 2
            left[rows] -= 1

    def align(self, firsts: Ints, length: int) -> tuple[Ints, Bools, Ints]:
        """Each read's place, whether it is inverted, and its two clips. Its middle decides its run."""
        run = np.searchsorted(self._bounds, firsts + length // 2, "right") - 1
        low, high = np.maximum(firsts, self._bounds[run]), np.minimum(firsts + length, self._bounds[run + 1])
        is_inverted, clips = self._is_inverted[run], np.stack([low - firsts, firsts + length - high], axis=-1)
        places = self._entries[run] + np.where(is_inverted, self._bounds[run] - high, low - self._bounds[run])
        return places, is_inverted, np.where(is_inverted[..., None], clips[..., ::-1], clips)
