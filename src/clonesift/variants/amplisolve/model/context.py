"""The base composition around a site, for the `HomoPolymerRegion` flag.

The paper does not spell the rule out, so it is the original program's.
"""

from collections.abc import Callable

import numpy as np

from clonesift.core.arrays import Bytes, Ints
from clonesift.core.intervals import Intervals

FLANK = 10  # The original program's window has this many bases on either side of the site.


def count_flanks(positions: Ints, reference_bases: Callable[[Ints], Bytes]) -> Bytes:
    """Count each base within `FLANK` of each site, leaving out the site itself. The result is (site, base).

    `reference_bases` returns the base codes at the positions that it is given. An unknown base, such as one
    beyond the end of the contig, counts for nothing.
    """
    window_positions = Intervals.merge(np.maximum(positions - FLANK, 0), positions + FLANK + 1).positions()
    is_base = reference_bases(window_positions)[:, None] == np.arange(4)
    # A window's counts are the difference between two rows of the cumulative counts.
    cumulative = np.concatenate([np.zeros((1, 4), np.int32), np.cumsum(is_base, axis=0, dtype=np.int32)])
    centre = np.searchsorted(window_positions, positions)
    in_window = cumulative[centre + FLANK + 1] - cumulative[np.maximum(centre - FLANK, 0)]
    return np.asarray(in_window - is_base[centre], np.uint8)


def two_base_content(flanks: Bytes, alt: Ints) -> Ints:
    """Return how many positions of each window its two commonest bases fill, with `alt` in the middle.

    `flanks` is (call, base), from `count_flanks`, and `alt` is (call,).
    """
    window_counts = flanks.astype(np.int64) + (alt[:, None] == np.arange(4))
    two_commonest = np.sort(window_counts, axis=1)[:, 2:]
    return np.asarray(two_commonest.sum(axis=1))
