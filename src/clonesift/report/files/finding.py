"""Finding, in a folder, the files that a report is made of."""

import logging
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from clonesift.copy_number.graph.files.reading import read_summary
from clonesift.core.errors import InputError, shown
from clonesift.io import vcf
from clonesift.io.output import cell_text
from clonesift.io.stored import stored_kind
from clonesift.io.table import Table
from clonesift.io.text import leading_bytes
from clonesift.report.files.calls import read_provenance

log = logging.getLogger(__name__)

_SHARED = {"clusters.json": "clusters", "software_versions.yml": "versions"}


class Part(NamedTuple):
    sample: str  # Empty for what the cohort shares.
    kind: str
    path: Path


def find_parts(folder: Path) -> list[Part]:
    """Results are known by their content. Of two of one kind for one sample, the newer is taken."""
    found: dict[tuple[str, str], Part] = {}
    patients: list[Part] = []
    for path in sorted(_files(folder), key=lambda own: own.stat().st_mtime):
        try:
            parts = list(_parts_in(path))
        except InputError as error:
            log.warning("%s. It is left out", error)
            continue
        for part in parts:
            if part.kind == "patients":
                patients.append(part)
                continue
            if older := found.get(part[:2]):
                said = "%s is left out, as %s is newer and has the same sample name"
                log.warning(said, shown(older.path), shown(path))
            found[part[:2]] = part
    return [*patients, *sorted(_with_fits_renamed(found))]


def _with_fits_renamed(found: Mapping[tuple[str, str], Part]) -> Iterator[Part]:
    """A fit belongs to the sample whose SNVs were placed by it, whatever its own name."""
    placed = (read_provenance(part.path) for part in found.values() if part.kind == "clones")
    names = {own.fit: own.sample for own in placed if own and (own.sample, "graph") not in found}
    for part in found.values():
        is_fit = part.kind in ("graph", "segments", "breakpoints")
        yield part._replace(sample=names.get(part.sample, part.sample)) if is_fit else part


def read_patients(path: Path) -> dict[str, str]:
    """Each sample's."""
    names = ("sample", "patient")
    batches = Table(path, lambda own: {*names} <= {*own}, "header with patient and sample").batches(names)
    columns = ([map(cell_text, batch.columns[name]) for name in names] for batch in batches)
    return {sample: patient for own in columns for sample, patient in zip(*own, strict=True)}


def _files(folder: Path) -> Iterator[Path]:
    seen = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        if (
            ".command.sh" in names or Path(parent).resolve() in seen
        ):  # A task's folder of Nextflow, or a loop.
            folders.clear()
            continue
        seen.add(Path(parent).resolve())
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from filter(Path.is_file, (Path(parent, name) for name in sorted(names) if name[0] != "."))


def _parts_in(path: Path) -> Iterator[Part]:
    name = path.name.lower()
    if name == "patients.tsv" and read_patients(path):
        yield Part("", "patients", path)
    elif name in _SHARED:
        yield Part("", _SHARED[name], path)
    elif name == "mixture.json":
        sample = str(read_summary(path).get("name") or path.absolute().parent.name)
        yield from (Part(sample, "graph", path), Part(sample, "segments", path.with_name("segments.tsv")))
        if (breakpoints := path.with_name("breakpoints.tsv")).exists():
            yield Part(sample, "breakpoints", breakpoints)
    elif name.endswith(vcf.SUFFIXES) and (about := read_provenance(path)):
        yield Part(about.sample, about.method, path)
        stem = path.name[: name.rindex(".vcf")]
        sites = (path.with_name(f"{stem}.sites.tsv{ending}") for ending in (".gz", ""))
        yield from (Part(about.sample, f"{about.method}_sites", own) for own in sites if own.exists())
    elif name.endswith((".tsv", ".tsv.gz")) and leading_bytes(path).startswith(b"sample\tcall_rate\t"):
        yield Part("", "arrays", path)
    elif name.endswith(".parquet") and stored_kind(path) == "panel":
        yield Part("", "panel", path)
