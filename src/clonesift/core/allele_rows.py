"""Tables with a row for each allele, which may be of any length."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Self

import numpy as np

from clonesift.core.arrays import Bools, Ints, Texts
from clonesift.core.edits import MAX_ALLELE_LENGTH, Edit, edit_between
from clonesift.core.intervals import Intervals
from clonesift.core.sites import BASES, UNKNOWN, Sites, encode_bases

# An allele with its repeat ends no further than this from its position.
MAX_ALLELE_SPAN = 2 * MAX_ALLELE_LENGTH + 1
_CODE_BITS = 32


@dataclass(frozen=True)
class AlleleRows(Sites):
    """Alleles of one contig as a VCF spells them, left-aligned and in the order of their keys.

    `ref` has the first base of REF. Subclasses add arrays whose first axis is the allele.
    """

    keys: Ints  # (allele,): from `allele_keys`. They identify an allele, and ascend with its position.
    ref_allele: Texts  # (allele,)
    alt_allele: Texts  # (allele,)
    homology: Ints  # (allele,): by how many bases an indel could move to the right

    @property
    def is_snv(self) -> Bools:
        return np.asarray(self.keys % (1 << _CODE_BITS) < len(BASES))

    @property
    def ends(self) -> Ints:
        """(allele,): where REF ends, or the repeat in which an indel lies."""
        return np.asarray(self.positions + lengths_of(self.ref_allele) + self.homology)

    @property
    def edits(self) -> list[Edit]:
        return list(map(edit_between, self.ref_allele, self.alt_allele, self.positions.tolist()))

    def touches(self, targets: Intervals) -> Bools:
        """(allele,): whether the allele or its repeat is on a target. An insertion touches both sides."""
        return targets.overlaps(
            self.positions, self.ends + (lengths_of(self.ref_allele) < lengths_of(self.alt_allele))
        )

    def rows_of(self, keys: Ints) -> Ints:
        """Return the row of each key, or -1 if the table lacks it."""
        rows = np.searchsorted(self.keys, keys)
        return np.where(np.append(self.keys, -1)[rows] == keys, rows, -1)

    def at_alleles(self, alleles: "AlleleRows") -> Self:
        """Return a row for each of `alleles`. One that the table lacks has zeros."""
        rows = self.rows_of(alleles.keys)
        padded = {
            name: np.concatenate([column, np.zeros((1, *column.shape[1:]), column.dtype)])[rows]
            for name, column in self._columns().items()
        }
        return replace(self, **(padded | vars(spelling_of(alleles))))  # type: ignore[arg-type]

    def in_order(self) -> Self:
        """Sort the rows, and keep the first of any that are for the same allele."""
        return self[np.unique(self.keys, return_index=True)[1]]


def allele_rows(
    contig: str, positions: Iterable[int], refs: Sequence[str], alts: Sequence[str], homology: Iterable[int]
) -> AlleleRows:
    """Make a table of alleles in the order given, which `in_order` can then sort."""
    position_column = np.array(positions, np.int64)
    return AlleleRows(
        contig,
        position_column,
        encode_bases("".join(ref[0] for ref in refs)),
        allele_keys(position_column, np.fromiter(map(_allele_code, refs, alts), np.int64, len(refs))),
        np.array(refs, object),
        np.array(alts, object),
        np.array(homology, np.int32),
    )


def snv_rows(sites: Sites, is_chosen: Bools) -> tuple[AlleleRows, tuple[Ints, Ints]]:
    """Return the SNVs among the chosen cells (site, base) of a table, and the cell of each."""
    rows, bases = np.nonzero(is_chosen)
    is_snv = (sites.ref[rows] != bases) & (sites.ref[rows] != UNKNOWN)
    rows, bases = rows[is_snv], bases[is_snv]
    refs, alts = ([BASES[code] for code in codes.tolist()] for codes in (sites.ref[rows], bases))
    return allele_rows(sites.contig, sites.positions[rows], refs, alts, [0] * len(rows)), (rows, bases)


def allele_keys(positions: Ints, codes: Ints) -> Ints:
    """Pack each position with its allele's code into one number. An SNV's code is that of its ALT base."""
    return np.asarray(positions.astype(np.int64) << _CODE_BITS | codes)


def spelling_of(table: AlleleRows) -> AlleleRows:
    """Return a table's alleles without the columns that a subclass adds."""
    return AlleleRows(*(getattr(table, field.name) for field in fields(AlleleRows)))


def all_alleles(tables: Iterable[AlleleRows]) -> AlleleRows:
    """Return the alleles that any of the tables has. There must be at least one table."""
    first, *others = map(spelling_of, tables)
    return first.followed_by(others).in_order() if others else first


def lengths_of(texts: Texts) -> Ints:
    return np.fromiter(map(len, texts), np.int64, len(texts))


@lru_cache(1 << 12)
def _allele_code(ref: str, alt: str) -> int:
    if len(ref) == len(alt) == 1:
        return BASES.index(alt)
    return max(zlib.crc32(f"{ref}>{alt}".encode()), len(BASES))
