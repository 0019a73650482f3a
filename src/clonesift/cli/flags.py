"""Flags that several commands share."""

from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import Any

import click

from clonesift.core.options import Options, value_type
from clonesift.counting.options import CountOptions

Callback = Callable[..., None]

FILE = click.Path(path_type=Path, readable=False)

SAMPLE_HELP = "a BAM, CRAM, SAM or count table, or FILE::SAMPLE for one sample's read groups"

sites = click.option(
    "--sites", type=FILE, help="Also write each site's depth and detection limit: .tsv or .tsv.gz."
)


output_folder = click.option("-o", "--output", type=FILE, required=True, help="The folder to write to.")


def output(kinds: str) -> Callable[[Callback], Callback]:
    return click.option("-o", "--output", type=FILE, required=True, help=f"The file to write: {kinds}.")


def options_of(kind: type[Options], parameter: str) -> Callable[[Callback], Callback]:
    """Add a flag for each field of `kind`. The command receives them as one instance, in `parameter`."""

    def decorate(callback: Callback) -> Callback:
        @wraps(callback)
        def gathered(**given: Any) -> None:
            options = kind(**{field.name: given.pop(field.name) for field in fields(kind)})
            callback(**given, **{parameter: options})

        for field in reversed(fields(kind)):
            flag = field.name.replace("_", "-")
            settings: dict[str, Any] = {"default": field.default, "help": field.metadata["summary"]}
            if field.type == bool | None:
                click.option(f"--{flag}/--no-{flag}", **settings)(gathered)
            elif field.type is bool:
                names = f"--{flag}/--no-{flag}" if field.default else f"--{flag}"
                click.option(names, is_flag=True, show_default=bool(field.default), **settings)(gathered)
            else:
                choices = field.metadata["choices"]
                value = click.Choice(choices) if choices else value_type(field)
                click.option(f"--{flag}", type=value, show_default=True, **settings)(gathered)
        return gathered

    return decorate


def reading(callback: Callback) -> Callback:
    """Add the flags for the reference, the targets, and the rules for counting reads."""
    for decorate in (
        click.option("--threads", type=int, default=1, show_default=True, help="Threads for counting reads."),
        options_of(CountOptions, "counting"),
        click.option("--primers", type=FILE, help="BED of the primers to mask in the reads."),
        click.option("--one-based", is_flag=True, help="Read the BED files as 1-based and inclusive."),
        click.option("--targets", type=FILE, help="BED or interval list of the sites to use."),
        click.option(
            "--fasta",
            type=FILE,
            help="The reference genome. It is needed unless the input has the reference bases.",
        ),
    ):
        callback = decorate(callback)
    return callback


def naming(callback: Callback) -> Callback:
    """Add the flags that name the VCF's sample columns."""
    for role in ("control", "case"):
        callback = click.option(
            f"--{role}-name", help=f"The {role}'s name in the VCF.  [default: its file's name]"
        )(callback)
    return callback
