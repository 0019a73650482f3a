"""Concordant fragments, and the bases that they show at SNPs."""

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
    batches: Iterable[Reads], snps: Snps, options: CountOptions, fates: Counter[str]
) -> Iterator[Fragments]:
    """Of one contig: each proper pair whose mates both pass the filters, and each unpaired read."""
    any_quality = replace(options, min_mapping_quality=0)
    primary = (batch.select(~batch.flagged(Flag.SUPPLEMENTARY)) for batch in batches)
    kept = (filter_reads(batch, any_quality, fates) for batch in primary)
    for reads, mates, _ in with_mates(kept, lambda reads: reads.table["start"] + MAX_FRAGMENT):
        table, rows = reads.table, np.arange(len(reads))
        first = np.flatnonzero((mates > rows) | ~reads.flagged(Flag.PAIRED))
        second = np.maximum(mates[first], first)
        start, end = table["start"][first], np.maximum(table["end"][first], table["end"][second])
        fits = ((end - start <= MAX_FRAGMENT) | (first == second)) & (end > start)
        first, second = first[fits], second[fits]
        quality = np.minimum(table["mapping_quality"][first], table["mapping_quality"][second])
        is_unique = quality >= options.min_mapping_quality
        ambiguous = int(np.where(first == second, 1, 2)[~is_unique].sum())
        fates.update({COUNTED: -ambiguous, "low_mapping_quality": ambiguous})

        owner = np.full(len(reads), -1)
        owner[first[is_unique]] = owner[second[is_unique]] = np.flatnonzero(is_unique)
        row, snp, base = _bases_at(reads, snps, options.min_base_quality)
        seen = np.flatnonzero(owner[row] >= 0)
        seen = seen[np.lexsort((snp[seen], owner[row[seen]]))]
        haplotype = np.where(base == snps.alleles[snp, 0], 0, np.where(base == snps.alleles[snp, 1], 1, 2))
        yield Fragments(start[fits], end[fits], is_unique, owner[row[seen]], snp[seen], haplotype[seen])


def _bases_at(reads: Reads, snps: Snps, min_quality: int) -> tuple[Ints, Ints, Bytes]:
    """A read's row, a SNP's row and the base, for each good base on a SNP."""
    rows, starts, sizes, offsets = kernel.aligned_blocks(reads.data, reads.table).T
    low, high = np.searchsorted(snps.positions, starts), np.searchsorted(snps.positions, starts + sizes)
    block, snp = np.repeat(np.arange(len(rows)), high - low), ranges(low, high)
    row, query = rows[block], offsets[block] + snps.positions[snp] - starts[block]
    bases_at = reads.table["at"][row] + reads.table["bases_offset"][row]
    code = reads.data[bases_at + query // 2] >> np.where(query % 2, 0, 4) & 15
    base = np.where(code, _BASE_OF_CODE[code], snps.ref[snp])
    good = (reads.data[bases_at + (reads.table["length"][row] + 1) // 2 + query] >= min_quality) & (
        base != UNKNOWN
    )
    return row[good], snp[good], base[good]
