"""The check before any work: it lists every problem of a run's inputs at once, or else plans the run.

Only Nextflow can reach every file system, so it looks up the files that `list_files` names. It stages for
this check those that it can without a large copy, and their headers are checked too.
"""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from clonesift.analyses import ANALYSES
from clonesift.cohort.files.samplesheet import read_samplesheet
from clonesift.cohort.parameters import INPUT_FILES, read_parameters, unknown_parameters
from clonesift.cohort.plan import plan_run
from clonesift.core.cohort import Cohort
from clonesift.core.errors import InputError, known_as
from clonesift.core.run import AssayOptions
from clonesift.core.sheet import SheetRow
from clonesift.counting.files.counts import open_counts
from clonesift.counting.inputs import Inputs
from clonesift.io.alignments import AlignmentFile, is_alignment_file
from clonesift.io.task_files import read_json, write_json

log = logging.getLogger(__name__)

_SHEET_CHECKS = {column: check for analysis in ANALYSES for column, check in analysis.sheet_checks.items()}


def list_files(sheet: Path, folder: str, output: Path) -> None:
    """Write the paths that a samplesheet names to `output`, as JSON. Relative ones start at `folder`."""
    rows: list[SheetRow] = []
    with suppress(InputError):  # `check_run` reports it, with the rest.
        rows, _ = read_samplesheet(sheet, folder)
    write_json(output, list(dict.fromkeys(path for row in rows for path in row.files_by_column.values())))


def check_run(request: Path, output: Path) -> dict[str, Any]:
    """Check a run, and write its plan with its `problems` and the paths of its `inputs` to `output`, as JSON.

    `request` is what subworkflows/prepare.nf found out. It has the `parameters`; the sheet's `folder`; the
    `matches` of each glob; and under `files`, each path's `fault`, its `real` path and where it is `staged`.
    """
    asked = read_json(request)
    with _Check(asked["parameters"], asked["files"], asked["matches"]) as check:
        plan = check.plan(asked["folder"])
    inputs = [found["real"] for found in asked["files"].values()]
    write_json(output, plan | {"problems": list(dict.fromkeys(check.problems)), "inputs": inputs})
    return plan


class _Check(ExitStack):
    def __init__(
        self,
        parameters: Mapping[str, Any],
        files: Mapping[str, Mapping[str, Any]],
        matches: Mapping[str, Sequence[str]],
    ) -> None:
        super().__init__()
        self.run, self.problems = read_parameters(parameters)
        self.run.staged = {path: Path(found["staged"]) for path, found in files.items() if found["staged"]}
        self.enter_context(known_as({staged: path for path, staged in self.run.staged.items()}))
        self.files = files
        # The paths that each file parameter names.
        self.paths = {
            name: matches[name] if name in matches else [self.run.given[name]]
            for name in INPUT_FILES
            if self.run.given.get(name) not in (None, "", "none") or name in matches
        }
        for warning in unknown_parameters(parameters):
            log.warning("%s", warning)

    def plan(self, sheet_folder: str) -> dict[str, Any]:
        """Return the plan, or nothing if the sheet is at fault: more problems would only follow from that."""
        run = self.run
        inputs = self._open_reference_and_targets()
        self._check_input_files(inputs)
        self.problems += [problem for analysis in ANALYSES for problem in analysis.parameter_problems(run)]
        if not self._check_sheet(sheet_folder, inputs):
            return {}

        if inputs.targets or inputs.reference:
            run.sites = inputs.targets.size if inputs.targets else sum(filter(None, inputs.contigs.values()))
        run.targets, run.contigs = inputs.targets, inputs.contigs
        plan, problems = plan_run(run)
        self.problems += problems
        for analysis in () if self.problems else ANALYSES:
            for job in run.jobs[analysis.name]:
                with self._noting_errors():
                    analysis.check_job(job, run)
        return plan

    def _open_reference_and_targets(self) -> Inputs:
        """Open as much of the two as is sound, so that a fault in one hides no problem of other files."""
        fasta, targets = self._staged_parameter("fasta"), self._staged_parameter("targets")
        one_based = self.run.options(AssayOptions).one_based
        for files in dict.fromkeys([(fasta, targets), (fasta, None), (None, targets), (None, None)]):
            with self._noting_errors():
                inputs = self.enter_context(Inputs(*files, one_based))
                break
        return inputs

    def _check_input_files(self, inputs: Inputs) -> None:
        for name, paths in self.paths.items():
            if not paths:
                self.problems.append(f"--{name}: no file matches {self.run.given[name]}. Check the path")
            for path in paths:
                if (staged := self._staged(path, f"--{name}")) and (check := INPUT_FILES[name].check):
                    with self._noting_errors(f"--{name}: "):
                        self.run.inspected[name] = check(staged, inputs)

    def _check_sheet(self, folder: str, inputs: Inputs) -> bool:
        """Read the cohort, and check each row's files. Returns whether the rows are sound enough to plan."""
        if "input" not in self.paths:
            others = [name for name, file in INPUT_FILES.items() if file.replaces_sheet]
            if self.paths.keys().isdisjoint(others):
                choices = " or --".join(["a samplesheet", *others])
                self.problems.append(f"there is no --input. Give {choices}, or see --help")
                return False
            return True

        rows: list[SheetRow] = []
        faults: list[tuple[int, str]] = []
        if sheet := self._staged_parameter("input"):
            with self._noting_errors():
                rows, faults = read_samplesheet(sheet, folder)
        self.run.cohort = Cohort(rows)
        faults += [*self.run.cohort.problems(), *self._repeated_files(rows)]
        sheet_name = self.run.given["input"]
        self.problems += [f"{sheet_name}, line {line}: {fault}" for line, fault in sorted(faults)]
        for row in rows:
            self._check_row(row, f"{sheet_name}, line {row.line}", inputs)
        return bool(rows) and not faults

    def _check_row(self, row: SheetRow, origin: str, inputs: Inputs) -> None:
        if row.kind in ("bam", "cram") and "fasta" not in self.paths:
            self.problems.append(
                "the sheet has reads, but there is no --fasta. Give the reference that they were aligned to"
            )
        for column, path in row.files_by_column.items():
            if staged := self._staged(path, origin):
                with self._noting_errors(f"{origin}: "):
                    if column in _SHEET_CHECKS:
                        _SHEET_CHECKS[column](staged)
                    elif column == row.kind:
                        self._check_reads_or_counts(staged, row, inputs)

    def _check_reads_or_counts(self, path: Path, row: SheetRow, inputs: Inputs) -> None:
        """Check the contigs against the reference, and note what a count table lacks."""
        if is_alignment_file(path):
            inputs.register_contigs(AlignmentFile(Path(f"{path}{row.choice}")).contigs, path)
            return
        if row.kind != "counts":
            raise InputError(f"is not BAM, CRAM or SAM, but stands in the column {row.kind}", path)
        counts = open_counts(path, only_start=True)
        if not counts.about["stranded"]:
            self.run.unstranded.add(row.sample)
        if not (counts.bins and counts.bins.blocks):
            self.run.without_bins.add(row.sample)
        if inputs.reference:
            inputs.with_common_names(counts)
        elif "fasta" not in self.paths:
            try:
                inputs.require_bases([counts])
            except InputError:
                if "panel" not in self.paths:
                    raise
                self.run.without_ref_bases.add(row.sample)

    def _repeated_files(self, rows: Sequence[SheetRow]) -> Iterator[tuple[int, str]]:
        earlier: dict[str, list[SheetRow]] = {}
        for row in filter(lambda row: row.path, rows):
            same_file = earlier.setdefault(self.files[row.path]["real"], [])
            # Rows may share a file only if each takes the read groups of another sample.
            for other in same_file:
                if row.choice == other.choice or not (row.choice and other.choice):
                    yield row.line, f"{row.path} is the file of line {other.line} again. List each file once"
                    break
            same_file.append(row)

    def _staged_parameter(self, name: str) -> Path | None:
        return self._staged(self.paths[name][0], f"--{name}") if name in self.paths else None

    def _staged(self, path: str, origin: str) -> Path | None:
        """Return where this task can read a file, if it can, and note any fault that Nextflow found."""
        if fault := self.files[path]["fault"]:
            self.problems.append(f"{origin}: {path} {fault}")
        return self.run.staged.get(path)

    @contextmanager
    def _noting_errors(self, prefix: str = "") -> Iterator[None]:
        """Keep an InputError as a problem."""
        try:
            yield
        except InputError as error:
            self.problems.append(f"{prefix}{error}")
