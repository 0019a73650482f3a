"""`clonesift count`."""

from typing import Any

import click

import clonesift
from clonesift.cli import flags


@click.command("count")
@click.argument("reads", type=flags.FILE, nargs=-1, required=True)
@flags.output(".parquet, .tsv or .tsv.gz")
@click.option("--index", type=flags.FILE, help="The index of READS, if it is not beside it. None is needed.")
@flags.reading
def command(**given: Any) -> None:
    """Count bases by position and strand.

    READS is a BAM, CRAM, SAM or count table. Several are added up.
    """
    clonesift.count_bases(**given)
