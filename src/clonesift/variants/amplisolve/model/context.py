"""The sequence around a site, for the homopolymer flag."""

from collections.abc import Callable

import numpy as np

from clonesift.core.arrays import Bytes, Ints
from clonesift.core.intervals import Intervals

FLANK = 10


def count_flanks(positions: Ints, reference: Callable[[Ints], Bytes]) -> Bytes:
    """(site, base): how often each base stands within FLANK of the site, itself excluded."""
    around = Intervals.merge(np.maximum(positions - FLANK, 0), positions + FLANK + 1).positions()
    is_base = reference(around)[:, None] == np.arange(4)
    running = np.concatenate([np.zeros((1, 4), np.int32), np.cumsum(is_base, axis=0, dtype=np.int32)])
    centre = np.searchsorted(around, positions)
    inside = running[centre + FLANK + 1] - running[np.maximum(centre - FLANK, 0)]
    return np.asarray(inside - is_base[centre], np.uint8)


def two_base_content(flanks: Bytes, alt: Ints) -> Ints:
    """How much of the window its two commonest bases fill, with the alternative allele in the middle."""
    window = flanks.astype(np.int64) + (alt[:, None] == np.arange(4))
    return np.asarray(np.sort(window, axis=1)[:, 2:].sum(axis=1))
