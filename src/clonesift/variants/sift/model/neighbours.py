"""The other alleles at an indel's site, of which its reads may be errors."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clonesift.core.allele_rows import AlleleRows
from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.edits import Edit, edit_between, homology, normalised
from clonesift.counting.allele_counts import NO_ALLELE_COUNTS, AlleleCounts
from clonesift.counting.model.alleles.local_reference import LocalReference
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
    for number, sequence, edit, neighbours in with_neighbours(comparison, alleles[tested], sources):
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
    is_inherited = np.append(carried_alleles(comparison).rows_of(sources.keys) >= 0, False)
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


def carried_alleles(comparison: Comparison) -> AlleleCounts:
    """Return the alleles of the control's genotype, its SNVs included."""
    control = comparison.alleles and comparison.alleles.control
    if control is None:
        return NO_ALLELE_COUNTS
    depth = control.depth.sum(axis=1)
    return control[carries(control.alt_reads.sum(axis=1), depth) & (depth > 0)]


def with_neighbours(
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
