"""`clonesift bcrgt`."""

from pathlib import Path
from typing import Any

import click

from clonesift.bcrgt.options import BcrgtOptions
from clonesift.cli import flags

priors = click.option("--priors", type=flags.FILE, help="Trained priors of each SNP, from `bcrgt train`.")


def batch(callback: flags.Callback) -> flags.Callback:
    """Add the flags for a batch's files and for BCRgt's options."""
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
            help="Known copy numbers: SEG, ASCAT, a table with copy_number, or a graph fit's folder.",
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
            help="Allele intensities: Affymetrix summaries or a GenomeStudio table. It can be repeated.",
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
@click.option("--fasta", type=flags.FILE, help="The reference genome, by which a VCF's alleles are oriented.")
@click.option(
    "--summary", type=flags.FILE, help="Also write each array's call rate and heterozygosity: .tsv."
)
@batch
def call(**given: Any) -> None:
    """Call a batch of arrays."""
    from clonesift.bcrgt.stage import call_bcrgt

    call_bcrgt(**given)


@command.command()
@flags.output(".parquet")
@click.option(
    "--genotypes", type=flags.FILE, help="A table of known genotypes to train on.  [default: inferred]"
)
@batch
def train(**given: Any) -> None:
    """Learn each SNP's clusters, as priors for later batches."""
    from clonesift.bcrgt.stage import train_bcrgt

    train_bcrgt(**given)


@command.command()
@click.argument("snp")
@flags.output(".png, .svg or .pdf")
@priors
@batch
def plot(**given: Any) -> None:
    """Draw one SNP's clusters and calls."""
    from clonesift.report.snp_figure import plot_snp

    plot_snp(**given)


@click.group()
def steps() -> None:
    """BCRgt in the three steps that the pipeline scatters."""


@steps.command("prior")
@click.option("--graph", "graphs", type=flags.FILE, multiple=True)
@click.option("--fasta", type=flags.FILE)
@flags.output_folder
@priors
@batch
def learn_batch(fasta: Path | None, output: Path, options: BcrgtOptions, **files: Any) -> None:
    """Learn what a batch of arrays shares, and cut it into chunks."""
    from clonesift.bcrgt.batch import ArrayFiles
    from clonesift.bcrgt.stage import scatter

    scatter(ArrayFiles(**files), fasta, output, options)


@steps.command("call")
@click.argument("chunk", type=flags.FILE)
@flags.output("for `merge`")
def call_chunk(**given: Any) -> None:
    """Call one chunk of SNPs."""
    from clonesift.bcrgt.stage import call_chunk

    call_chunk(**given)


@steps.command()
@click.argument("batch", type=flags.FILE)
@click.argument("parts", type=flags.FILE, nargs=-1, required=True)
@click.option("-o", "folder", type=flags.FILE, required=True)
def merge(**given: Any) -> None:
    """Join the chunks' calls."""
    from clonesift.bcrgt.stage import gather

    gather(**given)
