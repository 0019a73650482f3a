"""Finding, in a folder, the files that a report is made of."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from clonesift.analyses import ANALYSES
from clonesift.core.analysis import ResultFile
from clonesift.core.errors import InputError, shown
from clonesift.core.warnings import warn
from clonesift.io import vcf
from clonesift.io.output import cell_text
from clonesift.io.table import Table
from clonesift.report.files.calls import read_provenance


def find_results(folder: Path) -> list[ResultFile]:
    """Search a folder at any depth. Of two results of one kind for one sample, the newer is taken."""
    newest: dict[tuple[str, str], ResultFile] = {}
    sample_lists: list[ResultFile] = []
    for path in sorted(_files_under(folder), key=lambda file: file.stat().st_mtime):
        try:
            results = list(_recognise(path))
        except InputError as error:
            warn("%s. It is left out", error)
            continue
        for result in results:
            if result.kind in ("patients", "identity"):  # Each may list other samples, so all are kept.
                sample_lists.append(result)
                continue
            if older := newest.get((result.sample, result.kind)):
                message = "%s is left out, as %s is newer and has the same sample name"
                warn(message, shown(older.path), shown(path))
            newest[result.sample, result.kind] = result
    return [*sample_lists, *sorted(_with_fits_renamed(newest))]


def read_patients(path: Path) -> dict[str, str]:
    """Read the pipeline's patients.tsv, and return each sample's patient."""
    names = ("sample", "patient")
    table = Table(path, lambda header: {*names} <= {*header}, "header with patient and sample")
    return {
        cell_text(sample): cell_text(patient)
        for batch in table.batches(names)
        for sample, patient in zip(batch.columns["sample"], batch.columns["patient"], strict=True)
    }


def _with_fits_renamed(found: Mapping[tuple[str, str], ResultFile]) -> Iterator[ResultFile]:
    """Give a fit to the sample whose mutations were placed by it, whatever the fit's own name."""
    placed = filter(None, (read_provenance(file.path) for file in found.values() if file.kind == "clones"))
    sample_of_fit = {about.fit: about.sample for about in placed if (about.sample, "graph") not in found}
    for file in found.values():
        is_fit = file.kind.partition("_")[0] == "graph"
        yield file._replace(sample=sample_of_fit.get(file.sample, file.sample)) if is_fit else file


def _files_under(folder: Path) -> Iterator[Path]:
    """Follow links, but leave out hidden files and the folders of Nextflow's tasks."""
    visited = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        if ".command.sh" in names or Path(parent).resolve() in visited:
            folders.clear()
            continue
        visited.add(Path(parent).resolve())
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from filter(Path.is_file, (Path(parent, name) for name in sorted(names) if name[0] != "."))


def _recognise(path: Path) -> Iterator[ResultFile]:
    """Yield the results that a file is, or stands for. Most are known by their content, under any name."""
    name = path.name.lower()
    if name == "patients.tsv" and read_patients(path):
        yield ResultFile("", "patients", path)
    elif name == "software_versions.yml":
        yield ResultFile("", "versions", path)
    elif name.endswith(vcf.SUFFIXES) and (about := read_provenance(path)):
        yield ResultFile(about.sample, about.method, path)
        stem = path.name[: name.rindex(".vcf")]
        for sites in (path.with_name(f"{stem}.sites.tsv{ending}") for ending in (".gz", "")):
            if sites.exists():
                yield ResultFile(about.sample, f"{about.method}_sites", sites)
    else:
        for analysis in ANALYSES:
            yield from analysis.find_results(path)
