"""Choose the probes that a VCF can hold, sort them, and put their alleles on the reference's strand."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from clonesift.bcrgt.model.orientation import FLANK, complement, orient
from clonesift.bcrgt.model.snp_arrays import Probes
from clonesift.core.arrays import Bools, Bytes, Ints
from clonesift.core.contigs import Contigs, match_contigs, natural_order
from clonesift.core.errors import InputError
from clonesift.core.sites import BASES, UNKNOWN
from clonesift.core.warnings import warn
from clonesift.counting.inputs import Inputs
from clonesift.io.fasta import Reference

log = logging.getLogger(__name__)

# Chosen by us. Under another genome build, about half of the SNPs lack the reference's base.
_MAX_MISMATCH_RATE = 0.1


@dataclass(frozen=True)
class VcfSites:
    """The SNPs of a VCF, in its order."""

    contigs: Contigs
    rows: Ints  # (site,): each one's row among all probes of the batch
    probes: Probes  # With the reference's contig names, and with alleles on the forward strand.
    ref: Bytes | None  # (site,): the reference's bases, if there is a reference

    def records(self) -> Iterator[tuple[str, str, int, list[int], int | None]]:
        """Yield each site's name, contig, position, alleles and reference base."""
        ref = [None] * len(self.rows) if self.ref is None else self.ref.tolist()
        columns = (self.probes.ids, self.probes.contig, self.probes.position, self.probes.alleles)
        return zip(*(column.tolist() for column in columns), ref, strict=True)


def annotated_rows(probes: Probes) -> Ints:
    """Return the rows of the probes whose position and both alleles are known."""
    return np.flatnonzero((probes.contig != "") & (probes.alleles != UNKNOWN).all(axis=1))


def vcf_sites(probes: Probes, fasta: Path | None) -> VcfSites:
    """Return the sites for a batch's `probes`. A `fasta` of another genome build is an error."""
    rows = annotated_rows(probes)
    if not len(rows):
        raise InputError(f"{_missing_annotation(probes)}, or write .tsv")
    sites = _with_xy_on_x(probes)[rows]
    with Inputs(fasta) as inputs:
        if inputs.reference:
            contigs = inputs.contigs
            sites, ref = _on_reference(sites, inputs.reference)
        else:
            warn("there is no --fasta, so REF is only allele A, on the strand that the annotation gives")
            contigs, ref = dict.fromkeys(natural_order(np.unique(sites.contig).tolist())), None
            is_reverse = sites.strand[:, None] == "-"
            sites = replace(sites, alleles=np.where(is_reverse, complement(sites.alleles), sites.alleles))

    rank_of = {contig: rank for rank, contig in enumerate(contigs)}
    contig_ranks = np.array([rank_of.get(contig, -1) for contig in sites.contig.tolist()])
    order = np.lexsort((sites.position, contig_ranks))
    order = order[sites.alleles[order, 0] != UNKNOWN]
    if omitted := len(probes) - len(order):
        log.info("the VCF lacks %s SNPs whose position, alleles or strand are unknown", f"{omitted:,}")
    return VcfSites(contigs, rows[order], sites[order], None if ref is None else ref[order])


def _missing_annotation(probes: Probes) -> str:
    """Say what keeps all `probes` out of a VCF, and how to give it."""
    if (probes.contig != "").any():
        return (
            "a VCF needs the SNPs' alleles, and no placed SNP has them. Give the vendor's annotation, "
            "or add the columns allele_a and allele_b, each with one of A, C, G and T"
        )
    missing = "positions" if (probes.alleles != UNKNOWN).any() else "positions and alleles"
    return f"a VCF needs the SNPs' {missing}. Give an annotation with --positions"


def _with_xy_on_x(probes: Probes) -> Probes:
    """Move the pseudoautosomal SNPs to X. Illumina lists them on a contig XY, at their positions on X."""
    is_x, _ = probes.on_x_and_y
    x_name = next(iter(probes.contig[is_x]), "X")
    is_pseudoautosomal = np.isin(np.char.upper(probes.contig), ("XY", "CHRXY"))
    return replace(probes, contig=np.where(is_pseudoautosomal, x_name, probes.contig))


def _on_reference(probes: Probes, reference: Reference) -> tuple[Probes, Bytes]:
    """Return `probes` with the reference's contig names and strand, and the reference's base at each."""
    contigs = dict.fromkeys(np.unique(probes.contig).tolist())
    renamed = match_contigs(contigs, reference.contigs, reference.path)
    if not renamed:
        raise InputError(
            f"has no contig of the SNPs, such as '{min(contigs)}'. Give their reference", reference.path
        )
    probes = replace(probes, contig=np.array([renamed.get(name, "") for name in probes.contig.tolist()]))
    flanks, is_past_end = _read_flanks(probes, renamed.values(), reference)
    oriented, ref = orient(probes, flanks), flanks[:, FLANK]

    checked = np.count_nonzero(oriented.is_checkable | is_past_end)
    mismatches = np.flatnonzero(oriented.is_mismatch | is_past_end)
    if len(mismatches) > max(_MAX_MISMATCH_RATE * checked, 1):
        row = mismatches[0]
        alleles = "/".join(BASES[base] for base in probes.alleles[row])
        finding = "ends before it" if is_past_end[row] else f"has {BASES[ref[row]]} there"
        raise InputError(
            f"does not fit {len(mismatches):,} of the {checked:,} SNPs that can be checked: "
            f"{probes.ids[row]} is {alleles} at {probes.contig[row]}:{probes.position[row] + 1}, "
            f"but the reference {finding}. Use positions and a reference of the same genome build",
            reference.path,
        )
    if not checked:
        warn("no SNP's strand is known, so their genome build cannot be checked against the reference")
    return replace(probes, alleles=oriented.alleles), ref


def _read_flanks(probes: Probes, contigs: Iterable[str], reference: Reference) -> tuple[Bytes, Bools]:
    """Return the bases (probe, 2 * FLANK + 1) around the probes, and which lie past their contig's end."""
    flanks = np.full((len(probes), 2 * FLANK + 1), UNKNOWN, np.uint8)
    is_past_end = np.zeros(len(probes), bool)
    for contig in contigs:
        rows = np.flatnonzero(probes.contig == contig)
        windows = probes.position[rows, None] + np.arange(-FLANK, FLANK + 1)
        positions, indices = np.unique(windows, return_inverse=True)
        flanks[rows] = reference.bases(contig, positions)[indices.reshape(windows.shape)]
        is_past_end[rows] = probes.position[rows] >= reference.contigs[contig]
    return flanks, is_past_end
