"""`clonesift step`: what the pipeline and the Makefile call. None of it is public.

The steps of one analysis stand beside its command, as the group `steps`, and run as `clonesift step NAME
...`.
"""

from pathlib import Path

import click

from clonesift.cli import COMMANDS, flags
from clonesift.cli.lazy import LazyGroup
from clonesift.cli.run import PASS_THROUGH


@click.group("step", cls=LazyGroup, modules=COMMANDS, attribute="steps", hidden=True)
def command() -> None:
    """The pipeline's own steps."""


@command.command()
@flags.output("JSON")
def digest_sources(output: Path) -> None:
    """Write the digest of each analysis's code, for -resume."""
    from clonesift.cohort.digests import analysis_digests
    from clonesift.io.task_files import write_json

    write_json(output, analysis_digests())


@command.command()
@click.argument("sheet", type=flags.FILE)
@click.option("--folder", required=True, help="Where the sheet's relative paths start.")
@flags.output("JSON")
def list_files(sheet: Path, folder: str, output: Path) -> None:
    """List the files that a samplesheet names."""
    from clonesift.cohort.check import list_files

    list_files(sheet, folder, output)


@command.command()
@click.argument("request", type=flags.FILE)
@flags.output("JSON")
@click.option("--nextflow", required=True, help="Nextflow's version, for the list of software.")
def check(request: Path, output: Path, nextflow: str) -> None:
    """Check a run's inputs, and plan its tasks."""
    from clonesift.cohort.check import check_run
    from clonesift.cohort.files.pipeline_info import write_patients, write_versions

    plan = check_run(request, output)
    write_patients(plan["report"]["jobs"] if plan else [], output.with_name("patients.tsv"))
    write_versions(output.with_name("software_versions.yml"), nextflow)


@command.command()
@click.argument("kinds", nargs=-1)
@flags.output(".zip")
def compile_kernels(kinds: tuple[str, ...], output: Path) -> None:
    """Compile kernels into an archive. KINDS name the warm-ups of cohort/kernels.py."""
    from clonesift.cohort.kernels import compile_kernels

    compile_kernels(kinds, output)


@command.command()
@click.argument("checkout", type=flags.FILE)
def write_declarations(checkout: Path) -> None:
    """Write the parameters into a checkout's config, schema and docs."""
    from clonesift.cohort.files.declarations import write_declarations

    write_declarations(checkout)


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
