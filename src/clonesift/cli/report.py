"""`clonesift report`."""

from pathlib import Path
from typing import Any

import click

from clonesift.cli import flags


@click.command("report")
@click.argument("results", type=flags.FILE)
@flags.output(".html")
def command(results: Path, output: Path) -> None:
    """Write a page of the results in a folder.

    For several patients, NAME.html is an index, and their pages go to the folder NAME.patients. The table of
    calls is written to NAME.calls.tsv, and content for MultiQC to NAME_mqc.json.
    """
    from clonesift.report.stage import write_report

    write_report(results, output)


@click.group()
def steps() -> None:
    """The report in the two steps of the pipeline."""


_parts = click.option(
    "--part", "parts", type=(str, str, flags.FILE), multiple=True, help="A result's sample, kind and file."
)


@steps.command()
@click.option("--patient", required=True)
@click.option("--sample", "samples", multiple=True)
@click.option("--planned", type=(str, str), multiple=True, help="A sample and a method.")
@_parts
@click.option("-o", "folder", type=flags.FILE, required=True)
def patient(**given: Any) -> None:
    """Write one patient's page."""
    from clonesift.report.stage import report_patient

    report_patient(**given)


@steps.command()
@click.argument("patients", type=flags.FILE, nargs=-1)
@_parts
@click.option("-o", "folder", type=flags.FILE, required=True)
def cohort(**given: Any) -> None:
    """Write the index of the patients' pages."""
    from clonesift.report.stage import report_cohort

    report_cohort(**given)
