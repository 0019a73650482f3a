"""Read pairs from fragments of a reference, with variants and errors."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from clonesift.core.arrays import Floats, Ints
from clonesift.core.reads import ReadPairs

_GOOD, _POOR, _POOR_SHARE = 37, 11, 0.05


@dataclass(frozen=True)
class Template:
    """One contig of one sample."""

    number: int  # The contig's place in the reference.
    bases: Ints
    noise: Floats  # For each position, how often library preparation turns its base into its transition.
    variants: Mapping[int, tuple[int, float]]  # The allele and its fraction, by position.


def sequence(
    template: Template, starts: Ints, size: int, read_length: int, rng: np.random.Generator
) -> ReadPairs:
    """A pair of reads from the two ends of each fragment of `size` bases."""
    positions = starts[:, None] + np.arange(size)
    fragments = template.bases[positions]
    for position, (allele, fraction) in template.variants.items():
        fragments[(positions == position) & (rng.random((len(starts), 1)) < fraction)] = allele
    fragments[rng.random(fragments.shape, np.float32) < template.noise[positions]] ^= 2
    bases = np.stack([fragments[:, :read_length], fragments[:, -read_length:]], axis=1)
    read_starts = np.column_stack([starts, starts + size - read_length])
    each = np.ones_like(read_starts)
    placed = (
        template.number * each,
        read_starts,
        each == [0, 1],
        np.zeros((*each.shape, 2), np.int64),
        60 * each,
    )
    return ReadPairs(*placed, *misread(bases, rng))


def misread(bases: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """The bases with a sequencer's errors, and their qualities."""
    draws = rng.random(bases.shape, np.float32)
    poor = draws < _POOR_SHARE
    wrong = (draws < _POOR_SHARE * 10 ** (-_POOR / 10)) | (
        draws > 1 - (1 - _POOR_SHARE) * 10 ** (-_GOOD / 10)
    )
    bases[wrong] ^= rng.integers(1, 4, np.count_nonzero(wrong), bases.dtype)
    return bases, np.where(poor, np.int8(_POOR), np.int8(_GOOD))
