"""`clonesift run`."""

import click

PASS_THROUGH = {"ignore_unknown_options": True, "allow_interspersed_args": False, "help_option_names": []}


@click.command("run", context_settings=PASS_THROUGH)
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def command(arguments: tuple[str, ...]) -> None:
    """Run the pipeline. The arguments go to `nextflow run`."""
    from clonesift.cohort.engine.launch import pipeline_folder, run_nextflow

    run_nextflow(["run", str(pipeline_folder() / "main.nf"), *arguments])
