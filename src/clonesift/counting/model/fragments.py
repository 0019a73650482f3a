"""Pairing reads into concordant fragments, and finding the alleles that they show at SNPs."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from clonesift.core.arrays import Bytes, Ints
from clonesift.core.intervals import ranges
from clonesift.core.reads import MAX_FRAGMENT, Flag, Fragments, Reads
from clonesift.core.sites import UNKNOWN
from clonesift.counting.model import kernel
from clonesift.counting.model.filters import COUNTED, filter_reads
from clonesift.counting.model.mates import with_mates
from clonesift.counting.model.snps import Snps
from clonesift.counting.options import CountOptions

# BAM gives A, C, G and T a bit each.
_BASE_OF_CODE = np.full(16, UNKNOWN, np.uint8)
_BASE_OF_CODE[[1, 2, 4, 8]] = range(4)


def fragments_of(
    batches: Iterable[Reads], snps: Snps, options: CountOptions, filter_reasons: Counter[str]
) -> Iterator[Fragments]:
    """Yield one contig's fragments: each proper pair whose mates pass the filters, and each unpaired read.

    A fragment below the mapping quality is kept but marked as not unique, because mappability is estimated
    from such fragments. The reads are tallied in `filter_reasons`, as in `filter_reads`.
    """
    any_quality = replace(options, min_mapping_quality=0)
    primary = (batch.select(~batch.flagged(Flag.SUPPLEMENTARY)) for batch in batches)
    kept = (filter_reads(batch, any_quality, filter_reasons) for batch in primary)
    for reads, mates, _ in with_mates(kept, lambda reads: reads.table["start"] + MAX_FRAGMENT):
        table, rows = reads.table, np.arange(len(reads))
        # The rows of each fragment's two reads. An unpaired read is both of them.
        first = np.flatnonzero((mates > rows) | ~reads.flagged(Flag.PAIRED))
        second = np.maximum(mates[first], first)
        start, end = table["start"][first], np.maximum(table["end"][first], table["end"][second])
        is_concordant = ((end - start <= MAX_FRAGMENT) | (first == second)) & (end > start)
        first, second = first[is_concordant], second[is_concordant]

        quality = np.minimum(table["mapping_quality"][first], table["mapping_quality"][second])
        is_unique = quality >= options.min_mapping_quality
        ambiguous_reads = int(np.where(first == second, 1, 2)[~is_unique].sum())
        filter_reasons.update({COUNTED: -ambiguous_reads, "low_mapping_quality": ambiguous_reads})

        fragment_of_read = np.full(len(reads), -1)
        fragment_of_read[first[is_unique]] = fragment_of_read[second[is_unique]] = np.flatnonzero(is_unique)
        row, snp, base = _bases_at(reads, snps, options.min_base_quality)
        fragment = fragment_of_read[row]
        haplotype = np.where(base == snps.alleles[snp, 0], 0, np.where(base == snps.alleles[snp, 1], 1, 2))
        used = np.flatnonzero(fragment >= 0)
        used = used[np.lexsort((snp[used], fragment[used]))]
        yield Fragments(
            start[is_concordant], end[is_concordant], is_unique, fragment[used], snp[used], haplotype[used]
        )


def _bases_at(reads: Reads, snps: Snps, min_quality: int) -> tuple[Ints, Ints, Bytes]:
    """Find the read bases of at least `min_quality` that lie on a SNP.

    Returns three arrays with an entry for each: the read's row, the SNP's row and the base.
    """
    rows, starts, sizes, offsets, _ = kernel.aligned_blocks(reads.data, reads.table).T
    first_snp = np.searchsorted(snps.positions, starts)
    end_snp = np.searchsorted(snps.positions, starts + sizes)
    block, snp = np.repeat(np.arange(len(rows)), end_snp - first_snp), ranges(first_snp, end_snp)
    row = rows[block]
    offset_in_read = offsets[block] + snps.positions[snp] - starts[block]

    sequence_at = reads.table["at"][row] + reads.table["bases_offset"][row]
    qualities_at = sequence_at + (reads.table["length"][row] + 1) // 2
    code = _base_codes(reads.data, sequence_at, offset_in_read)
    base = np.where(code, _BASE_OF_CODE[code], snps.ref[snp])  # Code 0 is `=`, the reference's base.
    is_good = (reads.data[qualities_at + offset_in_read] >= min_quality) & (base != UNKNOWN)
    return row[is_good], snp[is_good], base[is_good]


def _base_codes(data: Bytes, sequence_at: Ints, offset_in_read: Ints) -> Ints:
    """Unpack BAM's 4-bit base codes, which lie two to a byte with the first in the high half."""
    return np.asarray(data[sequence_at + offset_in_read // 2] >> np.where(offset_in_read % 2, 0, 4) & 15)
