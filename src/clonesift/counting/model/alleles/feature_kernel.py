"""Adding up the features of all the reads over each candidate."""

import numpy as np

from clonesift.core.accelerate import kernel
from clonesift.core.arrays import Ints, Records
from clonesift.counting.allele_counts import (
    F1R2,
    MAPPING_QUALITY,
    MISMATCHES,
    NEAR_END,
    NEAR_END_BASES,
    READS,
    SAME_ENDS,
)

_SLOTS = 65_521  # A prime. Far fewer fragments' ends lie between two reads that have the same.


@kernel
def add_feature_steps(reads: Records, changes: Ints, rank: Ints, steps: Ints) -> None:
    """Add each read's features to `steps` (rank, feature) where it starts, and subtract them where it ends.

    `changes` (read,) counts each read's mismatches and gaps. `rank` (position,) is the number of candidates'
    positions before each, so the running sums of `steps` are the totals at those positions. A read does
    not count under its primers, where it could not show an allele.
    """
    recent = np.zeros((_SLOTS, 2), np.int64)  # Fragment ends with their strand, and how many reads had them.
    for row in range(len(reads)):
        read = reads[row]
        ends = read["fragment_ends"] * 2 + read["strand"]
        slot = recent[np.uint64(ends) % np.uint64(_SLOTS)]
        earlier = slot[1] if slot[0] == ends else 0
        slot[0], slot[1] = ends, earlier + 1

        start, end = read["start"] + read["masked_start"], read["end"] - read["masked_end"]
        if start >= end or rank[start] == rank[end]:
            continue
        for place, sign in ((rank[start], 1), (rank[end], -1)):
            steps[place, READS] += sign
            steps[place, NEAR_END] += sign
            steps[place, MAPPING_QUALITY] += sign * read["mapping_quality"]
            steps[place, MISMATCHES] += sign * changes[row]
            steps[place, F1R2] += sign * read["is_f1r2"]
            steps[place, SAME_ENDS] += sign * 2 * earlier  # It counts the ordered pairs of reads.
        inner_start, inner_end = (
            max(start, read["start"] + NEAR_END_BASES),
            min(end, read["end"] - NEAR_END_BASES),
        )
        if inner_start < inner_end:
            steps[rank[inner_start], NEAR_END] -= 1
            steps[rank[inner_end], NEAR_END] += 1
