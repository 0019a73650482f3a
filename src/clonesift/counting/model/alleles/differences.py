"""Reads, reduced to where each lies and how it differs from the reference.

Most reads have no difference, so many times more of them fit in memory in this form than as BAM records.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clonesift.core.arrays import Bytes, Ints, Records
from clonesift.core.edits import MAX_ALLELE_LENGTH
from clonesift.core.reads import Flag, Reads
from clonesift.counting.model import kernel
from clonesift.counting.model.alleles.local_reference import LocalReference
from clonesift.counting.options import CountOptions

# The kinds of difference. A gap is an insertion, a deletion or both at once. The last kind is for a skip, a
# rearrangement, and a gap or clip under a primer: it moves the alignment on, but is no allele.
MISMATCH, GAP, CLIP, IGNORED = range(4)

DIFFERENCE = np.dtype(
    [
        ("start", "i8"),  # the reference bases that it replaces; a clip has none
        ("end", "i8"),
        ("query_start", "i4"),  # the read's bases that replace them
        ("query_end", "i4"),
        ("kind", "i4"),
    ],
    align=True,
)
ALIGNMENT = np.dtype(
    [
        ("start", "i4"),  # the reference span of the aligned bases
        ("end", "i4"),
        ("masked_start", "u2"),  # how many bases at either end of that span lie under a primer
        ("masked_end", "u2"),
        ("strand", "u1"),
        ("is_f1r2", "?"),  # the read is paired, and the fragment's first read is on the forward strand
        ("is_picked", "?"),  # if both mates show an allele, it counts on this read's strand
        ("mapping_quality", "u1"),
        ("is_in_base_counts", "?"),  # if not, it has no vote on an SNV
        ("fragment", "i8"),  # a hash of the name if a mate shares the read's vote, or else -1
        ("fragment_ends", "i8"),  # equal for reads whose fragments start and end alike
        ("differences", "i4"),  # how many rows of `ReadDifferences.differences` are this read's
        ("length", "i4"),  # and how many of its `bases`: the whole read, or none if it has no difference
    ],
    align=True,
)
_FIRST_OF_PAIR = 0x40
_SURE_MAPPING_QUALITY = 60  # bwa's highest. Other aligners' values above it differ in nothing that matters.


@dataclass(frozen=True)
class ReadDifferences:
    """Reads by ascending start. Their differences and their bases follow in the same order."""

    reads: Records
    differences: Records
    bases: Bytes  # Letters, in lower case where the quality is too low to count.

    def __len__(self) -> int:
        return len(self.reads)

    @cached_property
    def read_of_difference(self) -> Ints:
        return np.repeat(np.arange(len(self)), self.reads["differences"])

    @cached_property
    def first_bases(self) -> Ints:
        """(read,): where each read starts in `bases`."""
        return np.asarray(np.cumsum(self.reads["length"]) - self.reads["length"])

    @cached_property
    def letters(self) -> str:
        return self.bases.tobytes().decode()

    def without_first(self, count: int) -> "ReadDifferences":
        dropped = self.reads[:count]
        return ReadDifferences(
            _joined([self.reads[count:]]),
            _joined([self.differences[dropped["differences"].sum() :]]),
            self.bases[dropped["length"].sum() :].copy(),
        )

    def move_to(self, reference: LocalReference) -> None:
        """Turn the positions into local ones, in place."""
        intervals = reference.intervals
        reads_in_each = np.diff(np.searchsorted(self.reads["start"], intervals.starts), append=len(self))
        shifts = np.repeat(intervals.offsets[:-1] - intervals.starts, reads_in_each)
        self.reads["start"] += shifts
        self.reads["end"] += shifts
        for name in ("start", "end"):
            self.differences[name] += shifts[self.read_of_difference]


def join_differences(parts: Sequence[ReadDifferences]) -> ReadDifferences:
    return ReadDifferences(
        _joined([part.reads for part in parts]),
        _joined([part.differences for part in parts]),
        np.concatenate([part.bases for part in parts]),
    )


def find_differences(
    reads: Reads, inserts: Ints, reference: Callable[[Ints], Bytes], options: CountOptions
) -> ReadDifferences:
    """Compare reads with the reference. `inserts` (read, 2) is the span on which each read counts."""
    table, min_quality = reads.table, options.min_base_quality
    blocks = kernel.aligned_blocks(reads.data, table)
    blocks = blocks.compress(blocks[:, 2] > 0, axis=0)  # A CIGAR may hold 0M. The kernels need a base there.
    found = [_mismatches(reads, blocks, reference, min_quality), _gaps(blocks), *_clips(table, blocks)]
    rows, differences = np.concatenate([rows for rows, _ in found]), _joined([part for _, part in found])

    # A clip counts only at an end that no primer masks.
    is_masked = (differences["start"] < inserts[rows, 0]) | (differences["end"] > inserts[rows, 1])
    is_mismatch = differences["kind"] == MISMATCH
    differences["kind"][is_masked] = IGNORED
    order = np.lexsort((is_mismatch, differences["query_start"], rows))
    order = order[~(is_masked & is_mismatch)[order]]

    alignments = _alignments(reads, inserts, options)
    alignments["differences"] = np.bincount(rows[order], minlength=len(table))
    has_differences = alignments["differences"] > 0
    alignments["length"] = table["length"] * has_differences
    bases = kernel.read_letters(reads.data, table.compress(has_differences), min_quality)
    return ReadDifferences(alignments, differences.take(order), bases)


def _alignments(reads: Reads, inserts: Ints, options: CountOptions) -> Records:
    table = reads.table
    is_reverse, is_paired = reads.flagged(Flag.REVERSE), reads.flagged(Flag.PAIRED)
    is_first = table["flag"] & _FIRST_OF_PAIR != 0
    name_hashes = kernel.name_hashes(reads.data, table)
    pair_length = np.abs(table["template_length"]).astype(np.int64) * is_paired
    five_prime_end = np.where(is_reverse, table["end"], table["start"])
    pair_start = np.minimum(table["start"], table["mate_start"])

    alignments = np.zeros(len(table), ALIGNMENT)
    alignments["start"], alignments["end"] = table["start"], table["end"]
    alignments["masked_start"], alignments["masked_end"] = (
        inserts[:, 0] - table["start"],
        table["end"] - inserts[:, 1],
    )
    alignments["fragment"] = np.where(is_paired & (not options.count_mates_twice), name_hashes, -1)
    alignments["fragment_ends"] = np.where(pair_length > 0, pair_start, five_prime_end) << 31 | pair_length
    alignments["strand"] = is_reverse
    alignments["is_in_base_counts"] = (
        ~is_paired | reads.flagged(Flag.PROPER_PAIR) | options.keep_improper_pairs
    )
    alignments["is_f1r2"] = is_paired & (is_reverse != is_first)
    alignments["is_picked"] = (name_hashes & 1 == 0) == is_first  # As for the base counts.
    alignments["mapping_quality"] = np.minimum(table["mapping_quality"], _SURE_MAPPING_QUALITY)
    return alignments


def _mismatches(
    reads: Reads, blocks: Ints, reference: Callable[[Ints], Bytes], min_quality: int
) -> tuple[Ints, Records]:
    """Return the row of each mismatch's read, and the mismatches. The next two functions do likewise."""
    spans = kernel.covered_spans(reads.data, reads.table)
    local = LocalReference(spans[:, 0], spans[:, 1], reference)
    rows, starts, _, query_starts, _ = blocks.T
    block, query, _ = kernel.mismatches(
        reads.data, reads.table, blocks, local.local(starts), local.codes, min_quality
    ).T
    start = starts[block] + query - query_starts[block]
    return rows[block], _records(start, start + 1, query, query + 1, MISMATCH)


def _gaps(blocks: Ints) -> tuple[Ints, Records]:
    after = np.flatnonzero(blocks[1:, 0] == blocks[:-1, 0]) + 1
    _, start, size, query, _ = blocks[after - 1].T
    rows, end, _, query_end, follows_skip = blocks[after].T
    start, query = start + size, query + size
    is_ignored = (follows_skip > 0) | (np.maximum(end - start, query_end - query) > MAX_ALLELE_LENGTH)
    gaps = _records(start, end, query, query_end, np.where(is_ignored, IGNORED, GAP))
    is_gap = (end > start) | (query_end > query)  # The blocks of a CIGAR with = and X touch.
    return rows[is_gap], gaps[is_gap]


def _clips(table: Records, blocks: Ints) -> list[tuple[Ints, Records]]:
    rows, starts, sizes, queries, _ = blocks.T
    lengths = table["length"][rows]
    left = np.flatnonzero((np.diff(rows, prepend=-1) > 0) & (queries > 0))
    right = np.flatnonzero((np.diff(rows, append=len(table)) > 0) & (queries + sizes < lengths))
    ends, query_ends = starts[right] + sizes[right], queries[right] + sizes[right]
    return [
        (rows[left], _records(starts[left], starts[left], 0, queries[left], CLIP)),
        (rows[right], _records(ends, ends, query_ends, lengths[right], CLIP)),
    ]


def _records(start: Ints, *other_fields: Ints | int) -> Records:
    records = np.zeros(len(start), DIFFERENCE)
    for name, values in zip(DIFFERENCE.names or (), (start, *other_fields), strict=True):
        records[name] = values
    return records


def _joined(tables: Sequence[Records]) -> Records:
    """Copy records into one array. As plain bytes, because numpy copies records a field at a time."""
    return np.concatenate([table.view(np.uint8) for table in tables]).view(tables[0].dtype)
