"""What a site's other alleles mean for an indel: its reads may be their errors, or it may contain them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clonesift.core.allele_rows import AlleleRows, allele_rows
from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.edits import Edit, as_vcf_allele, edit_between, homology, normalised
from clonesift.core.sites import BASES
from clonesift.counting.allele_counts import NO_ALLELE_COUNTS, AlleleCounts
from clonesift.counting.model.alleles.local_reference import LocalReference
from clonesift.counting.result import Counts
from clonesift.variants.model.zygosity import carries
from clonesift.variants.sift.model.alleles import MIN_SOURCE_FRACTION
from clonesift.variants.sift.model.comparison import Comparison
from clonesift.variants.sift.model.evidence import MIN_READS
from clonesift.variants.sift.model.indel_classes import INDEL_CLASSES, indel_class
from clonesift.variants.sift.model.snvs import START_RATE

NO_SOURCE, BY_SUBSTITUTION = -1, -2
_REACH = 5  # Alleles so near each other may be spelt as one.
_CONTEXT = 32  # The bases on either side in which a repeat is followed.
_START_RATES = INDEL_CLASSES.start_rates.ravel()


class ErrorSources(NamedTuple):
    """For each allele, the commoner one from which a single error most often makes it."""

    fraction: Floats  # (allele,): the source's VAF in the case
    error_class: Ints  # (allele,): that of the error, or BY_SUBSTITUTION, or NO_SOURCE
    is_inherited: Bools  # (allele,): the control carries the source


def error_sources(comparison: Comparison, alleles: AlleleRows, reads: Floats) -> ErrorSources:
    """Find each allele's source. `reads` (allele,) are those of the case and the control together.

    An inherited repeat of 14 copies slips to 13, for example, whatever the reference has.
    """
    table = comparison.case_alleles
    table_reads = table.alt_reads.sum(axis=1)
    fractions = table_reads / np.maximum(table.depth.sum(axis=1), 1)
    is_source = (table_reads > MIN_READS) & (fractions > MIN_SOURCE_FRACTION)
    sources, source_totals = table[is_source], table_reads[is_source]
    source_rows, error_classes = np.full((2, len(alleles)), NO_SOURCE)

    tested = np.flatnonzero(reads >= MIN_READS)
    own_reads = table.at_alleles(alleles[tested]).alt_reads.sum(axis=1)
    for number, sequence, edit, neighbours in _with_neighbours(comparison, alleles[tested], sources):
        row, most_errors = tested[number], 0.0
        for source, source_edit in neighbours:
            if source_totals[source] > own_reads[number]:
                error_class, rate = _error_between(
                    source_edit.applied_to(sequence), edit.applied_to(sequence)
                )
                if rate * source_totals[source] > most_errors:
                    most_errors = rate * source_totals[source]
                    source_rows[row], error_classes[row] = source, error_class

    # The row NO_SOURCE is the last, and so finds what is appended.
    is_inherited = np.append(_carried(comparison).rows_of(sources.keys) >= 0, False)
    return ErrorSources(
        np.append(fractions[is_source], 0)[source_rows], error_classes, is_inherited[source_rows]
    )


def touch_common_indel(comparison: Comparison, alleles: AlleleRows) -> Bools:
    """Return which alleles overlap another indel of a germline VAF, which changes their repeat."""
    table = comparison.case_alleles
    common = table[~table.is_snv & carries(table.alt_reads.sum(axis=1), table.depth.sum(axis=1))]
    overlapping = np.searchsorted(common.positions, alleles.ends) - np.searchsorted(
        np.sort(common.ends), alleles.positions, "right"
    )
    return np.asarray(overlapping > (common.rows_of(alleles.keys) >= 0))


def without_inherited_parts(
    comparison: Comparison, alleles: AlleleRows, is_fixed: Bools
) -> tuple[AlleleRows, Bools]:
    """Take the control's own alleles out of MNVs and complex alleles, and return what is left of each.

    Also return which alleles are wholly inherited, though the control spells them otherwise. An allele that
    `is_fixed`, as a hotspot is, keeps its spelling.
    """
    positions, refs, alts = alleles.positions.copy(), alleles.ref_allele.copy(), alleles.alt_allele.copy()
    is_inherited = np.zeros(len(alleles), bool)
    for row, sequence, edit, neighbours in _with_neighbours(comparison, alleles, _carried(comparison)):
        others = [other for _, other in neighbours]
        if edit in others:
            continue
        rest = edit if edit.is_pure_indel else _without(edit, others, sequence)
        is_part_of_other = any(
            not other.is_pure_indel and _without(other, [edit], sequence) != other for other in others
        )
        if rest is None or is_part_of_other:
            is_inherited[row] = True
        elif rest != edit and not is_fixed[row]:
            start, refs[row], alts[row] = as_vcf_allele(rest, sequence, is_at_contig_start=False)
            positions[row] += start - edit.start
    return allele_rows(
        alleles.contig, positions, refs.tolist(), alts.tolist(), alleles.homology
    ), is_inherited


def with_inherited_parts_counted(comparison: Comparison) -> Comparison:
    """Count the reads of an MNV or a complex allele for the control's alleles that it contains, too.

    A somatic SNV beside an inherited one takes that one's reads, which would look like a loss of it.
    """
    tables, carried = comparison.alleles, _carried(comparison)
    if tables is None or not len(carried):
        return comparison
    table = comparison.case_alleles
    wholes = table[~table.is_snv & (table.alt_reads.sum(axis=1) >= MIN_READS)]
    pairs = [
        (row, other)
        for row, sequence, edit, neighbours in _with_neighbours(comparison, wholes, carried)
        if not edit.is_pure_indel and all(edit != part for _, part in neighbours)
        for other, part in neighbours
        if _without(edit, [part], sequence) != edit
    ]
    if not pairs:
        return comparison
    whole_rows, part_rows = np.array(pairs).T
    counted = [
        _with_parts(bases, alleles, wholes[whole_rows], carried[part_rows])
        for bases, alleles in zip(comparison.replicates, tables.replicates, strict=True)
    ]
    return replace(
        comparison,
        replicates=[bases for bases, _ in counted],
        alleles=tables._replace(replicates=[alleles for _, alleles in counted]),
    )


def _with_parts(
    counts: Counts, alleles: AlleleCounts, wholes: AlleleRows, parts: AlleleRows
) -> tuple[Counts, AlleleCounts]:
    """Add one replicate's reads of each of `wholes` to those of the same row of `parts`."""
    added, rows = np.zeros_like(alleles.alt_reads), alleles.rows_of(parts.keys)
    np.add.at(added, rows[rows >= 0], alleles.at_alleles(wholes).alt_reads[rows >= 0])

    is_snv = alleles.is_snv & added.any(axis=1) & np.isin(alleles.positions, counts.positions)
    snvs, reads = alleles[is_snv], counts.reads.copy(order="K")
    sites, bases = np.searchsorted(counts.positions, snvs.positions), list(map(BASES.index, snvs.alt_allele))
    reads[sites, :, bases] += added[is_snv]

    # An indel's depth has them already, as reads of a third allele.
    third_alleles = np.maximum(alleles.depth - alleles.ref_reads - alleles.alt_reads, 0)
    third_alleles[alleles.is_snv] = 0
    alt_reads = alleles.alt_reads + np.minimum(added, third_alleles)
    return replace(counts, reads=reads), replace(alleles, alt_reads=alt_reads)


def _carried(comparison: Comparison) -> AlleleCounts:
    """Return the alleles of the control's genotype, its SNVs included."""
    control = comparison.alleles and comparison.alleles.control
    if control is None:
        return NO_ALLELE_COUNTS
    depth = control.depth.sum(axis=1)
    return control[carries(control.alt_reads.sum(axis=1), depth) & (depth > 0)]


def _with_neighbours(
    comparison: Comparison, alleles: AlleleRows, others: AlleleRows
) -> Iterator[tuple[int, str, Edit, list[tuple[int, Edit]]]]:
    """Yield the row of each allele that touches any of `others`, the reference there, and the edits of it.

    The first edit is the allele's, and each of the rest comes with its row in `others`.
    """
    ends, other_ends = alleles.ends + _REACH, others.ends + _REACH
    first = np.searchsorted(np.maximum.accumulate(other_ends), alleles.positions)
    last = np.searchsorted(others.positions, ends, side="right")
    rows = np.flatnonzero(last > first)
    low = np.minimum(alleles.positions[rows], others.positions[first[rows]]) - _CONTEXT
    high = np.maximum(ends[rows], np.maximum.accumulate(other_ends)[last[rows] - 1]) + _CONTEXT
    reference = LocalReference(low, high, comparison.bases_at)
    text, other_edits = reference.text, others.edits
    spans = zip(
        rows.tolist(),
        alleles[rows].edits,
        low.tolist(),
        high.tolist(),
        reference.local(low).tolist(),
        strict=True,
    )
    for row, edit, start, end, local in spans:
        touching = [
            other for other in range(first[row], last[row]) if other_ends[other] >= alleles.positions[row]
        ]
        neighbours = [(other, other_edits[other].shifted(-start)) for other in touching]
        yield row, text[local : local + end - start], edit.shifted(-start), neighbours


def _error_between(source: str, haplotype: str) -> tuple[int, float]:
    """Return the class and the usual rate of the one error that makes `haplotype` of `source`, if any."""
    error = normalised(edit_between(source, haplotype), source)
    if error.is_pure_indel:
        error_class = indel_class(error, source[error.start : error.end], homology(error, source))
        return error_class, _START_RATES[error_class]
    return (
        (BY_SUBSTITUTION, START_RATE) if error.end - error.start == len(error.bases) == 1 else (NO_SOURCE, 0)
    )


def _without(edit: Edit, parts: list[Edit], sequence: str) -> Edit | None:
    """Return what is left of an edit without those of `parts` that lie at its ends, or None if nothing is."""
    for part in (*parts, *reversed(parts)):
        if part == edit:
            return None
        rest = edit_between(part.applied_to(sequence), edit.applied_to(sequence))
        if rest.start >= part.start + len(part.bases):
            rest = rest.shifted(part.end - part.start - len(part.bases))
        elif rest.end > part.start:
            continue
        rest = normalised(rest, sequence)
        if _size(rest) < _size(edit) and not _are_in_one_repeat(rest, part, sequence):
            edit = rest
    return edit


def _are_in_one_repeat(one: Edit, other: Edit, sequence: str) -> bool:
    """Return whether two indels can slide into each other. They are then rather one, of another length."""
    first, second = sorted((one, other))
    return one.is_pure_indel and other.is_pure_indel and first.end + homology(first, sequence) >= second.start


def _size(edit: Edit) -> int:
    return edit.end - edit.start + len(edit.bases)
