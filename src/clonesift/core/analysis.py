"""How an analysis describes itself to the pipeline.

Each analysis has one `Analysis`, in its folder's `analysis.py`, and `clonesift.analyses` lists them. The
pipeline's parameters, the checks at its start, its plan and the report's inputs all follow from these.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from clonesift.core.jobs import Job
from clonesift.core.options import Options
from clonesift.core.run import Run


class OptionGroup(NamedTuple):
    """An `Options` class whose fields are parameters of the pipeline, each named `prefix` + its own name."""

    options: type[Options]
    prefix: str = ""
    command: str = ""  # The command that has the same options as flags, if one has.
    # Fields that the pipeline leaves unset, as the plan chooses their value, each with how it chooses.
    planned_defaults: Mapping[str, str] = {}


class InputFile(NamedTuple):
    """A parameter of the pipeline that names a file."""

    name: str
    summary: str
    # Called before any work, with the file and the run's open `counting.inputs.Inputs`, which has the
    # reference and the targets. It raises InputError. What it returns is kept in `Run.inspected`.
    check: Callable[[Path, Any], object] | None = None
    is_glob: bool = False  # It may match several files.
    replaces_sheet: bool = False  # With it, the analysis can run with no samplesheet.


class ResultFile(NamedTuple):
    """A file that the report reads."""

    sample: str  # Empty for what the whole cohort shares.
    kind: str  # The analysis's name for its main file, and NAME_SOMETHING for the others.
    path: Path


def _nothing(*_: object) -> tuple[()]:
    return ()


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """All that the pipeline and the report need to know of one analysis."""

    name: str  # As in --tools, the plan and the results' folder.
    title: str  # As in the report and in --help.
    options: Sequence[OptionGroup] = ()
    files: Sequence[InputFile] = ()

    # When it runs.
    needs: str = ""  # Ends "NAME cannot run: it needs ...". Empty if it only serves others, and is no tool.
    is_default_on_genomes: bool = True
    combines: Sequence[str] = ()  # It runs whenever these tools all do, and naming it names them.
    needs_on_targets: Sequence[str] = ()  # Tools that come with it, unless the assay is a genome.
    is_caller: bool = False  # It calls variants from base counts, and writes a VCF for each sample.

    # The checks before any work, beside those of `files`.
    sheet_checks: Mapping[str, Callable[[Path], object]] = field(
        default_factory=dict
    )  # By the file's column.
    parameter_problems: Callable[[Run], Iterable[str]] = _nothing
    check_job: Callable[[Job, Run], object] = _nothing  # It raises InputError.

    # The plan. The subworkflow finds the jobs at `plan.NAME.jobs`, and each setting at `plan.NAME.KEY`.
    jobs: Callable[[Run], list[Job]]  # Asked only if the analysis is chosen.
    settings: Callable[[Run], Mapping[str, Any]] = lambda _run: {}  # Always asked, once all jobs are known.

    # The report. It finds and reads the VCFs of variants itself, as it sets them side by side.
    find_results: Callable[[Path], Iterable[ResultFile]] = _nothing  # Asked of each file in a folder.
    read_result: Callable[[Mapping[str, Path]], object] = lambda _files: None  # From the files, by kind.

    @property
    def is_tool(self) -> bool:
        """Whether users can name it in --tools."""
        return bool(self.needs)
