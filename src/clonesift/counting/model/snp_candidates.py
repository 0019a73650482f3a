"""Finding the sites that may be germline SNPs.

Only mismatches are collected, which is several times quicker than counting every base. Each is one integer, a
*key*: `position << 4 | reference base << 2 | read base`. Keys sort by position.
"""

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from clonesift.core.arrays import Bytes, Ints, Records
from clonesift.core.intervals import CONTIG_LIMIT
from clonesift.core.reads import Reads
from clonesift.counting.model import kernel
from clonesift.counting.model.filters import filter_reads
from clonesift.counting.model.snps import UNPHASED, Snps
from clonesift.counting.options import CountOptions

# Chosen by us to be lenient, as every candidate is genotyped afterwards.
_MIN_ALT_READS, _MIN_ALT_FRACTION = 3, 0.1
_WINDOW = 1 << 20  # The reference is fetched for the reads that start within this many bases.


def find_snp_candidates(
    batches: Iterable[Reads], reference: Callable[[int, int], Bytes], options: CountOptions
) -> Snps:
    """Return the sites of one contig at which enough reads show the same non-reference base.

    `reference` returns the bases from a start to an end. A site's two alleles are the reference base and the
    commonest other base.
    """
    found = []
    keys = starts = ends = np.empty(0, np.int64)  # These describe the reads that later ones may overlap.

    def finish_sites_before(position: int) -> None:
        nonlocal keys, starts, ends
        is_complete = _position(keys) < position
        found.append(_frequent_mismatches(keys[is_complete], starts, np.sort(ends)))
        keys, starts, ends = keys[~is_complete], starts[ends > position], ends[ends > position]

    for batch in batches:
        reads = filter_reads(batch, options, Counter())
        if not len(reads):
            continue
        for table in np.split(reads.table, np.flatnonzero(np.diff(reads.table["start"] // _WINDOW)) + 1):
            keys = np.append(keys, _mismatch_keys(reads.data, table, reference, options.min_base_quality))
            starts, ends = np.append(starts, table["start"]), np.append(ends, table["end"])
            finish_sites_before(int(starts[-1]))
    finish_sites_before(CONTIG_LIMIT)
    candidates = np.concatenate(found)
    alleles = _alleles(candidates)
    return Snps("", _position(candidates), alleles[:, 0], alleles, np.full(len(candidates), UNPHASED))


def _mismatch_keys(
    data: Bytes, table: Records, reference: Callable[[int, int], Bytes], min_quality: int
) -> Ints:
    origin = int(table["start"][0])
    blocks, bases = kernel.aligned_blocks(data, table), reference(origin, int(table["end"].max()))
    block, query, read_base = kernel.mismatches(
        data, table, blocks, blocks[:, 1] - origin, bases, min_quality
    ).T
    positions = blocks[block, 1] + query - blocks[block, 3]
    return np.asarray(positions << 4 | bases[positions - origin] << 2 | read_base)


def _frequent_mismatches(mismatches: Ints, starts: Ints, ends: Ints) -> Ints:
    """Return the key of each site's commonest mismatch, if it is frequent enough.

    `starts` and `ends` are those of the reads, each sorted, and give the depth.
    """
    keys, reads = np.unique(mismatches, return_counts=True)
    keys, reads = keys[reads >= _MIN_ALT_READS], reads[reads >= _MIN_ALT_READS]
    positions = _position(keys)
    depth = np.searchsorted(starts, positions, "right") - np.searchsorted(ends, positions, "right")
    is_frequent = reads >= _MIN_ALT_FRACTION * depth
    order = np.lexsort((-reads, positions))
    is_commonest = np.diff(positions[order], prepend=-1) > 0
    return keys[order[is_commonest & is_frequent[order]]]


def _position(keys: Ints) -> Ints:
    return keys >> 4


def _alleles(keys: Ints) -> Bytes:
    """Unpack the reference's base and the read's, with shape (key, 2)."""
    return np.column_stack([keys >> 2 & 3, keys & 3]).astype(np.uint8)
