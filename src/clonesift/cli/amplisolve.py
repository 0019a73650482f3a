"""`clonesift amplisolve`."""

from typing import Any

import click

from clonesift.cli import flags
from clonesift.variants.amplisolve.options import AmpliSolveOptions, PanelOptions


@click.group("amplisolve")
def command() -> None:
    """Build a panel of normals, or call SNVs with AmpliSolve."""


@command.command()
@click.option(
    "--normal",
    "normals",
    type=flags.FILE,
    multiple=True,
    help=f"A normal sample: {flags.SAMPLE_HELP}. Repeat it for each normal.",
)
@flags.output(".parquet")
@flags.options_of(PanelOptions, "options")
@flags.reading
def fit(**given: Any) -> None:
    """Build a panel of normals: each site's error rates, for AmpliSolve and sift."""
    from clonesift.variants.panel.stage import fit_panel

    fit_panel(**given)


@command.command()
@click.argument("sample", type=flags.FILE, nargs=-1, required=True)
@click.option(
    "--panel",
    type=flags.FILE,
    help="A panel of normals from `amplisolve fit`, or the original program's error table.",
)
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
    from clonesift.variants.amplisolve.stage import call_amplisolve

    call_amplisolve(**given)


@click.group()
def steps() -> None:
    """The pipeline's steps that mark alleles which recur across a cohort."""


@steps.command()
@click.option("--calls", type=(str, flags.FILE), multiple=True, help="A patient and a VCF.")
@click.option("--max-fraction", type=float, required=True)
@click.option("--min-patients", type=int, required=True)
@flags.output("JSON")
def find_recurrent(**given: Any) -> None:
    """Find the alleles that recur at a low fraction."""
    from clonesift.variants.amplisolve.files.recurrence import write_recurrent

    write_recurrent(**given)


@steps.command()
@click.argument("calls", type=flags.FILE)
@click.option("--recurrent", type=flags.FILE, required=True)
@flags.output(".vcf or .vcf.gz")
def mark_recurrent(**given: Any) -> None:
    """Mark recurrent alleles in a VCF."""
    from clonesift.variants.amplisolve.files.recurrence import mark_recurrent

    mark_recurrent(**given)
