"""`clonesift sift`."""

from typing import Any

import click

from clonesift.cli import flags
from clonesift.variants.sift.options import SiftOptions


@click.command("sift")
@click.option(
    "--case",
    type=flags.FILE,
    multiple=True,
    required=True,
    help=f"The tumour: {flags.SAMPLE_HELP}. Repeat it for technical replicates.",
)
@click.option(
    "--control",
    type=flags.FILE,
    multiple=True,
    help=f"The matched normal: {flags.SAMPLE_HELP}. Repeat it for technical replicates.",
)
@click.option("--panel", type=flags.FILE, help="A panel of normals, from `clonesift amplisolve fit`.")
@click.option("--hotspots", type=flags.FILE, help="A VCF of alleles to report, whether found or not.")
@flags.output(".vcf or .vcf.gz")
@flags.sites
@flags.naming
@flags.options_of(SiftOptions, "options")
@flags.reading
def command(**given: Any) -> None:
    """Call SNVs, MNVs and indels with sift, at a false discovery rate.

    Each allele is weighed against the matched normal, the panel of normals, the replicates and both strands,
    whichever of these there are.
    """
    from clonesift.variants.sift.stage import call_sift

    call_sift(**given)
