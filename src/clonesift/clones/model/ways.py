"""The ways in which clones can carry a mutation, and the traits by which their prior is learnt."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from clonesift.core.arrays import Bools, Floats, Ints

_COUNTS = 16  # The most copy counts that an amplified allele is tried at.


class Trait(NamedTuple):
    """The log odds that a trait adds: what is expected, how far samples differ, and the usual most."""

    centre: float
    sd: float
    most: float


# Each for a mutation of all clones, and then for one of only some.
_TRAITS = {
    "whole": (Trait(0, 1.5, 1), Trait(-2, 1.5, -1)),  # On all copies of a gained allele: older than the gain.
    "double": (Trait(-0.5, 1.5, 0), Trait(-1, 1.5, 0)),  # On two, as after a doubling.
    "partial": (Trait(-1.5, 1.5, 0), Trait(-3, 1.5, -1)),  # On several, but not on all.
    "strained": (Trait(-1.5, 1.5, 0), Trait(-1.5, 1.5, 0)),  # On all copies in one clone, but not in another.
    "targets": (Trait(0.5, 0.7, 1), Trait(1, 0.7, 1)),  # The log of the copies that could have been hit.
    "lost": (Trait(0, 1, 0), Trait(0.5, 1.5, 3)),  # The other clones have lost the allele, and perhaps this.
    "thinned": (Trait(0, 1, 0), Trait(0, 1, 2)),  # They have lost some of its copies.
}


def placements(clones: int) -> Bools:
    """(placement, clone): the sets of clones that may carry a mutation. The first has all."""
    return np.array(list(product([True, False], repeat=clones))[:-1])


def traits(clones: int) -> list[Trait]:
    own = [Trait(0, 2, np.inf), *[Trait(-1, 2, np.inf)] * (len(placements(clones)) - 1)]
    return [*own, *(pair[group] for group in (0, 1) for pair in _TRAITS.values())]


@dataclass(frozen=True)
class Ways:
    """Arrays are (state, way, ...), where a state is a segment's copies. Short rows are padded."""

    copies: Ints  # (..., clone): the mutated ones
    placement: Ints
    traits: Floats  # (..., trait)
    base: Floats  # The log weight before any trait, and -inf for padding.

    @classmethod
    def of(cls, states: Ints) -> Self:
        """`states` are (state, allele, clone)."""
        found = [[way for allele in state for way in _ways(allele)] for state in states]
        shape, clones = (len(found), max(1, *map(len, found))), states.shape[2]
        ways = cls(
            np.zeros((*shape, clones), np.int64),
            np.zeros(shape, np.int64),
            np.zeros((*shape, len(traits(clones)))),
            np.full(shape, -np.inf),
        )
        for state, own in enumerate(found):
            for number, way in enumerate(own):
                at = state, number
                ways.copies[at], ways.placement[at], ways.traits[at], ways.base[at] = way
        return ways


def _ways(allele: Ints) -> Iterator[tuple[Ints, int, Floats, float]]:
    """`allele` has each clone's copies of it."""
    sets = placements(len(allele))
    for placement, carries in enumerate(sets):
        held, others = allele[carries], allele[~carries]
        if not held.all():
            continue
        # Where clones differ in copies, they differ in the mutated ones or in the others.
        spaced = np.linspace(1, np.sqrt(held.max()), _COUNTS) ** 2
        steps = range(1, held.max() + 1) if held.max() <= _COUNTS else [2, *spaced.round().astype(int)]
        options = {tuple(np.minimum(held, step)) for step in steps}
        options |= {tuple(np.maximum(held - held.max() + step, 1)) for step in steps}
        for mutated in map(np.array, sorted(options)):
            is_single, is_whole = mutated.max() == 1, (mutated == held).all()
            values = {
                "whole": is_whole and not is_single,
                "double": mutated.max() == 2,
                "partial": not (is_whole or is_single),
                "strained": (mutated == held).any() and not is_whole,
                "targets": np.log(held.mean()) * is_single,
                "lost": placement > 0 and not others.any(),
                "thinned": placement > 0 and 0 < others.max() < held.min(),
            }
            grouped = np.outer([placement == 0, placement > 0], [values[name] for name in _TRAITS])
            copies = np.zeros_like(allele)
            copies[carries] = mutated
            base = -np.log(len(options) - 2) if values["partial"] else 0
            yield copies, placement, np.append(np.arange(len(sets)) == placement, grouped), base
