"""A normal's reads to its SNPs, for a statistical phaser."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from clonesift.copy_number.segments.files.snps import write_snps
from clonesift.copy_number.segments.lanes import Lanes
from clonesift.copy_number.segments.model.genotypes import GenotypeEvidence, heterozygous
from clonesift.copy_number.segments.options import ReadOptions
from clonesift.counting.inputs import Inputs
from clonesift.counting.model.snps import NO_SNPS
from clonesift.counting.samples import sample_names
from clonesift.io import vcf
from clonesift.io.output import check_output
from clonesift.io.paths import paths

log = logging.getLogger(__name__)


def genotype_normal(
    normal: list[Path], fasta: Path, output: Path, name: str | None, options: ReadOptions, threads: int
) -> None:
    """The homozygous ones are written too, as they help a phaser to find its haplotypes."""
    files = paths(normal)
    check_output(output, vcf.SUFFIXES, [*files, fasta])
    with Inputs(fasta) as inputs:
        lanes = Lanes(files, inputs, options, threads)
        candidates = lanes.candidates(lanes.contigs)
        evidence = {contig: GenotypeEvidence(candidates.get(contig, NO_SNPS)) for contig in lanes.contigs}
        for contig, fragments in lanes.fragments({contig: own.snps for contig, own in evidence.items()}):
            evidence[contig].add(fragments)
    tables = []
    for own, is_heterozygous in zip(evidence.values(), heterozygous(list(evidence.values())), strict=True):
        alleles = np.where(is_heterozygous[:, None], own.snps.alleles, own.snps.alleles[:, 1:])
        tables.append(replace(own.snps, alleles=alleles)[is_heterozygous | own.homozygous()])
    write_snps(output, tables, inputs.contigs, *sample_names(normal=(name, files)))
    log.info("%s heterozygous SNPs", f"{sum(snps.is_heterozygous.sum() for snps in tables):,}")
