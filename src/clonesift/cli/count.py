"""`clonesift count`."""

from pathlib import Path
from typing import Any

import click

from clonesift.cli import flags


@click.command("count")
@click.argument("reads", type=flags.FILE, nargs=-1, required=True)
@flags.output(".parquet, .tsv or .tsv.gz")
@click.option(
    "--index", type=flags.FILE, help="The index of READS, if it is not beside it. Counting works without one."
)
@click.option(
    "--alleles-of",
    type=flags.FILE,
    multiple=True,
    help="For a matched normal: a tumour's .parquet counts, on whose indels its reads are judged too.",
)
@click.option(
    "--off-target/--no-off-target",
    default=None,
    help="Count the reads outside --targets in bins of depth too, for copy number.  "
    "[default: unless there are --primers, or the index lets most of READS be skipped]",
)
@flags.reading
def command(**given: Any) -> None:
    """Count bases by position and strand, indels, and bins of depth.

    READS is a BAM, CRAM, SAM or count table. Several are added up. Here and in every other command,
    FILE::SAMPLE takes only the read groups of one sample (SM) from a file of reads.
    """
    from clonesift.counting.stage import count_bases

    count_bases(**given)


@click.group()
def steps() -> None:
    """The pipeline's steps before and after counting."""


@steps.command()
@click.argument("fasta", type=flags.FILE)
@flags.output_folder
def index_fasta(fasta: Path, output: Path) -> None:
    """Index a reference into a folder."""
    from clonesift.io.fasta import index_fasta

    link = index_fasta(fasta, output)
    if link.is_symlink():
        link.unlink()


@steps.command()
@click.argument("counts", type=flags.FILE)
@click.option("--regions", type=int, required=True)
@click.option("--targets", type=flags.FILE)
@click.option("--one-based", is_flag=True)
@click.option("-o", "folder", type=flags.FILE, required=True)
def split(**given: Any) -> None:
    """Cut a count file into a piece for each region."""
    from clonesift.counting.stage import split_counts

    split_counts(**given)
