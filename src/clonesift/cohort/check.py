"""The check before any work: every problem of a run's inputs at once, or else its plan.

Only Nextflow can reach every file system, so it looks up the files that `list_files` names. It stages for
this check those that it can without a large copy, and their headers are checked too.
"""

import logging
import platform
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from clonesift.bcrgt.files.copy_numbers import read_copy_numbers, read_pairs
from clonesift.bcrgt.files.intensities import read_intensities
from clonesift.bcrgt.files.priors import read_priors
from clonesift.bcrgt.files.probes import probe_rows
from clonesift.cohort.files.samplesheet import read_samplesheet
from clonesift.cohort.parameters import ARRAY_FILES, FILES, read_parameters, unknown_parameters
from clonesift.cohort.plan import Planner
from clonesift.copy_number.segments.external.programs import find_program, not_installed
from clonesift.copy_number.segments.files.breakpoints import read_breakpoints
from clonesift.copy_number.segments.files.phasing import check_panel, map_table
from clonesift.copy_number.segments.files.segments import read_segments
from clonesift.copy_number.segments.files.snps import sample_of
from clonesift.copy_number.segments.inputs import open_exclusions
from clonesift.core.cohort import Cohort
from clonesift.core.errors import InputError, shown
from clonesift.core.sheet import SheetRow
from clonesift.core.version import __version__
from clonesift.counting.files.counts import open_counts
from clonesift.counting.inputs import Inputs
from clonesift.io.alignments import AlignmentFile, is_alignment_file
from clonesift.io.output import write_table, writing_text
from clonesift.io.task_files import read_json, write_json
from clonesift.variants.files.panel import open_panel
from clonesift.variants.sift.comparisons import check_hotspots

log = logging.getLogger(__name__)

_LIBRARIES = ("deflate", "numba", "numpy", "pyarrow", "pysam", "scipy")
_CHECKS: dict[str, Callable[[Path], object]] = {
    "phasing_panel": check_panel,
    "genetic_map": map_table,
    "arrays": lambda path: next(read_intensities(path)),
    "array_positions": probe_rows,
    "array_segments": lambda path: read_copy_numbers(path, int),
    "array_pairs": read_pairs,
    "array_priors": read_priors,
}


def list_files(sheet: Path, folder: str, output: Path) -> None:
    rows: list[SheetRow] = []
    with suppress(InputError):  # `check_run` reports it, with the rest.
        rows, _ = read_samplesheet(sheet, folder)
    write_json(
        output,
        list(dict.fromkeys(path for row in rows for path in row.files)),
    )


def check_run(request: Path, output: Path) -> dict[str, Any]:
    """`request` has the `parameters`, the sheet's `folder`, and Nextflow's `files` and `matches`."""
    asked = read_json(request)
    with _Check(asked["parameters"], asked["files"]) as check:
        check.patterns(asked["matches"])
        plan = check.run(asked["folder"])
    write_json(output, plan | {"problems": list(dict.fromkeys(check.problems))})
    return plan


def write_patients(plan: Mapping[str, Any], output: Path) -> None:
    rows = [(job["patient"], sample) for job in plan.get("report", ()) for sample in job["samples"]]
    write_table(output, [("patient", "sample"), *rows])


def write_versions(output: Path, nextflow: str) -> None:
    versions = {
        "clonesift": __version__,
        "nextflow": nextflow,
        "python": platform.python_version(),
        **{name: version(name) for name in _LIBRARIES},
    }
    with writing_text(output) as file:
        file.writelines(f'{name}: "{number}"\n' for name, number in versions.items())


class _Check(ExitStack):
    def __init__(self, parameters: Mapping[str, Any], files: Mapping[str, Mapping[str, Any]]) -> None:
        super().__init__()
        self.parameters, self.problems = read_parameters(parameters)
        self.files = files
        self.unstranded: set[str] = set()
        self.baseless: set[str] = set()
        self.panel_is_unstranded = False
        for warning in unknown_parameters(parameters):
            log.warning("%s", warning)

    def patterns(self, matches: Mapping[str, Sequence[str]]) -> None:
        for name, paths in matches.items():
            if not paths:
                self.problems.append(
                    f"--{name}: no file matches {self.parameters.given[name]}. Check the path"
                )
            for path in filter(None, [self._staged(path, f"--{name}") for path in paths]):
                with self._noting(f"--{name}: "):
                    _CHECKS[name](path)
        if ("phasing_panel" in matches) != ("genetic_map" in matches):
            self.problems.append("--phasing_panel and --genetic_map need each other. Give both")
        for program, is_needed in (
            ("Eagle", "phasing_panel" in matches),
            ("Delly", self.parameters.run.delly),
        ):
            if is_needed and not find_program(program):
                self.problems.append(not_installed(program))

    def run(self, folder: str) -> dict[str, Any]:
        given = {
            name: self.parameters.given[name]
            for name in FILES
            if self.parameters.given.get(name, "none") != "none"
        }
        staged = {name: self._staged(path, f"--{name}") for name, path in given.items()}
        inputs = self._open_inputs(staged)
        rows: list[SheetRow] = []
        faults: list[tuple[int, str]] = []
        if sheet := staged.get("input"):
            with self._noting():
                rows, faults = read_samplesheet(sheet, folder)
        cohort = Cohort(rows)
        faults += [*cohort.problems(), *self._repeated(rows)]
        self.problems += [f"{given['input']}, line {line}: {fault}" for line, fault in sorted(faults)]
        for row in rows:
            self._check_files(row, f"{given['input']}, line {row.line}", inputs, given)
        if faults or ("input" in given and not rows):
            return {}  # What cannot run would only follow from these.

        sites = None
        if inputs.targets or inputs.reference:
            sites = inputs.targets.size if inputs.targets else sum(filter(None, inputs.contigs.values()))
        planner = Planner(
            cohort,
            self.parameters,
            self.unstranded,
            self.baseless,
            self.panel_is_unstranded,
            sites,
            bool(find_program("Delly")),
        )
        plan = planner.plan()
        self.problems += planner.problems
        for job in plan["graph"]:
            self._check_sample_of_snps(job)
        return plan | {"notes": list(dict.fromkeys(planner.notes))}

    def _open_inputs(self, staged: Mapping[str, Path | None]) -> Inputs:
        """With as much of the reference and the targets as is sound."""
        fasta, targets, one_based = staged.get("fasta"), staged.get("targets"), self.parameters.run.one_based
        for files in dict.fromkeys([(fasta, targets), (fasta, None), (None, targets), (None, None)]):
            with self._noting():
                inputs = self.enter_context(Inputs(*files, one_based))
                break
        if panel := staged.get("panel"):
            with self._noting():
                self.panel_is_unstranded = not inputs.adopt(open_panel(panel)).about["stranded"]
        if hotspots := staged.get("hotspots"):
            with self._noting():
                check_hotspots(hotspots, inputs)
        if (primers := staged.get("primers")) and inputs.reference:
            with self._noting():
                inputs.read_primers(primers)
        for name in ARRAY_FILES:
            if path := staged.get(name):
                with self._noting(f"--{name}: "):
                    _CHECKS[name](path)
        if (exclude := staged.get("exclude")) and inputs.reference:
            with self._noting(), Inputs(fasta) as genome:
                open_exclusions(exclude, genome, one_based)
        return inputs

    def _check_sample_of_snps(self, job: Mapping[str, Any]) -> None:
        """Only where the normal's read groups, which may name it, can be seen."""
        paths = [job.get("phased_vcf", ""), *(reads["path"] for reads in job.get("normal", ()))]
        staged = [path and self.files[path]["staged"] for path in paths]
        if all(staged) and not self.problems:
            snps, *lanes = map(Path, staged)
            with self._noting():
                sample_of(
                    snps, [job["names"][1], *(name for lane in lanes for name in AlignmentFile(lane).samples)]
                )

    def _check_files(self, row: SheetRow, place: str, inputs: Inputs, given: Mapping[str, str]) -> None:
        for other in filter(None, (row.index, row.phased_vcf)):
            self._staged(other, place)
        if row.kind in ("bam", "cram") and "fasta" not in given:
            self.problems.append(
                "the sheet has reads, but there is no --fasta. Give the reference that they were aligned to"
            )
        path = self._staged(row.path, place) if row.path else None
        if row.breakpoints and (breakpoints := self._staged(row.breakpoints, place)):
            with self._noting(f"{place}: "):
                read_breakpoints(breakpoints)
        if path and row.kind == "segments":
            with self._noting(f"{place}: "):
                read_segments(path)
        if not path or not row.has_bases:
            return
        with self._noting(f"{place}: "):
            if is_alignment_file(path):
                inputs.admit(AlignmentFile(path).contigs, path)
                return
            if row.kind != "counts":
                raise InputError(f"is not BAM, CRAM or SAM, but stands in the column {row.kind}", path)
            counts = open_counts(path, only_start=True)
            if not counts.about["stranded"]:
                self.unstranded.add(row.sample)
            if inputs.reference:
                inputs.adopt(counts)
            elif "fasta" not in given:
                try:
                    inputs.require_bases([counts])
                except InputError:
                    if "panel" not in given:
                        raise
                    self.baseless.add(row.sample)

    def _repeated(self, rows: Sequence[SheetRow]) -> Iterator[tuple[int, str]]:
        first: dict[str, int] = {}
        for row in rows:
            if row.path and (line := first.setdefault(self.files[row.path]["real"], row.line)) != row.line:
                yield row.line, f"{row.path} is the file of line {line} again. List each file once"

    def _staged(self, path: str, place: str) -> Path | None:
        """Where this task can read a file, if it can."""
        found = self.files[path]
        if found["fault"]:
            self.problems.append(f"{place}: {path} {found['fault']}")
        return Path(found["staged"]) if found["staged"] else None

    @contextmanager
    def _noting(self, place: str = "") -> Iterator[None]:
        """Keep an error as a problem, under the names that the user gave the files."""
        try:
            yield
        except InputError as error:
            message = str(error)
            for path, found in self.files.items():
                if found["staged"] and found["staged"] in message:
                    message = message.replace(shown(Path(found["staged"])), path).replace(
                        found["staged"], path
                    )
            self.problems.append(place + message)
