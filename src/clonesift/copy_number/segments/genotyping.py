"""Genotyping a normal's SNPs from its reads, as the input of statistical phasing."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from clonesift.copy_number.segments.files.snps import write_snps
from clonesift.copy_number.segments.lanes import Lanes
from clonesift.copy_number.segments.model.genotypes import GenotypeEvidence, heterozygous
from clonesift.copy_number.segments.options import ReadOptions
from clonesift.core.warnings import collecting_warnings
from clonesift.counting.inputs import Inputs
from clonesift.counting.model.snps import NO_SNPS
from clonesift.counting.samples import sample_names
from clonesift.io import vcf
from clonesift.io.output import check_output
from clonesift.io.paths import paths

log = logging.getLogger(__name__)


@collecting_warnings()
def genotype_normal(
    normal: list[Path], fasta: Path, output: Path, name: str | None, options: ReadOptions, threads: int
) -> None:
    """Write the normal's SNPs, unphased, to the VCF `output`.

    Homozygous SNPs are written too, as they help a phaser to match the patient's haplotypes with a panel's.
    """
    files = paths(normal)
    check_output(output, vcf.SUFFIXES, [*files, fasta])
    with Inputs(fasta) as inputs:
        lanes = Lanes(files, inputs, options, threads)
        candidates = lanes.candidates(lanes.contigs)
        snps = {contig: candidates.get(contig, NO_SNPS) for contig in lanes.contigs}
        evidence = {contig: GenotypeEvidence(table) for contig, table in snps.items()}
        for contig, fragments in lanes.fragments(snps):
            evidence[contig].add(fragments)
    tables = []
    for sites, is_heterozygous in zip(evidence.values(), heterozygous(list(evidence.values())), strict=True):
        alleles = np.where(is_heterozygous[:, None], sites.snps.alleles, sites.snps.alleles[:, 1:])
        tables.append(replace(sites.snps, alleles=alleles)[is_heterozygous | sites.homozygous()])
    write_snps(output, tables, inputs.contigs, *sample_names(normal=(name, files)))
    log.info("%s heterozygous SNPs", f"{sum(table.is_heterozygous.sum() for table in tables):,}")
