"""Results, to pages and tables: at once from a folder, or in the two steps of the pipeline."""

import logging
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from clonesift.core.contigs import natural_key
from clonesift.core.errors import InputError, shown
from clonesift.core.jobs import file_name
from clonesift.io.output import check_output, write_table, writing_text
from clonesift.io.paths import File
from clonesift.io.task_files import read_json, write_json
from clonesift.report.files.finding import Part, find_parts, read_patients
from clonesift.report.files.reading import read_sample, read_shared
from clonesift.report.overview import multiqc_content, overview
from clonesift.report.pages import cohort_page, patient_page
from clonesift.report.results import SharedResults
from clonesift.report.variants import CALL_COLUMNS, call_rows, variants_of

log = logging.getLogger(__name__)


class _Patient(NamedTuple):
    name: str
    samples: Sequence[str]
    parts: Sequence[Part]
    planned: Sequence[tuple[str, str]] = ()  # Samples and methods.


def write_report(results: File, output: File) -> None:
    """Write a page (`.html`) of whichever results the folder `results` holds, at any depth.

    For several patients it is an index, and their pages go to a folder `NAME.patients` beside it.
    The table of calls is `NAME.calls.tsv`, and MultiQC's content `NAME_mqc.json`.
    """
    results, output = Path(results), Path(output)
    check_output(output, (".html", ".htm"), [])
    if not results.is_dir():
        raise InputError("is no folder. Give the one that holds the results", results)
    parts = find_parts(results)
    shared, patients = read_shared(parts), _patients(parts)
    if not patients and not shared.arrays:
        raise InputError("holds no results of clonesift. Give the --outdir of a run", results)
    # A page shows only its own patient's arrays.
    is_alone = len(patients) == 1 and {own.sample for own in shared.arrays} <= {*patients[0].samples}
    pages, calls = output.with_suffix(".patients"), output.with_suffix(".calls.tsv")
    with tempfile.TemporaryDirectory(prefix="clonesift-") as scratch:
        folders = [Path(scratch, str(number)) for number in range(len(patients))]
        for patient, folder in zip(patients, folders, strict=True):
            page = output if is_alone else pages / f"{file_name(patient.name)}.html"
            _write_patient(patient, shared, page, None if is_alone else f"../{quote(output.name)}", folder)
        multiqc = output.with_name(f"{output.stem}_mqc.json")
        _write_cohort(folders, shared, None if is_alone else output, pages.name, calls, multiqc)
    log.info("the report is %s", shown(output))


def report_patient(
    patient: str,
    samples: Sequence[str],
    planned: Sequence[tuple[str, str]],
    parts: Sequence[tuple[str, str, Path]],
    folder: Path,
) -> None:
    own = _Patient(patient, samples, [Part(*part) for part in parts], planned)
    _write_patient(own, read_shared(own.parts), folder / "page.html", "../index.html", folder)


def report_cohort(patients: Sequence[Path], parts: Sequence[tuple[str, str, Path]], folder: Path) -> None:
    """`patients` are the folders that `report_patient` wrote."""
    shared, index = read_shared(Part(*part) for part in parts), folder / "index.html"
    _write_cohort(patients, shared, index, "patients", folder / "calls.tsv", folder / "clonesift_mqc.json")


def _patients(parts: Sequence[Part]) -> list[_Patient]:
    """Without the pipeline's list of patients, each sample stands for its own."""
    listed = (read_patients(part.path) for part in parts if part.kind == "patients")
    patient_of = {sample: patient for own in listed for sample, patient in own.items()}
    own_parts, samples = defaultdict(list), defaultdict(list)
    for part in (part for part in parts if part.sample):
        own_parts[patient_of.setdefault(part.sample, part.sample)].append(part)
    for sample, patient in patient_of.items():
        samples[patient].append(sample)
    return [_Patient(patient, samples[patient], own) for patient, own in own_parts.items()]


def _write_patient(
    patient: _Patient, shared: SharedResults, page: Path, index: str | None, folder: Path
) -> None:
    """`folder` gets what `_write_cohort` needs."""
    samples = []
    for name in patient.samples:
        files = {kind: path for sample, kind, path in patient.parts if sample == name}
        planned = [method for sample, method in patient.planned if sample == name]
        if files or planned:
            results = read_sample(name, files, planned)
            samples.append((results, variants_of(results)))
    with writing_text(page) as file:
        file.write(patient_page(patient.name, patient.samples, samples, shared, index))
    write_json(
        folder / "overview.json", {"patient": patient.name, "samples": [overview(*own) for own in samples]}
    )
    write_table(folder / "calls.tsv", (row for own in samples for row in call_rows(patient.name, *own)))


def _write_cohort(
    folders: Sequence[Path], shared: SharedResults, index: Path | None, pages: str, calls: Path, multiqc: Path
) -> None:
    patients = [(read_json(folder / "overview.json"), folder) for folder in folders]
    samples = []
    with writing_text(calls) as table:
        table.write("\t".join(CALL_COLUMNS) + "\n")
        for about, folder in sorted(patients, key=lambda own: natural_key(own[0]["patient"])):
            page = quote(f"{pages}/{file_name(about['patient'])}.html")
            samples += [own | {"patient": about["patient"], "page": page} for own in about["samples"]]
            with (folder / "calls.tsv").open(encoding="utf-8", newline="") as rows:
                shutil.copyfileobj(rows, table)
    write_json(multiqc, multiqc_content(samples, shared.arrays))
    if index:
        with writing_text(index) as file:
            file.write(cohort_page(samples, shared, quote(calls.name)))
