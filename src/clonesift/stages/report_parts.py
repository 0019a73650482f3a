"""The files that a report is made of: finding them in a folder, and reading them."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from clonesift.errors import InputError, shown
from clonesift.formats import vcf
from clonesift.formats.array_checks import read_array_checks, read_clusters
from clonesift.formats.call_files import read_call_set, read_evidence, read_provenance
from clonesift.formats.fit_files import read_fit_files, read_junctions, read_summary
from clonesift.formats.output import cell_text
from clonesift.formats.panel_files import open_panel
from clonesift.formats.site_report import read_coverage
from clonesift.formats.stored import stored_kind
from clonesift.formats.table import Table
from clonesift.formats.text import leading_bytes, read_lines
from clonesift.results import CALLERS, Histogram, PanelNoise, SampleResults, SharedResults

log = logging.getLogger(__name__)

_SHARED = {"clusters.json": "clusters", "software_versions.yml": "versions", "patients.tsv": "patients"}


class Part(NamedTuple):
    sample: str  # Empty for what the cohort shares.
    kind: str
    path: Path


def find_parts(folder: Path) -> list[Part]:
    """Results are known by their content. Of two of one kind for one sample, the newer is taken."""
    found: dict[tuple[str, str], Part] = {}
    for path in sorted(_files(folder), key=lambda own: own.stat().st_mtime):
        for part in _parts_in(path):
            if older := found.get(part[:2]):
                log.warning("%s is left out, as %s is newer", shown(older.path), shown(part.path))
            found[part[:2]] = part
    return sorted(found.values())


def read_patients(path: Path) -> dict[str, str]:
    """Each sample's."""
    names = ("sample", "patient")
    batches = Table(path, lambda own: {*names} <= {*own}, "header with patient and sample").batches(names)
    columns = ([map(cell_text, batch.columns[name]) for name in names] for batch in batches)
    return {sample: patient for own in columns for sample, patient in zip(*own, strict=True)}


def read_sample(name: str, files: Mapping[str, Path], planned: Sequence[str] = ()) -> SampleResults:
    """`files` are by their kind."""
    sample = SampleResults(name, missing=[method for method in planned if method not in files])
    vcfs = {kind: files[kind] for kind in (*CALLERS, "clones") if kind in files}
    for method, path in vcfs.items():
        if not (provenance := read_provenance(path)):
            raise InputError("is no VCF that clonesift wrote", path)
        sample.call_sets[method] = read_call_set(path, provenance)
    alleles = {allele for calls in sample.call_sets.values() for allele in calls.reported}
    for method, path in vcfs.items():
        sample.evidence[method] = read_evidence(path, sample.call_sets[method].provenance, alleles)
        if sites := files.get(f"{method}_sites"):
            sample.coverage[method] = read_coverage(sites, alleles)
    if "graph" in files:
        sample.fit = read_fit_files(files["graph"], files["segments"])
        if "breakpoints" in files and (clones := sample.fit.copies.shape[2]):
            sample.junctions = read_junctions(files["breakpoints"], clones)
    return sample


def read_shared(parts: Iterable[Part]) -> SharedResults:
    files, shared = {kind: path for sample, kind, path in parts if not sample}, SharedResults()
    if "panel" in files:
        shared.panel = _panel_noise(files["panel"])
    if "arrays" in files:
        shared.arrays = read_array_checks(files["arrays"])
    if "arrays" in files and "clusters" in files:
        clusters, shared.array_options = read_clusters(files["clusters"])
        shared.clusters = [snp for snp in clusters if len(snp.points) == len(shared.arrays)]
    if "versions" in files:
        pairs = (line.partition(":")[::2] for line in read_lines(files["versions"]))
        shared.versions = {name: number.strip(' "\n') for name, number in pairs}
    return shared


def _files(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        if ".command.sh" in names:  # A task's folder of Nextflow.
            folders.clear()
            continue
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (path for name in sorted(names) if (path := Path(parent, name)).is_file())


def _parts_in(path: Path) -> Iterator[Part]:
    name = path.name.lower()
    if name in _SHARED:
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


def _panel_noise(path: Path) -> PanelNoise | None:
    panel = open_panel(path)
    if panel.about.get("original"):  # It has no counts.
        return None
    cells = [(ref, alt, strand) for ref, alt in permutations(range(4), 2) for strand in range(2)]
    totals, rates = np.zeros((4, 4, 2, 2)), {cell: Histogram() for cell in cells}
    for block in map(panel.load, range(len(panel.blocks))):
        for ref, alt, strand in cells:
            own = (block.ref == ref) & (block.background_depth[:, strand, alt] > 0)
            reads, depth = block.background_reads[own, strand, alt], block.background_depth[own, strand, alt]
            totals[ref, alt, strand] += reads.sum(), depth.sum()
            rates[ref, alt, strand].add(reads / depth)
    highest = np.full((4, 4, 2), np.nan)
    for cell, own_rates in rates.items():
        highest[cell] = own_rates.quantile(0.99)
    mean = totals[..., 0] / np.where(totals[..., 1] > 0, totals[..., 1], np.nan)
    return PanelNoise(panel.about["normals"], panel.about["stranded"], mean, highest)
