"""Read counts of a genome's segments, and the breakpoints that may join them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.contigs import natural_order


@dataclass(frozen=True)
class Segments:
    """A genome's segments with the tumour's fragment counts. Every array has the shape (segment,)."""

    contig: NDArray[np.str_]
    start: Ints  # 0-based and half-open
    end: Ints
    length: Floats  # The effective length, to which the expected reads are proportional.
    total: Ints  # The fragments that lie wholly within the segment.
    major: Ints  # Those of them that support the better-supported haplotype of their block.
    minor: Ints  # Those that support the other haplotype.
    blocks: Floats  # The effective number of haplotype blocks (docs/segments.md, eq. 5), or 0 if unknown.

    @property
    def span(self) -> Ints:
        return self.end - self.start

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Bools | Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


class Breakend(NamedTuple):
    """One side of a rearrangement's junction."""

    contig: str
    cut: int  # How many of the contig's bases lie before the break.
    keeps_left: bool  # The joined piece lies to the left of the cut, as for strand `+` in BEDPE.


class Breakpoint(NamedTuple):
    name: str
    ends: Sequence[Breakend]  # Two, or one that has no mate.


def genome_order(segments: Segments) -> Ints:
    """Return the indexes that sort segments by contig, in natural order, and then by position."""
    ranks = {name: rank for rank, name in enumerate(natural_order(sorted(set(segments.contig.tolist()))))}
    return np.lexsort(
        (segments.end, segments.start, np.array([ranks[name] for name in segments.contig.tolist()]))
    )
