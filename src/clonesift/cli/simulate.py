"""`clonesift simulate`."""

from pathlib import Path

import click

from clonesift.cli import flags
from clonesift.simulate.options import (
    ArrayOptions,
    CohortOptions,
    ExomeOptions,
    GenomeOptions,
    MixtureOptions,
    MutationOptions,
)


@click.group("simulate")
def command() -> None:
    """Simulate data with a known truth."""


@command.command()
@flags.output_folder
@flags.options_of(CohortOptions, "options")
def cohort(output: Path, options: CohortOptions) -> None:
    """Write reads of an amplicon panel for tumours and their normals.

    With them come samplesheet.csv, reference.fa, targets.bed and truth.tsv.
    """
    from clonesift.simulate.cohort import write_cohort

    write_cohort(output, options)


@command.command()
@flags.output_folder
@flags.options_of(MixtureOptions, "options")
@flags.options_of(MutationOptions, "snvs")
def mixture(output: Path, options: MixtureOptions, snvs: MutationOptions) -> None:
    """Write segment counts, breakpoints and SNVs of a mixture of rearranged clones.

    They are segments.tsv, breakpoints.bedpe and snvs.vcf.gz, and files named truth_* come with them.
    """
    from clonesift.simulate.mixture import write_mixture

    write_mixture(output, options, snvs)


@command.command()
@flags.output_folder
@flags.options_of(GenomeOptions, "options")
def genome(output: Path, options: GenomeOptions) -> None:
    """Write whole-genome reads of a two-clone tumour and its normal.

    With them come samplesheet.tsv, reference.fa, breakpoints.bedpe, phased.vcf.gz and the truth.
    """
    from clonesift.simulate.genome import write_genome

    write_genome(output, options)


@command.command()
@flags.output_folder
@flags.options_of(ExomeOptions, "options")
def exome(output: Path, options: ExomeOptions) -> None:
    """Write hybrid-capture reads of a two-clone tumour and its normal.

    With them come samplesheet.tsv, reference.fa, targets.bed and the truth.
    """
    from clonesift.simulate.genome import write_exome

    write_exome(output, options)


@command.command()
@flags.output_folder
@flags.options_of(ArrayOptions, "options")
def arrays(output: Path, options: ArrayOptions) -> None:
    """Write SNP-array intensities of tumours and their normals.

    With them come positions.tsv, segments.tsv, pairs.tsv, reference.fa and truth.tsv.
    """
    from clonesift.simulate.arrays import write_arrays

    write_arrays(output, options)
