"""Drawing alleles of every kind, and places for them, on a reference sequence."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clonesift.core.sites import BASES
from clonesift.core.variant import Variant

SNV, MNV, DELINS = "SNV", "MNV", "deletion-insertion"
DELETION, INSERTION, DUPLICATION = "deletion", "novel insertion", "tandem duplication"
REPEAT_UNIT = "one unit of a repeat"  # A deletion or a duplication, just as slippage would make it.

MARGIN = 400  # The depth falls off towards a contig's ends, so nothing is planted or called there.
_LONG_REPEAT = 7  # The fewest bases of a repeat in which a unit is planted.


class Repeat(NamedTuple):
    start: int
    end: int
    unit: int  # Its length.


def find_repeats(sequence: str) -> Iterator[Repeat]:
    """Yield the homopolymers, and the runs of three or more units of 2 to 4 bases."""
    for unit in range(1, 5):
        for run in re.finditer(rf"([ACGT]{{{unit}}})\1{{{1 if unit == 1 else 2},}}", sequence):
            is_made_of_shorter_units = run[1] in (2 * run[1])[1:-1]
            if not is_made_of_shorter_units:
                yield Repeat(run.start(), run.end(), unit)


def kind_of(sequence: str, variant: Variant) -> str:
    """Return the kind of a trimmed and left-aligned allele."""
    _, position, ref, alt = variant
    if len(ref) == len(alt):
        return SNV if len(ref) == 1 else MNV
    if ref[0] != alt[0]:
        return DELINS
    if len(alt) == 1:
        return DELETION
    return DUPLICATION if sequence.startswith(alt, position) else INSERTION


class Planter:
    """Draws alleles on one contig, each at least `gap` bases from the others."""

    def __init__(self, contig: str, sequence: str, gap: int, random: np.random.Generator) -> None:
        self._contig, self._sequence, self._gap, self._random = contig, sequence, gap, random
        self._repeats = [run for run in find_repeats(sequence) if run.end - run.start >= _LONG_REPEAT]
        self._is_taken = np.ones(len(sequence), bool)
        self._is_taken[MARGIN:-MARGIN] = False

    def keep_clear(self, start: int, end: int) -> None:
        self._is_taken[start:end] = True

    def plant(self, kind: str, length: int = 1) -> Variant:
        """Draw an allele that changes, removes or adds `length` bases. It is not yet left-aligned."""
        for _ in range(10_000):
            position, ref, alt = self._draw(kind, length)
            end = position + (length + 1 if kind == DUPLICATION else len(ref))
            if not self._is_taken[position:end].any():
                self.keep_clear(position - self._gap, end + self._gap)
                return Variant(self._contig, position, ref, alt)
        raise ValueError(f"{self._contig} has no room for another {kind}")

    def _draw(self, kind: str, length: int) -> tuple[int, str, str]:
        sequence, random = self._sequence, self._random
        position = int(random.integers(MARGIN, len(sequence) - MARGIN))
        if kind == REPEAT_UNIT:
            start, _, length = self._repeats[random.integers(len(self._repeats))]
            position, kind = start - 1, DELETION if random.random() < 0.5 else DUPLICATION
        anchor, following = sequence[position], sequence[position + 1 : position + 1 + length]
        if kind == DELETION:
            return position, anchor + following, anchor
        if kind == DUPLICATION:
            return position, anchor, anchor + following
        if kind == INSERTION:
            return position, anchor, anchor + self._bases(length, following[0], anchor)
        ref = sequence[position : position + length]
        if kind == DELINS:
            size = random.choice([size for size in range(1, 11) if size != length])
            return position, ref, self._bases(int(size), ref[0], ref[-1])
        return position, ref, "".join(self._bases(1, base, base) for base in ref)

    def _bases(self, length: int, not_first: str, not_last: str) -> str:
        """Draw bases whose ends differ from these two, so that the allele cannot be trimmed or shifted."""
        while True:
            bases = "".join(self._random.choice(list(BASES), length))
            if bases[0] != not_first and bases[-1] != not_last:
                return bases
