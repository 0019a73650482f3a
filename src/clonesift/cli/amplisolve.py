"""`clonesift amplisolve`."""

from typing import Any

import click

import clonesift
from clonesift.cli import flags
from clonesift.variants.amplisolve.options import AmpliSolveOptions, PanelOptions


@click.group("amplisolve")
def command() -> None:
    """Call SNVs against a panel of normals, with AmpliSolve."""


@command.command()
@click.option(
    "--normal", "normals", type=flags.FILE, multiple=True, help="Reads or counts. Repeat it for each normal."
)
@flags.output(".parquet")
@flags.options_of(PanelOptions, "options")
@flags.reading
def fit(**given: Any) -> None:
    """Estimate each site's error from normal samples."""
    clonesift.fit_panel(**given)


@command.command()
@click.argument("sample", type=flags.FILE, nargs=-1, required=True)
@click.option("--panel", type=flags.FILE, help="From `fit`, or the original program's error table.")
@click.option(
    "--control", type=flags.FILE, multiple=True, help="The matched normal. Several files are added up."
)
@flags.output(".vcf or .vcf.gz")
@flags.sites
@flags.naming
@flags.options_of(AmpliSolveOptions, "options")
@flags.reading
def call(**given: Any) -> None:
    """Call SNVs in one sample.

    SAMPLE is a BAM, CRAM, SAM or count table. Several are added up.
    """
    clonesift.call_amplisolve(**given)
