"""`clonesift rvd2`."""

from typing import Any

import click

import clonesift
from clonesift.cli import flags
from clonesift.variants.rvd2.options import GibbsOptions, Rvd2Options


@click.command("rvd2")
@click.option("--case", type=flags.FILE, multiple=True, help="Reads or counts. Repeat it for replicates.")
@click.option("--control", type=flags.FILE, multiple=True, required=True, help="Likewise.")
@flags.output(".vcf or .vcf.gz")
@click.option(
    "--truth", type=flags.FILE, help="Known variants (VCF, or chrom and pos) by which to choose tau."
)
@flags.naming
@flags.options_of(Rvd2Options, "options")
@flags.options_of(GibbsOptions, "gibbs")
@flags.reading
def command(**given: Any) -> None:
    """Call SNVs in a case against a control, with RVD2."""
    clonesift.call_rvd2(**given)
