"""From results to pages and tables: at once from a folder, or in the two steps of the pipeline."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from clonesift.core.analysis import ResultFile
from clonesift.core.contigs import natural_key
from clonesift.core.errors import InputError, shown
from clonesift.core.folders import scratch_folder
from clonesift.core.jobs import file_name
from clonesift.core.warnings import collecting_warnings, inherit_warnings, stage_warnings
from clonesift.io.output import check_output, write_table, writing_text
from clonesift.io.paths import File
from clonesift.io.task_files import read_json, write_json
from clonesift.report.files.call_table import call_rows, join_call_tables
from clonesift.report.files.finding import find_results, read_patients
from clonesift.report.files.reading import read_sample, read_shared
from clonesift.report.overview import multiqc_content, overview
from clonesift.report.pages import cohort_page, patient_page
from clonesift.report.results import SharedResults
from clonesift.report.variants import variants_of

log = logging.getLogger(__name__)


class _Patient(NamedTuple):
    name: str
    samples: Sequence[str]
    files: Sequence[ResultFile]
    planned: Sequence[tuple[str, str]] = ()  # Each sample and method that should have a result.


@collecting_warnings()
def write_report(results: File, output: File) -> None:
    """Write an HTML report of whichever results of clonesift a folder holds.

    The report is self-contained, and works offline. For one patient, `output` is that patient's page. For
    several, it is an index, and their pages go to the folder `NAME.patients` beside it. The table of all
    calls is written to `NAME.calls.tsv`, and content for MultiQC to `NAME_mqc.json`.

    Parameters
    ----------
    results
        The `--outdir` of a run, or any folder with the outputs of single commands, at any depth. Results are
        recognised by their content. Of two of one kind for one sample, the newer is shown.
    output
        The page to write. Its name must end in `.html`.

    Raises
    ------
    InputError
        If `results` is no folder, or holds no result of clonesift.

    Examples
    --------
    >>> import clonesift
    >>> from pathlib import Path
    >>> clonesift.call_amplisolve("cohort/P1_tumour.1.bam", "calls/P1.vcf.gz", fasta="cohort/reference.fa")
    >>> clonesift.write_report("calls", "report/P1.html")
    >>> sorted(path.name for path in Path("report").iterdir())
    ['P1.calls.tsv', 'P1.html', 'P1_mqc.json']
    """
    results, output = Path(results), Path(output)
    check_output(output, (".html", ".htm"), [])
    if not results.is_dir():
        raise InputError("is no folder. Give the one that holds the results", results)
    files = find_results(results)
    of_search = stage_warnings()
    shared, patients = read_shared(files), _by_patient(files)
    if not (patients or shared.arrays or shared.identity):
        raise InputError("holds no results of clonesift. Give the --outdir of a run", results)
    is_one_page = len(patients) == 1 and _shows_all(patients[0], shared)
    pages, calls = output.with_suffix(".patients"), output.with_suffix(".calls.tsv")
    with scratch_folder() as scratch:
        folders = [scratch / str(number) for number in range(len(patients))]
        for patient, folder in zip(patients, folders, strict=True):
            page = output if is_one_page else pages / f"{file_name(patient.name)}.html"
            with collecting_warnings():  # Only one page's own, and those of the search for files.
                inherit_warnings(of_search)
                _write_patient(
                    patient, shared, page, None if is_one_page else f"../{quote(output.name)}", folder
                )
        multiqc = output.with_name(f"{output.stem}_mqc.json")
        _write_cohort(folders, shared, None if is_one_page else output, pages.name, calls, multiqc)
    log.info("the report is %s", shown(output))


@collecting_warnings()
def report_patient(
    patient: str,
    samples: Sequence[str],
    planned: Sequence[tuple[str, str]],
    parts: Sequence[tuple[str, str, Path]],
    folder: Path,
) -> None:
    """The pipeline's first step: write one patient's page to `folder`. Each part is a `ResultFile`."""
    files = [ResultFile(*part) for part in parts]
    page = folder / "page.html"
    _write_patient(
        _Patient(patient, samples, files, planned), read_shared(files), page, "../index.html", folder
    )


@collecting_warnings()
def report_cohort(patients: Sequence[Path], parts: Sequence[tuple[str, str, Path]], folder: Path) -> None:
    """The pipeline's second step: write the index. `patients` are the folders that `report_patient` wrote."""
    shared, index = read_shared([ResultFile(*part) for part in parts]), folder / "index.html"
    _write_cohort(patients, shared, index, "patients", folder / "calls.tsv", folder / "clonesift_mqc.json")


def _by_patient(files: Sequence[ResultFile]) -> list[_Patient]:
    """Group the files by the pipeline's list of patients. A sample that it lacks is its own patient."""
    patient_of: dict[str, str] = {}
    for file in files:
        if file.kind == "patients":
            patient_of |= read_patients(file.path)
    files_of, samples_of = defaultdict(list), defaultdict(list)
    for file in files:
        if file.sample:
            files_of[patient_of.setdefault(file.sample, file.sample)].append(file)
    for sample, patient in patient_of.items():
        samples_of[patient].append(sample)
    return [_Patient(patient, samples_of[patient], files_of[patient]) for patient in files_of]


def _shows_all(patient: _Patient, shared: SharedResults) -> bool:
    """A page shows only its own patient's arrays and identity checks, so any others call for an index."""
    shown_checks = shared.identity_of(patient.samples)
    has_all_arrays = {array.sample for array in shared.arrays} <= {*patient.samples}
    return has_all_arrays and len(shown_checks) == len(shared.identity)


def _write_patient(
    patient: _Patient, shared: SharedResults, page: Path, index_url: str | None, folder: Path
) -> None:
    """Write the page, and to `folder` what `_write_cohort` needs: an overview, and the rows of calls."""
    samples = []
    for name in patient.samples:
        files = {kind: path for sample, kind, path in patient.files if sample == name}
        planned = [method for sample, method in patient.planned if sample == name]
        if files or planned:
            results = read_sample(name, files, planned, shared)
            samples.append((results, variants_of(results)))
    with writing_text(page) as file:
        file.write(patient_page(patient.name, patient.samples, samples, shared, index_url))
    overviews = [overview(results, variants) for results, variants in samples]
    write_json(folder / "overview.json", {"patient": patient.name, "samples": overviews})
    rows = (row for results, variants in samples for row in call_rows(patient.name, results, variants))
    write_table(folder / "calls.tsv", rows)


def _write_cohort(
    folders: Sequence[Path], shared: SharedResults, index: Path | None, pages: str, calls: Path, multiqc: Path
) -> None:
    """Join what `_write_patient` left in `folders`. `pages` names the folder of the pages, beside `index`."""
    patients = {folder: read_json(folder / "overview.json") for folder in folders}
    in_order = sorted(folders, key=lambda folder: natural_key(patients[folder]["patient"]))
    join_call_tables((folder / "calls.tsv" for folder in in_order), calls)
    samples = []
    for patient in map(patients.__getitem__, in_order):
        page = quote(f"{pages}/{file_name(patient['patient'])}.html")
        samples += [sample | {"patient": patient["patient"], "page": page} for sample in patient["samples"]]
    write_json(multiqc, multiqc_content(samples, shared.arrays))
    if index:
        with writing_text(index) as file:
            file.write(cohort_page(samples, shared, quote(calls.name)))
