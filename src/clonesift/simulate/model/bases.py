"""Operations on base codes, where A, C, G and T are 0, 1, 2 and 3."""

import numpy as np

from clonesift.core.arrays import Bools, Ints
from clonesift.core.sites import UNKNOWN


def transition(bases: Ints) -> Ints:
    """Swap A with G, and C with T."""
    return bases ^ 2


def substitute(bases: Ints, random: np.random.Generator) -> Ints:
    """Replace each base with one of the other three, at random."""
    return bases ^ random.integers(1, 4, len(bases), bases.dtype)


def complement(bases: Ints) -> Ints:
    """Swap A with T, and C with G. Unknown bases stay unknown."""
    return np.where(bases == UNKNOWN, bases, 3 - bases)


def is_gc(bases: Ints) -> Bools:
    return np.asarray((bases == 1) | (bases == 2))
