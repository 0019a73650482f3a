"""MNVs and complex alleles that are partly inherited, as where a somatic SNV lies beside a germline one."""

from dataclasses import replace

import numpy as np

from clonesift.core.allele_rows import AlleleRows, allele_rows
from clonesift.core.arrays import Bools
from clonesift.core.edits import Edit, as_vcf_allele, edit_between, homology, normalised
from clonesift.core.sites import BASES
from clonesift.counting.allele_counts import AlleleCounts
from clonesift.counting.result import Counts
from clonesift.variants.sift.model.comparison import Comparison
from clonesift.variants.sift.model.evidence import MIN_READS
from clonesift.variants.sift.model.neighbours import carried_alleles, with_neighbours


def without_inherited_parts(
    comparison: Comparison, alleles: AlleleRows, is_fixed: Bools
) -> tuple[AlleleRows, Bools]:
    """Take the control's own alleles out of MNVs and complex alleles, and return what is left of each.

    Also return which alleles are wholly inherited, though the control spells them otherwise. An allele that
    `is_fixed`, as a hotspot is, keeps its spelling.
    """
    positions, refs, alts = alleles.positions.copy(), alleles.ref_allele.copy(), alleles.alt_allele.copy()
    is_inherited = np.zeros(len(alleles), bool)
    for row, sequence, edit, neighbours in with_neighbours(comparison, alleles, carried_alleles(comparison)):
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
    tables, carried = comparison.alleles, carried_alleles(comparison)
    if tables is None or not len(carried):
        return comparison
    table = comparison.case_alleles
    wholes = table[~table.is_snv & (table.alt_reads.sum(axis=1) >= MIN_READS)]
    pairs = [
        (row, other)
        for row, sequence, edit, neighbours in with_neighbours(comparison, wholes, carried)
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


def _without(edit: Edit, parts: list[Edit], sequence: str) -> Edit | None:
    """Return what is left of an edit without those of `parts` that lie at its ends, or None if nothing is."""
    for part in (*parts, *reversed(parts)):
        if part == edit:
            return None
        # The rest is an edit of the part's haplotype, and must lie wholly after the part or before it.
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
