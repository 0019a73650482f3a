"""sift from files to a VCF."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import TextIO

import numpy as np

from clonesift.core.errors import InputError, shown
from clonesift.core.sites import SiteFile
from clonesift.counting.inputs import Inputs
from clonesift.counting.options import CountOptions
from clonesift.counting.samples import Samples, sample_names
from clonesift.io import vcf
from clonesift.io.output import check_output, writing_text
from clonesift.io.paths import File, optional_path, paths
from clonesift.variants.files import sites_table
from clonesift.variants.files.panel import open_panel
from clonesift.variants.model.panel import Panel
from clonesift.variants.sift.comparisons import Comparisons, open_hotspots
from clonesift.variants.sift.files import vcf as sift_vcf
from clonesift.variants.sift.files.scratch import ScratchResults
from clonesift.variants.sift.model.caller import SiftCaller
from clonesift.variants.sift.model.limits import STATUSES, Limits
from clonesift.variants.sift.options import SiftOptions

log = logging.getLogger(__name__)

_NEAR_MISS = 0.25  # Alleles are reported up to this false discovery rate, if it is above the one for a call.
_FEW_SITES = 100


def call_sift(
    *,
    case: File | Iterable[File],
    output: File,
    control: File | Iterable[File] = (),
    panel: File | None = None,
    hotspots: File | None = None,
    sites: File | None = None,
    fasta: File | None = None,
    targets: File | None = None,
    one_based: bool = False,
    primers: File | None = None,
    case_name: str | None = None,
    control_name: str | None = None,
    options: SiftOptions | None = None,
    counting: CountOptions | None = None,
    threads: int = 1,
) -> None:
    """Write sift's calls to `output` (`.vcf` or `.vcf.gz`).

    `case` and `control` are each a BAM, CRAM, SAM or count table, or several technical replicates. The
    alleles of the VCF `hotspots` are always reported. `sites` (`.tsv` or `.tsv.gz`) gets each site's limit of
    detection.
    """
    options, output, sites = options or SiftOptions(), Path(output), optional_path(sites)
    roles = {"case": (case_name, paths(case)), "control": (control_name, paths(control))}
    if not roles["case"][1]:
        raise InputError("there is nothing to call. Give --case")
    read = [
        *paths([*roles["case"][1], *roles["control"][1]]),
        *map(optional_path, (panel, hotspots, fasta, targets)),
    ]
    check_output(output, vcf.SUFFIXES, read)
    if sites:
        check_output(sites, sites_table.SUFFIXES, read)
    names = sample_names(**{role: given for role, given in roles.items() if given[1]})

    with Inputs(fasta, targets, one_based) as inputs:
        opener = Samples(inputs, counting, optional_path(primers), threads)
        case_files, control_files = (list(map(opener.open, files)) for _, files in roles.values())
        stored = _open_panel(Path(panel), inputs) if panel else None
        forced = open_hotspots(Path(hotspots), inputs) if hotspots else None
        comparisons = Comparisons(inputs, case_files, control_files, stored, forced)
        inputs.require_bases(comparisons.files)

        job = _Job(comparisons, options)
        settings = {"sift": asdict(options), "noise": job.caller.model.dispersion._asdict()}
        if stored:
            settings["panel"] = {"normals": len(stored.about["fingerprints"])}
        header = sift_vcf.header(inputs.contigs, names, comparisons.stranded.case, settings)
        with writing_text(sites) if sites else nullcontext() as report:
            if report:
                job.write_sites(report)
            vcf.write_vcf(output, header, job.records())
    job.summarise(names[0])


def _open_panel(path: Path, inputs: Inputs) -> SiteFile[Panel] | None:
    panel = inputs.adopt(open_panel(path))
    if not panel.about.get("original"):
        return panel
    log.warning(
        "%s has rates but no counts, so sift runs without it. Use `clonesift amplisolve fit`", shown(path)
    )
    return None


class _Job:
    """The noise is learnt on one pass over the inputs, and the candidates are weighed on a second.

    They wait on disk, as the false discovery rate of each depends on all the others.
    """

    def __init__(self, comparisons: Comparisons, options: SiftOptions) -> None:
        self.comparisons, self.fdr = comparisons, options.fdr
        self.caller = SiftCaller.fit((comparison for comparison, _ in comparisons.regions()), options)
        self.candidates = ScratchResults(
            comparisons.inputs.new_folder(),
            (found for region in comparisons.regions() for found in self.caller.candidates(*region)),
        )
        self.families = self.caller.discoveries(self.candidates)
        self.tally: Counter[str] = Counter()

    @cached_property
    def limits(self) -> Limits:
        return Limits.calibrate(self.caller, self.families[0].threshold(self.fdr))

    def records(self) -> Iterator[vcf.Record]:
        stranded = self.comparisons.stranded[: 2 if self.comparisons.control else 1]
        for found in self.candidates:
            alleles, rates = found.alleles, found.rates(self.families)
            is_ref = alleles.base == alleles.ref
            reverted = alleles.positions[is_ref & (rates <= self.fdr) & ~found.flags["OneStrand"]]
            reported = ~is_ref & ((rates <= max(self.fdr, _NEAR_MISS)) | alleles.in_control | found.forced)
            found, rates = found[reported], rates[reported]

            limits = np.full(len(rates), np.nan)
            if found.forced.any():
                limits[found.forced] = self.limits.of(
                    found.alleles[found.forced], bool(self.comparisons.control)
                )
            is_reverted = np.isin(found.alleles.positions, reverted) & found.alleles.in_control
            for record in sift_vcf.records(found, rates, limits, is_reverted, self.fdr, stranded):
                self.tally.update(record.filters or ["PASS"])
                yield record

    def write_sites(self, report: TextIO) -> None:
        report.write(sites_table.HEADER)
        for comparison, _ in self.comparisons.regions(all_targets=True):
            statuses, limits = self.limits.at_sites(comparison)
            named = [STATUSES[number] for number in statuses.tolist()]
            sites_table.write_sites(report, comparison.case, named, limits)

    def summarise(self, name: str) -> None:
        covered, calls = round(self.caller.weights.sum() / 3), self.tally.pop("PASS", 0)
        if not covered:
            log.warning("%s has no reads at any site with a known reference base", name)
        elif covered < _FEW_SITES:
            log.warning("%s covers only %d sites, too few to learn the noise well", name, covered)
        if covered and self.comparisons.control and not self.caller.sample.control_depth.any():
            log.warning("the control has no reads where %s has", name)
        others = ", ".join(f"{count:,} {reason}" for reason, count in self.tally.most_common())
        log.log(
            logging.INFO if calls else logging.WARNING,
            "%s: %s calls from sift%s",
            name,
            f"{calls:,}" if calls else "no",
            others and f". Filtered: {others}",
        )
