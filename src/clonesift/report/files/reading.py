"""Reading the files that a report is made of."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from itertools import permutations
from pathlib import Path

import numpy as np

from clonesift.bcrgt.files.checks import read_array_checks, read_clusters
from clonesift.copy_number.graph.files.reading import read_fit_files, read_junctions
from clonesift.core.errors import InputError, shown
from clonesift.core.histogram import Histogram
from clonesift.io.text import read_lines
from clonesift.report.files.calls import read_call_set, read_evidence, read_provenance
from clonesift.report.files.finding import Part
from clonesift.report.results import CALLERS, SampleResults, SharedResults
from clonesift.variants.files.panel import open_panel
from clonesift.variants.files.sites_table import read_coverage
from clonesift.variants.panel.result import PanelNoise

log = logging.getLogger(__name__)


def read_sample(name: str, files: Mapping[str, Path], planned: Sequence[str] = ()) -> SampleResults:
    """`files` are by their kind."""
    sample = SampleResults(name, missing=[method for method in planned if method not in files])
    if "graph" in files:
        sample.fit = read_fit_files(files["graph"], files["segments"])
        if "breakpoints" in files and (clones := sample.fit.copies.shape[2]):
            sample.junctions = read_junctions(files["breakpoints"], clones)
    for method, path in ((kind, files[kind]) for kind in (*CALLERS, "clones") if kind in files):
        if not (provenance := read_provenance(path)):
            raise InputError("is no VCF that clonesift wrote", path)
        if sample.fit and provenance.agreement and not sample.fit.has(provenance.agreement[0]["fractions"]):
            log.warning("%s is left out, as it was placed by another fit. Run `clones` again", shown(path))
            continue
        sample.call_sets[method] = read_call_set(path, provenance)
    alleles = {allele for calls in sample.call_sets.values() for allele in calls.reported}
    for method, calls in sample.call_sets.items():
        sample.evidence[method] = read_evidence(files[method], calls.provenance, alleles)
        if sites := files.get(f"{method}_sites"):
            sample.coverage[method] = read_coverage(sites, alleles)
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
    return PanelNoise(len(panel.about["fingerprints"]), panel.about["stranded"], mean, highest)
