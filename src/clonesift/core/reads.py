"""Aligned reads in bulk, as kernels take them."""

from dataclasses import dataclass
from enum import IntFlag
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Bools, Bytes, Ints, Records

MAX_FRAGMENT = 10_000  # Mates that span more are not concordant, whatever their flags say.


class Flag(IntFlag):
    """The bits of a read's FLAG (SAM specification, section 1.4)."""

    PAIRED = 0x1
    PROPER_PAIR = 0x2
    REVERSE = 0x10
    MATE_REVERSE = 0x20
    SECONDARY = 0x100
    QC_FAIL = 0x200
    DUPLICATE = 0x400
    SUPPLEMENTARY = 0x800


READ = np.dtype(
    [
        ("at", "i8"),  # where the name starts in `Reads.data`; the other offsets count from there
        ("start", "i8"),
        ("end", "i8"),
        ("contig", "i4"),
        ("mate_contig", "i4"),
        ("mate_start", "i4"),
        ("template_length", "i4"),
        ("cigar_offset", "i4"),  # little-endian words of (length << 4 | operation)
        ("operations", "i4"),
        ("bases_offset", "i4"),  # two bases a byte, and then a quality a byte
        ("length", "i4"),
        ("flag", "i4"),
        ("mapping_quality", "u1"),
        ("name_length", "u1"),
    ],
    align=True,
)


@dataclass(frozen=True)
class Reads:
    """Mapped reads of one contig, by ascending start. Every offset has been checked against `data`."""

    contig: str
    data: Bytes
    table: Records

    def __len__(self) -> int:
        return len(self.table)

    def flagged(self, flag: Flag) -> Bools:
        return np.asarray(self.table["flag"] & flag.value != 0)

    def select(self, chosen: Bools) -> "Reads":
        return self if chosen.all() else Reads(self.contig, self.data, self.table.compress(chosen))


class Fragments(NamedTuple):
    """Sequenced DNA fragments, each from one read or a concordant pair, and the alleles that they show."""

    start: Ints
    end: Ints
    is_unique: Bools  # Its reads reach the lowest mapping quality that is allowed.
    # A row for each base that a unique fragment shows at a SNP, by fragment and then SNP:
    fragment: Ints  # The fragment's number.
    snp: Ints  # The SNP's number.
    haplotype: Ints  # 0, 1, or 2 for neither


class ReadPairs(NamedTuple):
    """Simulated reads. Each array starts with the axes (pair, mate)."""

    contigs: Ints
    starts: Ints
    is_reverse: Bools
    clips: Ints  # The bases that are soft-clipped on the left and on the right.
    mapping_quality: Ints
    bases: Ints
    qualities: Ints
    # An indel that every read has: the aligned bases before it, and its length, negative if deleted.
    indel: tuple[int, int] = (0, 0)


def join_reads(batches: list[Reads]) -> Reads:
    """Join consecutive batches into one, without the bytes that lie before each batch's first read."""
    if len(batches) == 1:
        return batches[0]
    firsts = [batch.table["at"][0] for batch in batches]
    parts = [batch.data[first:] for batch, first in zip(batches, firsts, strict=True)]
    data = np.concatenate(parts)
    data.flags.writeable = False  # Like a reader's, or numba would compile each kernel a second time.
    # As plain bytes: numpy copies records a field at a time.
    table = np.concatenate([batch.table.view(np.uint8) for batch in batches]).view(READ)
    shifts = np.cumsum([0, *map(len, parts[:-1])]) - firsts
    table["at"] += np.repeat(shifts, list(map(len, batches)))
    return Reads(batches[0].contig, data, table)
