"""Simulating read pairs from fragments of a reference, with variants and errors."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from clonesift.core.arrays import Floats, Ints
from clonesift.core.reads import ReadPairs
from clonesift.simulate.model.bases import substitute, transition

# Chosen by us, after sequencers that bin their qualities: the two Phred qualities, and how common the low is.
_GOOD, _POOR, _POOR_SHARE = 37, 11, 0.05


@dataclass(frozen=True)
class Template:
    """One contig of one sample."""

    number: int  # The contig's index in the reference.
    bases: Ints
    noise: Floats  # For each position, how often library preparation turns its base into its transition.
    variants: Mapping[int, tuple[int, float]]  # The allele and its fraction, by position.


def sequence(
    template: Template, starts: Ints, size: int, read_length: int, rng: np.random.Generator
) -> ReadPairs:
    """Simulate a pair of reads from the two ends of each fragment. All fragments have `size` bases."""
    positions = starts[:, None] + np.arange(size)
    fragments = template.bases[positions]
    for position, (allele, fraction) in template.variants.items():
        fragments[(positions == position) & (rng.random((len(starts), 1)) < fraction)] = allele
    is_damaged = rng.random(fragments.shape, np.float32) < template.noise[positions]
    fragments[is_damaged] = transition(fragments[is_damaged])
    bases = np.stack([fragments[:, :read_length], fragments[:, -read_length:]], axis=1)
    read_starts = np.column_stack([starts, starts + size - read_length])
    shape = read_starts.shape  # (pair, mate)
    bases, qualities = misread(bases, rng)
    return ReadPairs(
        contigs=np.full(shape, template.number),
        starts=read_starts,
        is_reverse=np.tile([False, True], (len(starts), 1)),
        clips=np.zeros((*shape, 2), np.int64),
        mapping_quality=np.full(shape, 60),
        bases=bases,
        qualities=qualities,
    )


def with_indel(pairs: ReadPairs, before: int, deleted: int, inserted: Ints) -> ReadPairs:
    """Delete or insert bases in unclipped reads, after the first `before` of each. Their length changes."""

    def edited(values: Ints, new: Ints | int) -> Ints:
        middle = np.full((*values.shape[:2], len(inserted)), new, values.dtype)
        return np.concatenate([values[..., :before], middle, values[..., before + deleted :]], axis=2)

    bases, qualities = edited(pairs.bases, inserted), edited(pairs.qualities, _GOOD)
    return pairs._replace(bases=bases, qualities=qualities, indel=(before, len(inserted) - deleted))


def misread(bases: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Add sequencing errors to `bases` in place, and return them with qualities that state the error rate."""
    # One draw decides both things: the low end of its range is poor quality, and each end holds errors.
    draws = rng.random(bases.shape, np.float32)
    is_poor = draws < _POOR_SHARE
    is_poor_and_wrong = draws < _POOR_SHARE * 10 ** (-_POOR / 10)
    is_good_and_wrong = draws > 1 - (1 - _POOR_SHARE) * 10 ** (-_GOOD / 10)
    is_wrong = is_poor_and_wrong | is_good_and_wrong
    bases[is_wrong] = substitute(bases[is_wrong], rng)
    return bases, np.where(is_poor, np.int8(_POOR), np.int8(_GOOD))
