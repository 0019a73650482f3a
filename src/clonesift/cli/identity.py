"""`clonesift identity`."""

from pathlib import Path
from typing import Any

import click

from clonesift.cli import flags


@click.command("identity")
@click.argument("samples", type=flags.FILE, nargs=-1)
@click.option(
    "--normal",
    type=flags.FILE,
    help="The patient's normal. All samples should then match it, and their contamination is estimated.",
)
@click.option("--sex", help="XX, XY, female or male. A sample whose reads show the other gets a warning.")
@flags.output_folder
@flags.reading
def command(**given: Any) -> None:
    """Tell which samples are one person's, and how much foreign DNA each holds.

    Each of SAMPLES is a BAM, CRAM, SAM or count table. The folder gets pairs.tsv, with a verdict for each
    pair, and samples.tsv, with each sample's contamination, sex and warnings.
    """
    from clonesift.variants.identity.stage import check_identity

    check_identity(**given)


@click.group()
def steps() -> None:
    """The identity check in the two steps of the pipeline."""


@steps.command()
@click.option(
    "--sample", "samples", type=(str, flags.FILE), multiple=True, help="A name, and one replicate's counts."
)
@click.option("--normal", help="The name of the normal.")
@click.option("--sex")
@click.option("--fasta", type=flags.FILE)
@flags.output("what `cohort` takes")
def patient(samples: tuple[tuple[str, Path], ...], **given: Any) -> None:
    """Examine one patient's samples."""
    from clonesift.variants.identity.stage import write_patient

    replicates: dict[str, list[Path]] = {}
    for name, path in samples:
        replicates.setdefault(name, []).append(path)
    write_patient(replicates, **given)


@steps.command()
@click.argument("patients", type=flags.FILE, nargs=-1)
@flags.output_folder
def cohort(patients: tuple[Path, ...], output: Path) -> None:
    """Match up all patients' samples, and write the tables."""
    from clonesift.variants.identity.stage import write_cohort

    write_cohort(patients, output)
