"""Reads that count for two alleles: their own, and an inherited allele or a hotspot that they show too.

A somatic SNV beside an inherited one takes that one's reads, which would look like a loss of it. And a
hotspot must not seem absent because its reads are spelt otherwise.
"""

from dataclasses import replace

import numpy as np

from clonesift.core.allele_rows import AlleleRows, all_alleles, allele_keys, snv_rows
from clonesift.core.arrays import Ints
from clonesift.core.sites import BASES, encode_bases
from clonesift.counting.allele_counts import AlleleCounts
from clonesift.counting.result import Counts
from clonesift.variants.sift.model.comparison import Comparison
from clonesift.variants.sift.model.evidence import MIN_READS
from clonesift.variants.sift.model.neighbours import carried_alleles, with_neighbours
from clonesift.variants.sift.model.parts import contains, spells

_READ_FIELDS = ("f1r2_reads", "distinct_ends", "alt_features")  # What the read filters take from ALT's reads.
# Reads that end just past an allele cannot vote on it, but do show its SNVs. They add at most this share.
_MAX_SHARE_AT_ENDS = 0.5


def with_shared_reads(comparison: Comparison) -> Comparison:
    """Count every read for the hotspots that it spells, and the case's for the control's alleles in them."""
    tables = comparison.alleles
    if tables is None:
        return comparison
    snvs, _ = snv_rows(comparison.hotspots, comparison.hotspots.number > 0)
    hotspots, carried = all_alleles([snvs, tables.hotspots]), carried_alleles(comparison)
    if not len(hotspots) + len(carried):
        return comparison

    pairs = _pairs(comparison, comparison.case_alleles, hotspots, carried)
    counted = [
        _with_parts(*sample, *pairs)
        for sample in zip(
            comparison.replicates, comparison.aligned.replicates, tables.replicates, strict=True
        )
    ]
    tables = tables._replace(replicates=[_with_loose_reads(table, hotspots) for _, table in counted])
    control, aligned = comparison.control, comparison.aligned.control
    if len(hotspots) and control is not None and aligned is not None and tables.control is not None:
        pairs = _pairs(comparison, tables.control, hotspots, carried[:0])
        control, table = _with_parts(control, aligned, tables.control, *pairs)
        tables = tables._replace(control=_with_loose_reads(table, hotspots))
    return replace(comparison, replicates=[bases for bases, _ in counted], control=control, alleles=tables)


def _pairs(
    comparison: Comparison, table: AlleleCounts, hotspots: AlleleRows, carried: AlleleRows
) -> tuple[AlleleRows, AlleleRows]:
    """Return the alleles of `table` whose reads count for a part too, and row by row those parts."""
    wholes = table[~table.is_snv & (table.alt_reads.sum(axis=1) >= MIN_READS)]
    parts = all_alleles([hotspots, carried])
    is_hotspot, is_carried = (listed.rows_of(parts.keys) >= 0 for listed in (hotspots, carried))
    is_somatic = carried.rows_of(wholes.keys) < 0
    pairs = [
        (row, other)
        for row, sequence, edit, neighbours in with_neighbours(comparison, wholes, parts)
        for other, part in neighbours
        if (is_carried[other] and is_somatic[row] and contains(edit, part, sequence))
        or (is_hotspot[other] and spells(edit, part, sequence))
    ]
    whole_rows, part_rows = np.array(pairs, np.int64).reshape(-1, 2).T
    return wholes[whole_rows], parts[part_rows]


def _with_parts(
    counts: Counts, aligned: Counts, alleles: AlleleCounts, wholes: AlleleRows, parts: AlleleRows
) -> tuple[Counts, AlleleCounts]:
    """Add one file's reads of each of `wholes` to those of the same row of `parts`."""
    if not len(parts):
        return counts, alleles
    listed = all_alleles([alleles, parts])
    is_judged, alleles = (
        alleles.rows_of(listed.keys) >= 0,
        alleles.with_depth_from(aligned, listed),
    )  # A copy.
    rows, of_wholes = alleles.rows_of(parts.keys), alleles.at_alleles(wholes)
    added = np.zeros_like(alleles.alt_reads)
    np.add.at(added, rows, of_wholes.alt_reads)
    for name in _READ_FIELDS:
        np.add.at(getattr(alleles, name), rows, getattr(of_wholes, name))

    is_snv = alleles.is_snv & added.any(axis=1) & np.isin(alleles.positions, counts.positions)
    snvs, reads = alleles[is_snv], counts.reads.copy(order="K")
    cells = (
        np.searchsorted(counts.positions, snvs.positions),
        slice(None),
        list(map(BASES.index, snvs.alt_allele)),
    )
    reads[cells] = _snv_reads(reads[cells], aligned.reads[cells], snvs.alt_reads, added[is_snv])

    # An indel's depth has them already: as reads of a third allele or, if it was not judged, of REF.
    rows = np.flatnonzero(~alleles.is_snv & added.any(axis=1))
    most = alleles.depth - alleles.ref_reads * is_judged[:, None]
    alleles.alt_reads[rows] = np.minimum(alleles.alt_reads + added, most)[rows]
    alleles.ref_reads[rows] = np.minimum(alleles.ref_reads, alleles.depth - alleles.alt_reads)[rows]
    return replace(counts, reads=reads), alleles


def _snv_reads(counted: Ints, aligned: Ints, alone: Ints, in_wholes: Ints) -> Ints:
    """Return the reads (SNV, strand) of some SNVs: those that are aligned, if the wholes explain them."""
    extra_reads = (aligned - alone - in_wholes).sum(axis=1)
    is_explained = extra_reads <= _MAX_SHARE_AT_ENDS * in_wholes.sum(axis=1)
    return np.asarray(np.max([counted, alone + in_wholes, aligned * is_explained[:, None]], axis=0))


def _with_loose_reads(alleles: AlleleCounts, hotspots: AlleleRows) -> AlleleCounts:
    """Count for each MNV hotspot the reads that spell it, but that were counted for its bases."""
    rows = np.flatnonzero(
        ~alleles.is_snv & alleles.realigned.any(axis=1) & (hotspots.rows_of(alleles.keys) >= 0)
    )
    if not len(rows):
        return alleles
    alleles = alleles.at_alleles(alleles)  # This is a copy.
    for row in rows.tolist():
        # Those reads have no features of their own. They are among the reads of its rarest base.
        alt = encode_bases(alleles.alt_allele[row])
        bases = alleles.rows_of(
            allele_keys(alleles.positions[row] + np.arange(len(alt)), alt.astype(np.int64))
        )
        bases = bases[(bases >= 0) & alleles.alt_reads[bases].any(axis=1)]
        if len(bases) and alleles.realigned[row].sum() > alleles.alt_reads[row].sum():
            rarest = bases[alleles.alt_reads[bases].sum(axis=1).argmin()]
            for name in _READ_FIELDS:
                getattr(alleles, name)[row] = getattr(alleles, name)[rarest]
    alleles.alt_reads[rows] += alleles.realigned[rows]
    alleles.realigned[rows] = 0
    return alleles
