"""Run AmpliSolve from files to a VCF. The panel of normals is fitted by `variants/panel/stage.py`."""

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
from clonesift.core.warnings import collecting_warnings, warn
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
from clonesift.variants.amplisolve.model.noise import fit_noise, with_error_rates
from clonesift.variants.amplisolve.options import AmpliSolveOptions, PanelOptions
from clonesift.variants.amplisolve.panel_inputs import require_strands, with_context
from clonesift.variants.files import sites_table
from clonesift.variants.files.panel import open_panel
from clonesift.variants.identity.messages import check_pair
from clonesift.variants.identity.model.pair_sites import PairSites
from clonesift.variants.model.panel import Panel

log = logging.getLogger(__name__)


@collecting_warnings()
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
    """Call SNVs in one sample with AmpliSolve, and write them to a VCF.

    AmpliSolve tests the reads of each allele, on each strand, against a Poisson distribution whose rate comes
    from a panel of normals of the same assay. It is meant for deep amplicon data, and needs more than 100
    reads on both strands. A matched normal is optional: without one, germline alleles pass too.
    docs/amplisolve.md gives the model and its limits.

    The VCF has a record for each allele that scores Q 5 on both strands, or that the tumour has lost by loss
    of heterozygosity. The calls are those whose FILTER is PASS. docs/output.md describes the fields.

    Parameters
    ----------
    sample
        The tumour or plasma sample: a BAM, CRAM, SAM or count table with strands, or several, whose counts
        are added up.
    output
        The VCF to write, ending in `.vcf` or `.vcf.gz`. An existing file is replaced.
    panel
        The panel of normals that `fit_panel` wrote, or the error table of the original AmpliSolve program.
        Without one, every allele has the error rate `options.default_error`.
    control
        The matched normal, in the same forms as `sample`. Alleles that it has too are filtered.
    sites
        A table to write as well, ending in `.tsv` or `.tsv.gz`, with each site's depth and detection limits.
        It tells a variant that is absent from one that could not have been called.
    fasta
        The reference genome. It may be left out if the panel or a count table gives the reference bases.
    targets
        A BED file or interval list of the sites to test, with a row for each amplicon. By default they are
        the sites of the panel and the samples.
    one_based
        Whether the BED files are 1-based and inclusive, and not 0-based and half-open.
    primers
        A BED file of the amplicons' primers, whose bases are masked in the reads.
    case_name, control_name
        The names of `sample` and `control` in the VCF. By default each is taken from the first file.
    options
        The thresholds for reporting and filtering an allele.
    counting
        Which reads and bases are counted, for inputs that are alignments.
    threads
        The number of threads for counting reads.

    Raises
    ------
    InputError
        If no sample is given, a file is missing or damaged, the counts or the panel have no strands, the
        files do not share a reference, or no input gives the reference bases.

    References
    ----------
    Kleftogiannis et al. (2019). Identification of single nucleotide variants using position-specific error
    estimation in deep sequencing data.

    Examples
    --------
    The other three patients' normals make the panel, and P1's own normal filters its germline alleles.

    >>> import clonesift
    >>> reading = {"fasta": "cohort/reference.fa", "counting": clonesift.CountOptions(keep_duplicates=True)}
    >>> normals = [f"cohort/{patient}_normal.1.bam" for patient in ("P2", "P3", "P4")]
    >>> clonesift.fit_panel(normals, "panel.parquet", **reading)
    >>> clonesift.call_amplisolve(
    ...     ["cohort/P1_tumour.1.bam", "cohort/P1_tumour.2.bam"],
    ...     "P1.amplisolve.vcf",
    ...     panel="panel.parquet",
    ...     control="cohort/P1_normal.1.bam",
    ...     **reading,
    ... )
    >>> calls = clonesift.read_calls("P1.amplisolve.vcf").query("filter == 'PASS'")
    >>> calls[["chrom", "pos", "ref", "alt", "STATUS"]].reset_index(drop=True)
      chrom   pos ref alt   STATUS
    0  chr1   513   G   C  somatic
    1  chr1   934   A   C  somatic
    2  chr2   466   T   A  somatic
    3  chr2  1219   A   C  somatic
    """
    options, output, sites = options or AmpliSolveOptions(), Path(output), optional_path(sites)
    tumour_files, normal_files = paths(sample), paths(control)
    if not tumour_files:
        raise InputError("there is nothing to call. Name a sample")
    input_files = [*tumour_files, *normal_files, *map(optional_path, (panel, fasta, targets))]
    check_output(output, vcf.SUFFIXES, input_files)
    if sites:
        check_output(sites, sites_table.SUFFIXES, input_files)
    roles = {"case": (case_name, tumour_files)}
    if normal_files:
        roles["control"] = (control_name, normal_files)
    names = sample_names(**roles)

    with Inputs(fasta, targets, one_based) as inputs:
        panel_file = inputs.with_common_names(open_panel(Path(panel))) if panel else None
        opener = Samples(inputs, counting, optional_path(primers), threads)
        tumour, normal = list(map(opener.open, tumour_files)), list(map(opener.open, normal_files))
        run = _AmpliSolveRun(inputs, panel_file, tumour, normal, options)
        for file in run.files:
            require_strands(file)
        inputs.require_bases(run.files)
        with writing_text(sites) if sites else nullcontext() as sites_file:
            header = amplisolve_vcf.header(inputs.contigs, names, run.settings())
            vcf.write_vcf(output, header, run.records(names, sites_file))


@dataclass
class _AmpliSolveRun:
    """One sample's open inputs, and the tallies that grow as its windows are called."""

    inputs: Inputs
    panel: SiteFile[Panel] | None
    tumour: list[SiteFile[Counts]]
    normal: list[SiteFile[Counts]]  # This is empty if there is no matched normal.
    options: AmpliSolveOptions
    sites_by_status: Counter[str] = field(default_factory=Counter)
    passing_calls: int = 0

    @property
    def files(self) -> list[SiteFile[Any]]:
        """The panel if there is one, then the tumour's files, and then the normal's."""
        return [*([self.panel] if self.panel else []), *self.tumour, *self.normal]

    def settings(self) -> dict[str, dict[str, Any]]:
        """Return the options for the VCF header: the caller's, and the panel's if it records them."""
        settings = {"amplisolve": asdict(self.options)}
        if self.panel and "options" in self.panel.about:
            settings["panel"] = {"normals": self.panel.about["normals"], **self.panel.about["options"]}
        return settings

    def records(self, names: list[str], sites_file: TextIO | None) -> Iterator[vcf.Record]:
        """Yield the VCF records a window at a time, write the sites table along the way, and sum both up."""
        if sites_file:
            sites_file.write(sites_table.HEADER)
        pair_sites = PairSites(self.inputs.contigs)
        for window in self.inputs.windows(self.files, all_targets=True):
            panel, tumour, normal = self._read(window)
            if normal is not None:
                pair_sites.add(tumour, normal)
            statuses = [STATUSES[index] for index in site_status(tumour, panel, self.options).tolist()]
            self.sites_by_status.update(statuses)
            if sites_file:
                limits = detection_limits(tumour, panel, self.options)
                sites_table.write_sites(sites_file, tumour, statuses, limits)
            calls = somatic.call_alleles(tumour, normal, panel, self.options)
            for record in amplisolve_vcf.records(calls, tumour, normal, panel):
                self.passing_calls += not record.filters
                yield record
        if self.normal:
            check_pair(pair_sites.pair(), *names)
        self._log_summary(names[0])

    def _log_summary(self, name: str) -> None:
        """Log the callable sites and the calls. Warn unless most sites are callable and there is a call."""
        callable_sites, all_sites = self.sites_by_status["callable"], self.sites_by_status.total()
        summary = f"{callable_sites:,} of {all_sites:,} sites are callable"
        reasons = [
            f"{count:,} {status}"
            for status, count in self.sites_by_status.most_common()
            if status != "callable"
        ]
        if reasons:
            summary += f". Not callable: {'; '.join(reasons)}"
        if callable_sites > all_sites / 2:
            log.info("%s: %s", name, summary)
        else:
            warn("%s: %s", name, summary)
        if self.passing_calls:
            log.info("%s: %d calls from AmpliSolve", name, self.passing_calls)
        else:
            warn("%s: no calls from AmpliSolve", name)

    def _read(self, window: Span) -> tuple[Panel, Counts, Counts | None]:
        """Return the panel, the tumour and the matched normal in a window, all at the same sites."""
        inputs = self.inputs
        target_positions = inputs.target_positions(window) if inputs.targets else None
        tables = inputs.read_together(self.files, window, target_positions)
        if self.panel:
            panel = tables.pop(0)
            # The reference bases that the inputs agree on need not be those that the panel was fitted with.
            panel = with_error_rates(panel, panel.error)
        else:
            panel = fit_noise(tables[0], [], PanelOptions(default_error=self.options.default_error))
        # Only a panel from `fit_panel` has the flanking bases already.
        if not self.panel or self.panel.about.get("original"):
            panel = with_context(panel, inputs, self.files, window)
        inputs.require_matching_reference(self.tumour + self.normal, tables)
        tumour, normal = tables[: len(self.tumour)], tables[len(self.tumour) :]
        return panel, add_counts(tumour), add_counts(normal) if normal else None
