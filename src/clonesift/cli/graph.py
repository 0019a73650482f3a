"""`clonesift graph`."""

from typing import Any

import click

import clonesift
from clonesift.cli import flags
from clonesift.errors import InputError
from clonesift.graph.options import GraphOptions


@click.group("graph")
def command() -> None:
    """Unmix clones, their copy numbers and their breakpoints."""


@command.command()
@click.option(
    "--segments", type=flags.FILE, required=True, help="A table of segments with their read counts."
)
@click.option("--breakpoints", type=flags.FILE, help="BEDPE, or a table with deStruct's columns.")
@click.option("-o", "--output", type=flags.FILE, required=True, help="The folder to write to.")
@click.option("--sex", help="XX, XY, female or male.  [default: from the counts]")
@click.option(
    "--haploid-depth", metavar="H0,H1,...", help="Fix the reads per base and copy: normal, then clones."
)
@click.option("--name", default="tumour", show_default=True, help="The sample's name in the log and in SEG.")
@flags.options_of(GraphOptions, "options")
def fit(haploid_depth: str | None, **given: Any) -> None:
    """Fit a mixture of genome graphs to segment counts."""
    try:
        depths = None if haploid_depth is None else [float(depth) for depth in haploid_depth.split(",")]
    except ValueError:
        raise InputError(f"--haploid-depth must be like 0.04,0.05,0.01, not {haploid_depth}") from None
    clonesift.fit_graph(haploid_depth=depths, **given)
