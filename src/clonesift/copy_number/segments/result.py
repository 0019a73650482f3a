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
    contig: NDArray[np.str_]
    start: Ints  # 0-based and half-open
    end: Ints
    length: Floats  # The effective length, to which the expected reads are proportional.
    total: Ints
    major: Ints
    minor: Ints
    blocks: Floats  # How many haplotype blocks of equal depth the last two are sums over; 0 if unknown.

    @property
    def span(self) -> Ints:
        return self.end - self.start

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Bools | Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


class Breakend(NamedTuple):
    contig: str
    cut: int  # How many of the contig's bases lie before the break.
    keeps_left: bool  # The joined piece lies to the left of the cut, as for strand `+` in BEDPE.


class Breakpoint(NamedTuple):
    name: str
    ends: Sequence[Breakend]  # Two, or one that has no mate.


def genome_order(segments: Segments) -> Ints:
    ranks = {name: rank for rank, name in enumerate(natural_order(sorted(set(segments.contig.tolist()))))}
    return np.lexsort(
        (segments.end, segments.start, np.array([ranks[name] for name in segments.contig.tolist()]))
    )
