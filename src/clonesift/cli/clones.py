"""`clonesift clones`."""

from typing import Any

import click

from clonesift.cli import flags


@click.command("clones")
@click.option(
    "--vcf", type=flags.FILE, required=True, help="Somatic calls with allele depths, of any caller."
)
@click.option("--graph", type=flags.FILE, required=True, help="The folder that `graph fit` wrote.")
@flags.output(".vcf or .vcf.gz")
@click.option(
    "--sample",
    help="The tumour's column in the VCF.  [default: the one that the header or its name points to]",
)
@click.option(
    "--summary", type=flags.FILE, help="Also write the mutations' agreement with each mixture: .json."
)
@click.option(
    "--population-vcf",
    type=flags.FILE,
    help="Allele frequencies in the population, to label the inherited calls of a tumour that has no normal.",
)
def command(**given: Any) -> None:
    """Place somatic mutations in the clones of a fitted mixture."""
    from clonesift.clones.stage import place_mutations

    place_mutations(**given)
