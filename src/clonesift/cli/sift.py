"""`clonesift sift`."""

from typing import Any

import click

import clonesift
from clonesift.cli import flags
from clonesift.variants.sift.options import SiftOptions


@click.command("sift")
@click.option(
    "--case", type=flags.FILE, multiple=True, required=True, help="Reads or counts. Repeat it for replicates."
)
@click.option(
    "--control", type=flags.FILE, multiple=True, help="The matched normal. Repeat it for replicates."
)
@click.option("--panel", type=flags.FILE, help="A panel of normals, from `clonesift amplisolve fit`.")
@click.option("--hotspots", type=flags.FILE, help="A VCF of alleles to report, whether found or not.")
@flags.output(".vcf or .vcf.gz")
@flags.sites
@flags.naming
@flags.options_of(SiftOptions, "options")
@flags.reading
def command(**given: Any) -> None:
    """Call SNVs from all the evidence, at a false discovery rate."""
    clonesift.call_sift(**given)
