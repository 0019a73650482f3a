"""`clonesift rvd2`."""

from pathlib import Path
from typing import Any

import click

from clonesift.cli import flags
from clonesift.variants.rvd2.options import GibbsOptions, Rvd2Options


@click.command("rvd2")
@click.option(
    "--case",
    type=flags.FILE,
    multiple=True,
    help=f"The tumour: {flags.SAMPLE_HELP}. Repeat it for technical replicates.",
)
@click.option(
    "--control",
    type=flags.FILE,
    multiple=True,
    required=True,
    help=f"The normal or other control: {flags.SAMPLE_HELP}. Repeat it for technical replicates.",
)
@flags.output(".vcf or .vcf.gz")
@click.option(
    "--truth",
    type=flags.FILE,
    help="Known variants, as VCF or a table of chrom and pos. --tau is then set to what finds them best.",
)
@flags.naming
@flags.options_of(Rvd2Options, "options")
@flags.options_of(GibbsOptions, "gibbs")
@flags.reading
def command(**given: Any) -> None:
    """Call SNVs in a case against a control, with RVD2."""
    from clonesift.variants.rvd2.stage import call_rvd2

    call_rvd2(**given)


@click.group()
def steps() -> None:
    """RVD2 in the three steps that the pipeline scatters."""


@steps.command()
@click.argument("replicates", type=flags.FILE, nargs=-1, required=True)
@flags.output("JSON")
@flags.options_of(Rvd2Options, "options")
def prior(**given: Any) -> None:
    """Fit one sample's prior."""
    from clonesift.variants.rvd2.stage import write_prior

    write_prior(**given)


@steps.command()
@click.argument("pieces", type=flags.FILE, nargs=-1, required=True)
@click.option(
    "--sample",
    "samples",
    type=(flags.FILE, int),
    multiple=True,
    help="A sample's prior and its number of pieces.",
)
@flags.output("for `merge`")
@flags.options_of(Rvd2Options, "options")
@flags.options_of(GibbsOptions, "gibbs")
def call(pieces: tuple[Path, ...], samples: tuple[tuple[Path, int], ...], **given: Any) -> None:
    """Find one region's candidates."""
    from clonesift.variants.rvd2.stage import write_candidates

    remaining = iter(pieces)
    by_sample = [[next(remaining) for _ in range(count)] for _, count in samples]
    write_candidates(by_sample, [prior for prior, _ in samples], **given)


@steps.command()
@click.argument("regions", type=flags.FILE, nargs=-1, required=True)
@click.option("--name", "names", multiple=True, required=True)
@flags.output(".vcf or .vcf.gz")
def merge(**given: Any) -> None:
    """Turn all regions' candidates into calls."""
    from clonesift.variants.rvd2.stage import merge_candidates

    merge_candidates(**given)
