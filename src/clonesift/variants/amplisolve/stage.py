"""AmpliSolve from files to a VCF."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, TextIO

from clonesift.core.errors import InputError
from clonesift.core.intervals import Span
from clonesift.core.sites import SiteFile
from clonesift.counting.inputs import Inputs
from clonesift.counting.options import CountOptions
from clonesift.counting.result import Counts, add_counts
from clonesift.counting.samples import Samples, sample_names
from clonesift.io import vcf
from clonesift.io.output import check_output, writing_text
from clonesift.io.paths import File, optional_path, paths
from clonesift.variants.amplisolve.files import vcf as amplisolve_vcf
from clonesift.variants.amplisolve.model import somatic
from clonesift.variants.amplisolve.model.coverage import STATUSES, detection_limits, site_status
from clonesift.variants.amplisolve.model.noise import fit_noise, with_error
from clonesift.variants.amplisolve.options import AmpliSolveOptions, PanelOptions
from clonesift.variants.amplisolve.panel_inputs import require_strands, with_context
from clonesift.variants.files import sites_table
from clonesift.variants.files.panel import open_panel
from clonesift.variants.model.panel import Panel

log = logging.getLogger(__name__)


def call_amplisolve(
    sample: File | Iterable[File],
    output: File,
    *,
    panel: File | None = None,
    control: File | Iterable[File] = (),
    sites: File | None = None,
    fasta: File | None = None,
    targets: File | None = None,
    one_based: bool = False,
    primers: File | None = None,
    case_name: str | None = None,
    control_name: str | None = None,
    options: AmpliSolveOptions | None = None,
    counting: CountOptions | None = None,
    threads: int = 1,
) -> None:
    """Write AmpliSolve's calls to `output` (`.vcf` or `.vcf.gz`).

    `sample` and `control` are each a BAM, CRAM, SAM or count table, or several, which are added up. Without
    a `panel` the error is constant. `sites` (`.tsv` or `.tsv.gz`) gets each site's detection limit.
    """
    options, output, sites = options or AmpliSolveOptions(), Path(output), optional_path(sites)
    tumour_files, normal_files = paths(sample), paths(control)
    if not tumour_files:
        raise InputError("there is nothing to call. Name a sample")
    read = [*tumour_files, *normal_files, *map(optional_path, (panel, fasta, targets))]
    check_output(output, vcf.SUFFIXES, read)
    if sites:
        check_output(sites, sites_table.SUFFIXES, read)
    roles = {"case": (case_name, tumour_files), "control": (control_name, normal_files)}
    names = sample_names(**{role: given for role, given in roles.items() if given[1]})

    with Inputs(fasta, targets, one_based) as inputs:
        stored = inputs.adopt(open_panel(Path(panel))) if panel else None
        opener = Samples(inputs, counting, optional_path(primers), threads)
        job = _Job(
            inputs,
            stored,
            list(map(opener.open, tumour_files)),
            list(map(opener.open, normal_files)),
            options,
        )
        for file in job.files:
            require_strands(file)
        inputs.require_bases(job.files)
        settings = {"amplisolve": asdict(options)}
        if stored and "options" in stored.about:
            settings["panel"] = {"normals": stored.about["normals"], **stored.about["options"]}
        with writing_text(sites) if sites else nullcontext() as report:
            vcf.write_vcf(output, amplisolve_vcf.header(inputs.contigs, names, settings), job.records(report))
    job.summarise(names[0])


@dataclass
class _Job:
    inputs: Inputs
    panel: SiteFile[Panel] | None
    tumour: list[SiteFile[Counts]]
    normal: list[SiteFile[Counts]]
    options: AmpliSolveOptions
    statuses: Counter[str] = field(default_factory=Counter)
    calls: int = 0

    @property
    def files(self) -> list[SiteFile[Any]]:
        return [*([self.panel] if self.panel else []), *self.tumour, *self.normal]

    def records(self, report: TextIO | None) -> Iterator[vcf.Record]:
        if report:
            report.write(sites_table.HEADER)
        for window in self.inputs.windows(self.files, all_targets=True):
            panel, tumour, normal = self._read(window)
            statuses = [STATUSES[status] for status in site_status(tumour, panel, self.options).tolist()]
            self.statuses.update(statuses)
            if report:
                sites_table.write_sites(
                    report, tumour, statuses, detection_limits(tumour, panel, self.options)
                )
            for record in amplisolve_vcf.records(
                somatic.call(tumour, normal, panel, self.options), tumour, normal, panel
            ):
                self.calls += not record.filters
                yield record

    def summarise(self, name: str) -> None:
        others = "".join(
            f"; {count:,} {status}" for status, count in self.statuses.most_common() if status != "callable"
        )
        found, total = self.statuses["callable"], self.statuses.total()
        level = logging.INFO if found > total / 2 else logging.WARNING
        log.log(
            level,
            "%s: %s of %s sites are callable%s",
            name,
            f"{found:,}",
            f"{total:,}",
            others and f". Not callable: {others[2:]}",
        )
        log.log(
            logging.INFO if self.calls else logging.WARNING,
            "%s: %s calls from AmpliSolve",
            name,
            self.calls or "no",
        )

    def _read(self, window: Span) -> tuple[Panel, Counts, Counts | None]:
        inputs = self.inputs
        tables = inputs.read_together(
            self.files, window, inputs.target_positions(window) if inputs.targets else None
        )
        if self.panel:
            panel = tables.pop(0)
            panel = with_error(panel, panel.error)
        else:
            panel = fit_noise(tables[0], [], PanelOptions(default_error=self.options.default_error))
        if not self.panel or self.panel.about.get("original"):
            panel = with_context(panel, inputs, self.files, window)
        inputs.require_fit(self.tumour + self.normal, tables)
        tumour, normal = tables[: len(self.tumour)], tables[len(self.tumour) :]
        return panel, add_counts(tumour), add_counts(normal) if normal else None
