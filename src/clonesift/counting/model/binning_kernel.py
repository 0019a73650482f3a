"""The compiled loop that tallies reads in bins of depth, by the rules of docs/counting.md."""

from clonesift.core.accelerate import inlined, kernel
from clonesift.core.arrays import Bools, Floats, Ints, Records
from clonesift.core.reads import MAX_FRAGMENT

_PAIRED, _PROPER_PAIR, _SUPPLEMENTARY = 0x1, 0x2, 0x800  # SAM specification, section 1.4


@kernel
def tally_reads(
    table: Records,
    passes: Bools,
    targets: tuple[Ints, Ints, Floats],
    margin: int,
    grid: int,
    off_target: Floats,
) -> None:
    """Add each read that `passes` (read,) to the bin that its fragment's middle is nearest to.

    `targets` is the start, end and tally of each target bin, in order. A read that touches none goes to
    `off_target`, whose bins have `grid` bases, unless its fragment's middle is within `margin` of a target.
    """
    starts, ends, on_target = targets
    following = 0
    for row in range(len(table)):
        read = table[row]
        if not passes[row] or read["flag"] & _SUPPLEMENTARY:
            continue
        weight, template = 0.5 if read["flag"] & _PAIRED else 1.0, read["template_length"]
        # The middle is the fragment's, so that trimming and read length do not move an amplicon.
        middle = (read["start"] + read["end"]) // 2
        if read["flag"] & _PROPER_PAIR and 0 < abs(template) <= MAX_FRAGMENT:
            middle = (read["start"] if template > 0 else read["end"]) + template // 2

        following = _first_ending_after(ends, read["start"], following)
        touches = following < len(starts) and starts[following] < read["end"]
        nearest = _first_ending_after(ends, middle, following)
        distance = starts[nearest] - middle if nearest < len(starts) else 2**62
        if nearest and middle - ends[nearest - 1] + 1 < distance:
            nearest, distance = nearest - 1, middle - ends[nearest - 1] + 1
        if touches:
            on_target[nearest] += weight
        elif distance > margin and 0 <= middle < grid * len(off_target):
            off_target[middle // grid] += weight


@inlined
def _first_ending_after(ends: Ints, position: int, guess: int) -> int:
    """Return the first bin that ends after `position`. Reads are sorted, so it is near the last one found."""
    while guess < len(ends) and ends[guess] <= position:
        guess += 1
    while guess and ends[guess - 1] > position:
        guess -= 1
    return guess
