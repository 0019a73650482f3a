"""Allele counts: the fragments that show each indel, MNV and frequent SNV, and what their reads look like."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from clonesift.core.allele_rows import AlleleRows, all_alleles, allele_rows, spelling_of
from clonesift.core.arrays import Floats, Ints
from clonesift.counting.result import Counts

# What is added up over reads, in the order of the last axis of `alt_features` and `all_features`.
FEATURES = ("reads", "near_end", "mapping_quality", "mismatches", "f1r2", "same_ends")
READS, NEAR_END, MAPPING_QUALITY, MISMATCHES, F1R2, SAME_ENDS = range(len(FEATURES))
NEAR_END_BASES = 10  # An aligner seldom opens a gap so near a read's end, and prefers mismatches there.
FLANK = 4  # A read tells the alleles apart if it has this many bases on either side of where they fork.


@dataclass(frozen=True)
class AlleleCounts(AlleleRows):
    """One sample's counts of the alleles that its reads show, in fragments. See docs/alleles.md.

    An SNV has a row if two reads show it. Its depth is in the base counts, and is stored as 0.

    Attributes
    ----------
    alt_reads, ref_reads, depth : (allele, strand)
        The fragments that show ALT, those that show REF, and all that can tell which allele they have.
    realigned : (allele, strand)
        For an SNV, the fragments that are aligned with it, but that a longer allele explains better. For
        an MNV, those that spell it, but that count for its bases as separate alleles.
    f1r2_reads : (allele, strand)
        Those of `alt_reads` whose first read is on the forward strand.
    distinct_ends : (allele,)
        How many of the fragments of ALT differ in where they start or end.
    alt_features, all_features : (allele, feature)
        The sums of `FEATURES`, over a read of each fragment of ALT and over all reads at the position.
    """

    alt_reads: Ints
    ref_reads: Ints
    depth: Ints
    realigned: Ints
    f1r2_reads: Ints
    distinct_ends: Ints
    alt_features: Ints
    all_features: Ints

    def with_depth_from(self, counts: Counts, alleles: AlleleRows) -> "AlleleCounts":
        """Return a row for each of `alleles`. One that the reads were not judged on has the site's depth."""
        table = self.at_alleles(alleles)
        is_unjudged = (self.rows_of(alleles.keys) < 0) & ~alleles.is_snv
        depth = counts.at(first_site_of(alleles[is_unjudged], counts.positions)).strand_depth
        table.depth[is_unjudged] = table.ref_reads[is_unjudged] = depth
        return table

    def with_snv_depth(self, counts: Counts) -> "AlleleCounts":
        """Fill in the depth of the SNVs from the base counts."""
        depth = self.depth.copy()
        depth[self.is_snv] = counts.at(self.positions[self.is_snv]).strand_depth
        return replace(self, depth=depth)


@dataclass(frozen=True)
class KnownAlleles(AlleleRows):
    """Alleles of another sample or of a list, on which reads are judged even if none of them suggests it."""

    fraction: Floats  # (allele,): the VAF there, which sets how readily a read is realigned to the allele


def known_alleles(counts: AlleleCounts) -> KnownAlleles:
    """Return those of a sample's alleles that could be calls, and that the base counts of another lack."""
    counts = counts[~counts.is_snv & (counts.alt_reads.sum(axis=1) >= 2)]
    return KnownAlleles(
        **vars(spelling_of(counts)), fraction=counts.alt_reads.sum(axis=1) / counts.depth.sum(axis=1)
    )


NO_KNOWN_ALLELES = KnownAlleles(**vars(allele_rows("", [], [], [], [])), fraction=np.empty(0))
_BY_STRAND = np.empty((0, 2), np.int32)
NO_ALLELE_COUNTS = AlleleCounts(
    **vars(allele_rows("", [], [], [], [])),
    alt_reads=_BY_STRAND,
    ref_reads=_BY_STRAND,
    depth=_BY_STRAND,
    realigned=_BY_STRAND,
    f1r2_reads=_BY_STRAND,
    distinct_ends=np.empty(0, np.int32),
    alt_features=np.empty((0, len(FEATURES)), np.int64),
    all_features=np.empty((0, len(FEATURES)), np.int64),
)
_ADDITIVE_FIELDS = [field.name for field in fields(AlleleCounts)[len(fields(AlleleRows)) :]]


def first_site_of(alleles: AlleleRows, sites: Ints) -> Ints:
    """Return the first of the ascending `sites` that each allele spans, or else its own position."""
    following = np.append(sites, np.iinfo(np.int64).max)[np.searchsorted(sites, alleles.positions)]
    return np.where(following <= alleles.ends, following, alleles.positions)


def add_allele_counts(tables: Sequence[AlleleCounts], counts: Sequence[Counts]) -> AlleleCounts:
    """Add up the allele counts of several files, over every allele that any has. `counts` are their bases."""
    if len(tables) == 1:
        return tables[0]
    alleles = all_alleles(tables)
    parts = [table.with_depth_from(bases, alleles) for table, bases in zip(tables, counts, strict=True)]
    sums = {name: sum(getattr(part, name) for part in parts) for name in _ADDITIVE_FIELDS}
    return replace(parts[0], **sums)  # type: ignore[arg-type]
