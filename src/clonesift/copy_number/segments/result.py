"""Counts in a genome's bins, SNPs and segments, and the breakpoints that may join the segments."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.contigs import natural_order


@dataclass(frozen=True)
class Segments:
    """A genome's segments with the tumour's fragment counts. Every array has the shape (segment,)."""

    contig: NDArray[np.str_]
    start: Ints  # 0-based and half-open
    end: Ints
    length: Floats  # The effective length, to which the expected reads are proportional.
    total: Ints  # The fragments that lie wholly within the segment.
    major: Ints  # Those of them that support the better-supported haplotype of their block.
    minor: Ints  # Those that support the other haplotype.
    blocks: Floats  # The effective number of haplotype blocks (docs/segments.md, eq. 5), or 0 if unknown.

    @property
    def span(self) -> Ints:
        return self.end - self.start

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Bools | Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True)
class SegmentedGenome:
    """Segments with their normalised depths. Every array has the shape (segment,)."""

    segments: Segments  # `total` and `length` are effective ones: see docs/segments.md.
    log2: Floats  # The depth over the autosomes' median, or NaN in a segment with no bin.
    log2_se: Floats  # Its standard error, waves included.
    call: NDArray[np.str_]  # gain, loss or neutral, against the copies that the patient was born with; or NA.
    sex: str


@dataclass(frozen=True)
class DepthBins:
    """One sample's depth in bins, which may overlap and come in any order. Every array is (bin,)."""

    contig: NDArray[np.str_]
    start: Ints  # 0-based and half-open
    end: Ints
    depth: Floats  # The mean depth on any scale, or NaN if unknown.
    is_ratio: bool = False  # Whether `depth` has been divided by that of the patient's own normal.
    gc: Floats | None = None  # The share of G and C, or NaN if unknown.
    is_off_target: Bools | None = None
    # The heterozygous SNPs, or effective haplotype blocks, and the sums of their larger and smaller counts.
    snps: Floats | None = None
    major: Floats | None = None
    minor: Floats | None = None


@dataclass(frozen=True)
class SnpCounts:
    """The reads of two alleles at sites that need not be heterozygous, in any order."""

    contig: NDArray[np.str_]  # (site,)
    position: Ints  # (site,), 0-based
    tumour: Ints  # (site, 2): the reference allele's reads, then the other's.
    normal: Ints | None = None  # (site, 2), of the patient's own normal.
    gc: Floats | None = None  # (site,): the share of G and C around it, or NaN if unknown.
    pool: Floats | None = None  # (site,): the depth of pooled normals.
    frequency: Floats | None = None  # (site,): the other allele's frequency in the population, or 0.


Rows = TypeVar("Rows", DepthBins, SnpCounts)


def rows_of(table: Rows, rows: Bools | Ints) -> Rows:
    """Return some of a table's bins or sites."""
    columns: dict[str, Any] = {
        name: column[rows] for name, column in vars(table).items() if isinstance(column, np.ndarray)
    }
    return replace(table, **columns)


class Breakend(NamedTuple):
    """One side of a rearrangement's junction."""

    contig: str
    cut: int  # How many of the contig's bases lie before the break.
    keeps_left: bool  # The joined piece lies to the left of the cut, as for strand `+` in BEDPE.


class Breakpoint(NamedTuple):
    name: str
    ends: Sequence[Breakend]  # Two, or one that has no mate.


def genome_order(segments: Segments) -> Ints:
    """Return the indexes that sort segments by contig, in natural order, and then by position."""
    ranks = {name: rank for rank, name in enumerate(natural_order(sorted(set(segments.contig.tolist()))))}
    return np.lexsort(
        (segments.end, segments.start, np.array([ranks[name] for name in segments.contig.tolist()]))
    )
