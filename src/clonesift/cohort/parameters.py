"""The pipeline's parameters: its own, and the options and input files of each analysis."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import Field, dataclass, fields
from difflib import get_close_matches
from typing import Any, NamedTuple

from clonesift.analyses import ANALYSES, TOOLS
from clonesift.core.analysis import InputFile, OptionGroup
from clonesift.core.errors import InputError
from clonesift.core.options import Options, option, unmet_requirement, value_type
from clonesift.core.run import AssayOptions, Run


@dataclass(frozen=True, kw_only=True)
class WorkflowOptions(Options):
    tools: str | None = option(
        None,
        f"The methods to run, with commas: {', '.join(TOOLS)}.  [default: by the assay and the sheet]",
    )
    outdir: str = option("results", "The folder that the results go to.")
    skip_report: bool = option(False, "Write no report.")
    publish_dir_mode: str = option(
        "copy", "How results get from the work folder to --outdir.", choices=("copy", "link", "symlink")
    )
    simulate: bool = option(False, "Run on a simulated cohort, as the test profile does.")
    help: bool = option(False, "List the parameters, and run nothing.")


@dataclass(frozen=True, kw_only=True)
class SiteOptions(Options):
    image: str | None = option(
        None,
        "The image that `make image` built: its name, or a SIF file.  [default: localhost/clonesift:latest]",
    )
    queue: str | None = option(None, "Slurm's partition, or AWS Batch's queue.")
    account: str | None = option(None, "The account for Slurm or Azure Batch.")
    submit_rate: str = option("5/1s", "How fast jobs are submitted to Slurm, as jobs/time.")
    job_array: int = option(50, "How many short tasks go to Slurm as one job array; 0 or 1 for no arrays.")
    region: str | None = option(None, "The region of AWS, Google Cloud or Azure.")
    project: str | None = option(None, "Google Cloud's project.")


class Section(NamedTuple):
    """Parameters that --help, the schema and the docs list under one heading."""

    name: str
    title: str
    files: Sequence[InputFile]
    options: Sequence[OptionGroup]


SECTIONS = (
    Section(
        "input_output",
        "Input and output",
        [
            InputFile("input", "The samplesheet: CSV or TSV, with a row for each file."),
            InputFile(
                "fasta", "The reference. Reads need it, and so do counts that have no reference bases."
            ),
            InputFile("targets", "A BED or Picard interval list of the sites to call."),
        ],
        [OptionGroup(AssayOptions), OptionGroup(WorkflowOptions)],
    ),
    Section("site", "Containers, clusters and clouds", [], [OptionGroup(SiteOptions)]),
    *(Section(analysis.name, analysis.title, analysis.files, analysis.options) for analysis in ANALYSES),
)
INPUT_FILES = {file.name: file for section in SECTIONS for file in section.files}
_GROUPS = [group for section in SECTIONS for group in section.options]
# Nextflow acts on these before any task runs, and takes more spellings than are declared here.
_LEFT_TO_NEXTFLOW = (WorkflowOptions, SiteOptions)


def read_parameters(values: Mapping[str, Any]) -> tuple[Run, list[str]]:
    """Return the run, with defaults in place of faulty values, and a message for each of those."""
    given = {name: value for name, value in values.items() if value is not None}
    problems: list[str] = []
    option_sets = {
        group.options: _read_options(group, given, problems)
        for group in _GROUPS
        if group.options not in _LEFT_TO_NEXTFLOW
    }
    tools = _read_tools(str(given["tools"]), problems) if "tools" in given else None
    return Run(given, option_sets, tools), problems


def unknown_parameters(names: Iterable[str]) -> list[str]:
    """Return a warning for each unknown name. It is no error, as institutions' configs set their own."""
    known = [
        *INPUT_FILES,
        *(group.prefix + field.name for group in _GROUPS for field in fields(group.options)),
    ]
    return [
        f"--{name} is no parameter of clonesift, and is ignored"
        + "".join(f". Did you mean --{close}?" for close in get_close_matches(name, known, n=1))
        for name in names
        if name not in known
    ]


def _read_options(group: OptionGroup, given: Mapping[str, Any], problems: list[str]) -> Options:
    chosen = {}
    for field in fields(group.options):
        name = group.prefix + field.name
        if name in given:
            value, requirement = _convert(given[name], field)
            if requirement:
                problems.append(f"--{name} must be {requirement}, not '{given[name]}'")
            else:
                chosen[field.name] = value
    try:
        return group.options(**chosen)
    except InputError as error:
        # Two options conflict. The message names their flags: --min-purity becomes --graph_min_purity.
        problems.append(error.message.replace("-", "_").replace("__", f"--{group.prefix}"))
        return group.options()


def _convert(given: Any, field: Field[Any]) -> tuple[Any, str | None]:
    """Return the value, and what it must be if it is illegal. Newer Nextflow releases pass only text."""
    kind, text = value_type(field), str(given).strip()
    if kind is bool:
        return text.lower() == "true", None if text.lower() in ("true", "false") else "true or false"
    try:
        value = kind(text)
    except ValueError:
        return None, "a whole number" if kind is int else "a number"
    return value, unmet_requirement(value, field)


def _read_tools(text: str, problems: list[str]) -> tuple[str, ...]:
    """Return the tools that --tools names, with those whose results they combine."""
    named = set()
    for name in filter(None, (word.strip().lower() for word in text.split(","))):
        if name in TOOLS:
            named |= {name, *TOOLS[name].combines}
        else:
            problems.append(f"--tools names '{name}'. Choose from {', '.join(TOOLS)}")
    return tuple(name for name in TOOLS if name in named)
