"""Writing a simulated patient's whole-genome reads as the files that the pipeline takes, with the truth."""

import logging
from pathlib import Path

from clonesift.copy_number.segments.files.snps import write_snps
from clonesift.io.output import write_table
from clonesift.simulate.files.reads import write_fasta, write_reads
from clonesift.simulate.mixture import write_mutations, write_truth
from clonesift.simulate.model.genome import SimulatedGenome
from clonesift.simulate.options import GenomeOptions

log = logging.getLogger(__name__)


def write_genome(folder: Path, options: GenomeOptions) -> None:
    """Simulate a tumour and its normal, and write their reads, samplesheet and truth to `folder`."""
    genome, fasta = SimulatedGenome(options), folder / "reference.fa"
    write_fasta(fasta, genome.reference)
    write_truth(folder, genome.mixture)
    write_mutations(folder, genome.mixture, genome.mutations)
    contigs = {contig: len(bases) for contig, bases in genome.reference.items()}
    write_snps(folder / "phased.vcf.gz", genome.phased_snps(), contigs, "G1_normal")
    write_reads(folder / "normal.bam", genome.reference, genome.normal_reads(), fasta)
    write_reads(folder / "tumour.bam", genome.reference, genome.tumour_reads(), fasta)
    sheet = [
        ("patient", "sample", "status", "bam", "breakpoints", "phased_vcf"),
        ("G1", "G1_normal", "normal", "normal.bam", "", "phased.vcf.gz"),
        ("G1", "G1_tumour", "tumour", "tumour.bam", "breakpoints.bedpe", ""),
    ]
    write_table(folder / "samplesheet.tsv", sheet)
    log.info("simulated a tumour of ploidy %.2f and its normal in %s", genome.mixture.ploidy, folder)
