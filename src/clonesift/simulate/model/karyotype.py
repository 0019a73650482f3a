"""A rearranged genome, and the events that change it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from clonesift.core.arrays import Bools, Ints

Random = np.random.Generator
Junction = tuple[int, int]  # Two vertices. Segment n runs from 2n to 2n + 1.

_MEAN_EVENT = 0.25  # The mean fraction of a chromosome that an event spans. Chosen by us.
_AMPLICON_SEGMENTS, _AMPLICON_COPIES = (1, 4), (15, 61)


@dataclass(frozen=True)
class Karyotype:
    """A genome as a list of chromosomes, each an array of pieces.

    A piece is one copy of a segment, coded as 4 times the segment's index, plus 2 for allele b, plus 1 if it
    is reversed.
    """

    opens: Bools  # (segment,): whether it is the first segment of a reference chromosome
    chromosomes: list[Ints]

    @classmethod
    def normal(cls, opens: Bools) -> Self:
        rows = np.split(4 * np.arange(len(opens)), np.flatnonzero(opens)[1:])
        return cls(opens, [row + allele for row in rows for allele in (0, 2)])

    @cached_property
    def copies(self) -> Ints:
        """The copy numbers, with shape (segment, allele)."""
        return np.bincount(np.concatenate(self.chromosomes) // 2, minlength=2 * len(self.opens)).reshape(
            -1, 2
        )

    @cached_property
    def junctions(self) -> Counter[Junction]:
        """The copies of each adjacency that the reference lacks."""
        found: Counter[Junction] = Counter()
        for pieces in self.chromosomes:
            # The vertex by which each piece is entered. It is left by its segment's other vertex.
            segment, _, is_reversed = unpack_pieces(pieces)
            entries = 2 * segment + is_reversed
            low, high = np.sort([entries[:-1] ^ 1, entries[1:]], axis=0)
            is_new = (high != low + 1) | (low % 2 == 0) | self.opens[high // 2]
            found.update(zip(low[is_new].tolist(), high[is_new].tolist(), strict=True))
        return found

    def doubled(self) -> Self:
        return replace(self, chromosomes=self.chromosomes * 2)

    def after(self, event: "Event", random: Random) -> Self:
        """Return the genome after `event`, which acts on two chromosomes drawn by their sizes."""
        sizes = np.array(list(map(len, self.chromosomes)))
        chosen = random.choice(len(sizes), 2, replace=False, p=sizes / sizes.sum()).tolist()
        changed = event(self.chromosomes[chosen[0]], self.chromosomes[chosen[1]], random)
        others = [pieces for number, pieces in enumerate(self.chromosomes) if number not in chosen]
        chromosomes = [*others, *filter(len, changed)]
        return replace(self, chromosomes=chromosomes) if len(chromosomes) > 1 else self


def unpack_pieces(pieces: Ints) -> tuple[Ints, Ints, Bools]:
    """Return each piece's segment, its allele, and whether it is reversed."""
    return pieces // 4, pieces // 2 % 2, pieces % 2 == 1


# An event takes two chromosomes and returns those that replace them. Only a translocation changes the second.
Event = Callable[[Ints, Ints, Random], list[Ints]]


def deletion(pieces: Ints, other: Ints, random: Random) -> list[Ints]:
    before, _, after = _cut(pieces, random)
    return [np.concatenate([before, after]), other]


def duplication(pieces: Ints, other: Ints, random: Random) -> list[Ints]:
    before, middle, after = _cut(pieces, random)
    return [np.concatenate([before, middle, middle, after]), other]


def inversion(pieces: Ints, other: Ints, random: Random) -> list[Ints]:
    before, middle, after = _cut(pieces, random)
    return [np.concatenate([before, _reversed(middle), after]), other]


def translocation(pieces: Ints, other: Ints, random: Random) -> list[Ints]:
    (head, tail), (other_head, other_tail) = (
        np.split(_randomly_oriented(row, random), [random.integers(len(row))]) for row in (pieces, other)
    )
    return [np.concatenate([head, other_tail]), np.concatenate([other_head, tail])]


def missegregation(pieces: Ints, other: Ints, random: Random) -> list[Ints]:
    """Lose or gain the whole chromosome."""
    return [*[pieces] * random.choice([0, 2]), other]


def fold_back(pieces: Ints, other: Ints, random: Random) -> list[Ints]:
    """Apply one breakage-fusion-bridge cycle: the broken sister chromatids join, and break elsewhere."""
    before, middle, _ = _cut(_randomly_oriented(pieces, random), random)
    return [np.concatenate([before, middle, _reversed(middle)]), other]


def amplification(pieces: Ints, other: Ints, random: Random) -> list[Ints]:
    start = random.integers(len(pieces))
    amplicon = pieces[start : start + random.integers(*_AMPLICON_SEGMENTS)]
    return [np.insert(pieces, start, np.tile(amplicon, random.integers(*_AMPLICON_COPIES))), other]


def _cut(pieces: Ints, random: Random) -> list[Ints]:
    """Split a chromosome into the parts before, within and after a random span."""
    start = random.integers(len(pieces))
    return np.split(pieces, [start, start + 1 + int(random.exponential(_MEAN_EVENT * len(pieces)))])


def _reversed(pieces: Ints) -> Ints:
    """Reverse the order of the pieces, and the orientation of each."""
    return pieces[::-1] ^ 1


def _randomly_oriented(pieces: Ints, random: Random) -> Ints:
    return _reversed(pieces) if random.random() < 0.5 else pieces
