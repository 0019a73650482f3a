"""Sites that may be germline SNPs. Looking only at mismatches is several times quicker than counting."""

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from clonesift.core.arrays import Bytes, Ints
from clonesift.core.intervals import CONTIG_LIMIT
from clonesift.core.reads import Reads
from clonesift.counting.model import kernel
from clonesift.counting.model.filters import filter_reads
from clonesift.counting.model.snps import UNPHASED, Snps
from clonesift.counting.options import CountOptions

_FEWEST_READS, _LEAST_SHARE = 3, 0.1
_WINDOW = 1 << 20  # The most reference that is fetched at once, but for the reads' own length.


def screen(batches: Iterable[Reads], reference: Callable[[int, int], Bytes], options: CountOptions) -> Snps:
    """Of one contig. Each site has the reference's base, and then the commonest other."""
    found = []
    mismatches = starts = ends = np.empty(0, np.int64)  # Of the reads that later ones may overlap.

    def settle(reached: int) -> None:
        nonlocal mismatches, starts, ends
        is_settled = mismatches >> 4 < reached
        found.append(_candidates(mismatches[is_settled], starts, np.sort(ends)))
        mismatches, starts, ends = mismatches[~is_settled], starts[ends > reached], ends[ends > reached]

    for batch in batches:
        reads = filter_reads(batch, options, Counter())
        if not len(reads):
            continue
        for table in np.split(reads.table, np.flatnonzero(np.diff(reads.table["start"] // _WINDOW)) + 1):
            low, high = int(table["start"][0]), int(table["end"].max())
            blocks = kernel.aligned_blocks(reads.data, table)
            new = kernel.mismatches(
                reads.data, table, blocks, reference(low, high), low, options.min_base_quality
            )
            mismatches = np.append(mismatches, new)
            starts, ends = np.append(starts, table["start"]), np.append(ends, table["end"])
            settle(int(starts[-1]))
    settle(CONTIG_LIMIT)
    keys = np.concatenate(found)
    alleles = np.column_stack([keys >> 2 & 3, keys & 3]).astype(np.uint8)
    return Snps("", keys >> 4, alleles[:, 0], alleles, np.full(len(keys), UNPHASED))


def _candidates(mismatches: Ints, starts: Ints, ends: Ints) -> Ints:
    keys, reads = np.unique(mismatches, return_counts=True)
    keys, reads = keys[reads >= _FEWEST_READS], reads[reads >= _FEWEST_READS]
    depth = np.searchsorted(starts, keys >> 4, "right") - np.searchsorted(ends, keys >> 4, "right")
    order = np.lexsort((-reads, keys >> 4))
    is_commonest = np.diff(keys[order] >> 4, prepend=-1) > 0
    return keys[order[is_commonest & (reads >= _LEAST_SHARE * depth)[order]]]
