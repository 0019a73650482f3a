"""The probes that can stand in a VCF, in its order and on the reference's strand."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from clonesift.bcrgt.model.orientation import FLANK, orient
from clonesift.bcrgt.model.snp_arrays import Probes
from clonesift.core.arrays import Bytes, Ints
from clonesift.core.contigs import Contigs, match_contigs, natural_order
from clonesift.core.errors import InputError
from clonesift.core.sites import BASES, UNKNOWN
from clonesift.counting.inputs import Inputs
from clonesift.io.fasta import Reference

log = logging.getLogger(__name__)

_MOST_WRONG = 0.1  # Under another build, half are.


@dataclass(frozen=True)
class VcfSites:
    contigs: Contigs
    rows: Ints  # Each one's place among all probes.
    probes: Probes
    ref: Bytes | None

    def sites(self) -> Iterator[tuple[int, str, int, list[int], int | None]]:
        ref = [None] * len(self.rows) if self.ref is None else self.ref.tolist()
        columns = (self.rows, self.probes.contig, self.probes.position, self.probes.alleles)
        return zip(*(column.tolist() for column in columns), ref, strict=True)


def is_annotated(probes: Probes) -> Ints:
    """The rows of those that have a place and both alleles."""
    return np.flatnonzero((probes.contig != "") & (probes.alleles != UNKNOWN).all(axis=1))


def place(probes: Probes, fasta: Path | None) -> VcfSites:
    if not len(rows := is_annotated(probes)):
        raise InputError(
            "a VCF needs the SNPs' positions and alleles. Give an annotation with --positions, or write .tsv"
        )
    # Illumina puts the pseudoautosomal SNPs on XY, at their positions on X.
    x = next((name for name in np.unique(probes.contig).tolist() if name.lower() == "chrx"), "X")
    own = replace(
        probes, contig=np.where(np.isin(np.char.upper(probes.contig), ("XY", "CHRXY")), x, probes.contig)
    )[rows]
    with Inputs(fasta) as inputs:
        if inputs.reference:
            contigs, (own, ref) = inputs.contigs, _on_reference(own, inputs.reference)
        else:
            log.warning(
                "there is no --fasta, so REF is only allele A, on the strand that the annotation gives"
            )
            contigs, ref = dict.fromkeys(natural_order(np.unique(own.contig).tolist())), None
            own = replace(own, alleles=np.where(own.strand[:, None] == "-", 3 - own.alleles, own.alleles))
    ranks = dict(zip(contigs, range(len(contigs)), strict=True))
    order = np.lexsort((own.position, np.array([ranks.get(name, -1) for name in own.contig.tolist()])))
    order = order[own.alleles[order, 0] != UNKNOWN]
    if len(order) < len(probes):
        log.info(
            "the VCF lacks %s SNPs whose place, alleles or strand are unknown",
            f"{len(probes) - len(order):,}",
        )
    return VcfSites(contigs, rows[order], own[order], None if ref is None else ref[order])


def _on_reference(probes: Probes, reference: Reference) -> tuple[Probes, Bytes]:
    own = dict.fromkeys(np.unique(probes.contig).tolist())
    if not (names := match_contigs(own, reference.contigs, reference.path)):
        raise InputError(
            f"has no contig of the SNPs, such as '{min(own)}'. Give their reference", reference.path
        )
    probes = replace(probes, contig=np.array([names.get(name, "") for name in probes.contig.tolist()]))
    flanks, is_beyond = np.full((len(probes), 2 * FLANK + 1), UNKNOWN, np.uint8), np.zeros(len(probes), bool)
    for contig in names.values():
        rows = np.flatnonzero(probes.contig == contig)
        wanted = probes.position[rows, None] + np.arange(-FLANK, FLANK + 1)
        positions, places = np.unique(wanted, return_inverse=True)
        flanks[rows] = reference.bases(contig, positions)[places.reshape(wanted.shape)]
        is_beyond[rows] = probes.position[rows] >= reference.contigs[contig]
    found = orient(probes, flanks)
    checked, wrong = (
        np.count_nonzero(found.is_checked | is_beyond),
        np.flatnonzero(found.is_wrong | is_beyond),
    )
    if len(wrong) > max(_MOST_WRONG * checked, 1):
        row = wrong[0]
        alleles = "/".join(BASES[base] for base in probes.alleles[row])
        there = "ends before it" if is_beyond[row] else f"has {BASES[flanks[row, FLANK]]} there"
        raise InputError(
            f"does not fit {len(wrong):,} of the {checked:,} SNPs that can be checked: "
            f"{probes.ids[row]} is {alleles} at {probes.contig[row]}:{probes.position[row] + 1}, "
            f"but the reference {there}. Use positions and a reference of the same genome build",
            reference.path,
        )
    if not checked:
        log.warning("no SNP's strand is known, so their genome build cannot be checked against the reference")
    return replace(probes, alleles=found.alleles), flanks[:, FLANK]
