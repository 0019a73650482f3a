"""MNVs and complex alleles that are partly inherited, as where a somatic SNV lies beside a germline one."""

import numpy as np

from clonesift.core.allele_rows import AlleleRows, allele_rows, lengths_of
from clonesift.core.arrays import Bools, Floats, Texts
from clonesift.core.edits import as_vcf_allele
from clonesift.core.variant import Variant, single_bases
from clonesift.variants.sift.model.comparison import Comparison
from clonesift.variants.sift.model.neighbours import carried_alleles, with_neighbours
from clonesift.variants.sift.model.panel_filter import RaisedAlleles, lowest_to_pass
from clonesift.variants.sift.model.parts import contains, without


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
        rest = edit if edit.is_pure_indel else without(edit, others, sequence)
        is_part_of_other = any(contains(other, edit, sequence) for other in others)
        if rest is None or is_part_of_other:
            is_inherited[row] = True
        elif rest != edit and not is_fixed[row]:
            start, refs[row], alts[row] = as_vcf_allele(rest, sequence, is_at_contig_start=False)
            positions[row] += start - edit.start
    return allele_rows(
        alleles.contig, positions, refs.tolist(), alts.tolist(), alleles.homology
    ), is_inherited


def panel_max_of_parts(comparison: Comparison, alleles: AlleleRows, raised: RaisedAlleles) -> Floats:
    """Return the highest VAF that the panel has for all parts of each allele, or 0 if it lacks a part.

    The normals may spell as two SNVs what the case spells as one MNV.
    """
    found = np.zeros(len(alleles))
    for row, sequence, edit, neighbours in with_neighbours(comparison, alleles, raised):
        parts = []
        for other, part in sorted(neighbours, key=lambda neighbour: -raised.fraction[neighbour[0]]):
            if part == edit or not edit.is_pure_indel:
                parts.append(part)
            if without(edit, parts, sequence) is None:
                found[row] = raised.fraction[other]
                break
    return found


def bases_in_panel(alleles: AlleleRows, fractions: Floats, raised: RaisedAlleles) -> Texts:
    """Return for each MNV the bases that would be `InPanel` at its VAF, as {position: the panel's VAF}."""
    found = np.full(len(alleles), None, object)
    for row in np.flatnonzero(is_mnv(alleles)) if len(raised) else ():
        mnv = Variant(
            alleles.contig, alleles.positions[row], alleles.ref_allele[row], alleles.alt_allele[row]
        )
        _, positions, refs, alts = zip(*single_bases(mnv), strict=True)
        bases = raised.at_alleles(allele_rows(alleles.contig, positions, refs, alts, [0] * len(refs)))
        bases = bases[(bases.fraction > 0) & (fractions[row] <= lowest_to_pass(bases.fraction))]
        found[row] = dict(zip(bases.positions.tolist(), bases.fraction.tolist(), strict=True))
    return found


def is_mnv(alleles: AlleleRows) -> Bools:
    return np.asarray((lengths_of(alleles.ref_allele) == lengths_of(alleles.alt_allele)) & ~alleles.is_snv)
