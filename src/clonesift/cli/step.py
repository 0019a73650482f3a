"""`clonesift step`: what the pipeline and the Makefile call. None of it is public."""

from pathlib import Path
from typing import Any

import click

from clonesift.bcrgt.options import BcrgtOptions
from clonesift.cli import bcrgt, flags
from clonesift.cli.run import PASS_THROUGH
from clonesift.variants.rvd2.options import GibbsOptions, Rvd2Options

_output = flags.output("as the next step reads it")


@click.group("step", hidden=True)
def command() -> None:
    """The pipeline's own steps."""


@command.command()
@click.argument("sheet", type=flags.FILE)
@click.option("--folder", required=True, help="Where the sheet's relative paths start.")
@_output
def list_files(sheet: Path, folder: str, output: Path) -> None:
    """List the files that a samplesheet names."""
    from clonesift.cohort.check import list_files

    list_files(sheet, folder, output)


@command.command()
@click.argument("request", type=flags.FILE)
@_output
@click.option("--nextflow", required=True, help="Its version.")
def check(request: Path, output: Path, nextflow: str) -> None:
    """Check a run's inputs, and plan its tasks."""
    from clonesift.cohort.check import check_run, write_patients, write_versions

    write_patients(check_run(request, output), output.with_name("patients.tsv"))
    write_versions(output.with_name("software_versions.yml"), nextflow)


@command.command()
@click.argument("fasta", type=flags.FILE)
@_output
def index_fasta(fasta: Path, output: Path) -> None:
    """Index a reference into a folder."""
    from clonesift.io.fasta import index_fasta

    link = index_fasta(fasta, output)
    if link.is_symlink():
        link.unlink()


@command.command()
@click.argument("kinds", type=click.Choice(["count", "fragments", "bcrgt", "exact", "gibbs"]), nargs=-1)
@_output
def compile_kernels(kinds: tuple[str, ...], output: Path) -> None:
    """Compile stages' kernels into an archive."""
    from clonesift.cohort.kernels import compile_kernels

    compile_kernels(kinds, output)


@command.command()
@click.argument("counts", type=flags.FILE)
@click.option("--regions", type=int, required=True)
@click.option("--targets", type=flags.FILE)
@click.option("--one-based", is_flag=True)
@click.option("-o", "folder", type=flags.FILE, required=True)
def split_counts(**given: Any) -> None:
    """Cut a count file into a piece for each region."""
    from clonesift.counting.stage import split_counts

    split_counts(**given)


@command.command()
@click.argument("replicates", type=flags.FILE, nargs=-1, required=True)
@_output
@flags.options_of(Rvd2Options, "options")
def rvd2_prior(**given: Any) -> None:
    """Fit one sample's prior."""
    from clonesift.variants.rvd2.stage import write_prior

    write_prior(**given)


@command.command()
@click.argument("pieces", type=flags.FILE, nargs=-1, required=True)
@click.option(
    "--sample", "samples", type=(flags.FILE, int), multiple=True, help="Its prior and its number of pieces."
)
@_output
@flags.options_of(Rvd2Options, "options")
@flags.options_of(GibbsOptions, "gibbs")
def rvd2_call(pieces: tuple[Path, ...], samples: tuple[tuple[Path, int], ...], **given: Any) -> None:
    """Find one region's candidates."""
    from clonesift.variants.rvd2.stage import write_candidates

    remaining = iter(pieces)
    by_sample = [[next(remaining) for _ in range(count)] for _, count in samples]
    write_candidates(by_sample, [prior for prior, _ in samples], **given)


@command.command()
@click.argument("regions", type=flags.FILE, nargs=-1, required=True)
@click.option("--name", "names", multiple=True, required=True)
@_output
def rvd2_merge(**given: Any) -> None:
    """Turn all regions' candidates into calls."""
    from clonesift.variants.rvd2.stage import merge_candidates

    merge_candidates(**given)


@command.command()
@click.option("--calls", type=(str, flags.FILE), multiple=True, help="A patient and a VCF.")
@click.option("--max-fraction", type=float, required=True)
@click.option("--min-patients", type=int, required=True)
@_output
def find_recurrent(**given: Any) -> None:
    """Find the alleles that recur at a low fraction."""
    from clonesift.variants.amplisolve.files.recurrence import write_recurrent

    write_recurrent(**given)


@command.command()
@click.argument("calls", type=flags.FILE)
@click.option("--recurrent", type=flags.FILE, required=True)
@_output
def mark_recurrent(**given: Any) -> None:
    """Mark recurrent alleles in a VCF."""
    from clonesift.variants.amplisolve.files.recurrence import mark_recurrent

    mark_recurrent(**given)


@command.command()
@click.option("--graph", "graphs", type=flags.FILE, multiple=True)
@click.option("--fasta", type=flags.FILE)
@click.option("-o", "folder", type=flags.FILE, required=True)
@bcrgt.priors
@bcrgt.batch
def bcrgt_prior(fasta: Path | None, folder: Path, options: BcrgtOptions, **files: Any) -> None:
    """Learn what a batch of arrays shares, and cut it into chunks."""
    from clonesift.bcrgt.batch import ArrayFiles
    from clonesift.bcrgt.stage import scatter

    scatter(ArrayFiles(**files), fasta, folder, options)


@command.command()
@click.argument("chunk", type=flags.FILE)
@_output
def bcrgt_call(**given: Any) -> None:
    """Call one chunk of SNPs."""
    from clonesift.bcrgt.stage import call_chunk

    call_chunk(**given)


@command.command()
@click.argument("batch", type=flags.FILE)
@click.argument("parts", type=flags.FILE, nargs=-1, required=True)
@click.option("-o", "folder", type=flags.FILE, required=True)
def bcrgt_merge(**given: Any) -> None:
    """Join the chunks' calls."""
    from clonesift.bcrgt.stage import gather

    gather(**given)


_parts = click.option(
    "--part", "parts", type=(str, str, flags.FILE), multiple=True, help="Sample, kind and file."
)


@command.command()
@click.option("--patient", required=True)
@click.option("--sample", "samples", multiple=True)
@click.option("--planned", type=(str, str), multiple=True, help="A sample and a method.")
@_parts
@click.option("-o", "folder", type=flags.FILE, required=True)
def report_patient(**given: Any) -> None:
    """Write one patient's page."""
    from clonesift.report.stage import report_patient

    report_patient(**given)


@command.command()
@click.argument("patients", type=flags.FILE, nargs=-1)
@_parts
@click.option("-o", "folder", type=flags.FILE, required=True)
def report_cohort(**given: Any) -> None:
    """Write the index of the patients' pages."""
    from clonesift.report.stage import report_cohort

    report_cohort(**given)


@command.command(context_settings=PASS_THROUGH)
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def nextflow(arguments: tuple[str, ...]) -> None:
    """Start the pinned Nextflow."""
    from clonesift.cohort.engine.launch import run_nextflow

    run_nextflow(arguments, pinned=True)


@command.command()
@click.argument("path", type=flags.FILE)
def install_nextflow(path: Path) -> None:
    """Fetch the pinned Nextflow, and write a script that starts it."""
    from clonesift.cohort.engine.launch import write_launcher

    write_launcher(path)
