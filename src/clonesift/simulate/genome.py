"""Writing a simulated genome's or exome's reads as the files that the pipeline takes, with the truth."""

import logging
from pathlib import Path

from clonesift.copy_number.segments.files.snps import write_snps
from clonesift.io.bed import write_targets
from clonesift.io.output import write_table
from clonesift.simulate.files.reads import write_fasta, write_reads
from clonesift.simulate.mixture import write_mutations, write_truth
from clonesift.simulate.model.exome import SimulatedExome
from clonesift.simulate.model.genome import SimulatedGenome
from clonesift.simulate.options import ExomeOptions, GenomeOptions

log = logging.getLogger(__name__)


def write_genome(folder: Path, options: GenomeOptions) -> None:
    """Simulate a tumour and its normal, and write their reads, samplesheet and truth to `folder`."""
    genome = SimulatedGenome(options)
    _write_reference_and_truth(folder, genome)
    contigs = {contig: len(bases) for contig, bases in genome.reference.items()}
    write_snps(folder / "phased.vcf.gz", genome.phased_snps(), contigs, "G1_normal")
    _write_pair(folder, genome)
    sheet = [
        ("patient", "sample", "status", "bam", "breakpoints", "phased_vcf"),
        ("G1", "G1_normal", "normal", "normal.bam", "", "phased.vcf.gz"),
        ("G1", "G1_tumour", "tumour", "tumour.bam", "breakpoints.bedpe", ""),
    ]
    write_table(folder / "samplesheet.tsv", sheet)


def write_exome(folder: Path, options: ExomeOptions) -> None:
    """Simulate the captured exons of a tumour and its normal, and write them as `write_genome` does."""
    exome = SimulatedExome(options)
    _write_reference_and_truth(folder, exome)
    write_targets(folder / "targets.bed", exome.targets)
    _write_pair(folder, exome)
    sheet = [
        ("patient", "sample", "status", "bam"),
        ("E1", "E1_normal", "normal", "normal.bam"),
        ("E1", "E1_tumour", "tumour", "tumour.bam"),
    ]
    write_table(folder / "samplesheet.tsv", sheet)


def _write_reference_and_truth(folder: Path, genome: SimulatedGenome) -> None:
    write_fasta(folder / "reference.fa", genome.reference)
    write_truth(folder, genome.mixture)
    write_mutations(folder, genome.mixture, genome.mutations)


def _write_pair(folder: Path, genome: SimulatedGenome) -> None:
    write_reads(folder / "normal.bam", genome.reference, genome.normal_reads(), folder / "reference.fa")
    write_reads(folder / "tumour.bam", genome.reference, genome.tumour_reads(), folder / "reference.fa")
    log.info("simulated a tumour of ploidy %.2f and its normal in %s", genome.mixture.ploidy, folder)
