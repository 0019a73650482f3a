"""`clonesift report`."""

from pathlib import Path

import click

import clonesift
from clonesift.cli import flags


@click.command("report")
@click.argument("results", type=flags.FILE)
@flags.output(".html")
def command(results: Path, output: Path) -> None:
    """Write a page of the results in a folder.

    For several patients it is an index of their pages. Those, the table of calls and MultiQC's content go
    beside it, under its name.
    """
    clonesift.write_report(results, output)
