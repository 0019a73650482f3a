"""`clonesift bcrgt`."""

from typing import Any

import click

import clonesift
from clonesift.bcrgt.options import BcrgtOptions
from clonesift.cli import flags

priors = click.option("--priors", type=flags.FILE, help="What `bcrgt train` wrote.")


def batch(callback: flags.Callback) -> flags.Callback:
    """A batch's files and the settings."""
    for decorate in (
        flags.options_of(BcrgtOptions, "options"),
        click.option(
            "--pairs",
            type=flags.FILE,
            help="A table of each tumour and its normal, for deriving copy number.",
        ),
        click.option(
            "--segments",
            type=flags.FILE,
            multiple=True,
            help="SEG, ASCAT segments, a table with copy_number, or a graph fit's folder.",
        ),
        click.option(
            "--positions",
            type=flags.FILE,
            help="The SNPs' positions and alleles, such as the vendor's annotation.",
        ),
        click.option(
            "--intensities",
            type=flags.FILE,
            multiple=True,
            required=True,
            help="Affymetrix summaries or a GenomeStudio table. It repeats.",
        ),
    ):
        callback = decorate(callback)
    return callback


@click.group("bcrgt")
def command() -> None:
    """Genotype SNP arrays, also where copy number has changed."""


@command.command()
@flags.output(".tsv or .vcf, perhaps with .gz")
@priors
@click.option("--fasta", type=flags.FILE, help="The reference, for a VCF.")
@click.option(
    "--summary", type=flags.FILE, help="Also write each array's call rate and heterozygosity: .tsv."
)
@batch
def call(**given: Any) -> None:
    """Call a batch of arrays."""
    clonesift.call_bcrgt(**given)


@command.command()
@flags.output(".parquet")
@click.option("--genotypes", type=flags.FILE, help="Those that are known, as a table.  [default: inferred]")
@batch
def train(**given: Any) -> None:
    """Learn each SNP's clusters, as priors for later batches."""
    clonesift.train_bcrgt(**given)


@command.command()
@click.argument("snp")
@flags.output(".png, .svg or .pdf")
@priors
@batch
def plot(**given: Any) -> None:
    """Draw one SNP's clusters and calls."""
    from clonesift.report.snp_figure import plot_snp

    plot_snp(**given)
