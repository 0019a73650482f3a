"""Running sift, from its input files to a VCF and a table of sites."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import TextIO

import numpy as np

from clonesift.core.arrays import Floats
from clonesift.core.errors import InputError, shown
from clonesift.core.sites import BASES, SiteFile
from clonesift.core.warnings import collecting_warnings, warn
from clonesift.counting.inputs import Inputs
from clonesift.counting.options import CountOptions
from clonesift.counting.samples import Samples, all_have_alleles, known_from, sample_names
from clonesift.io import vcf
from clonesift.io.output import check_output, writing_text
from clonesift.io.paths import File, optional_path, paths
from clonesift.io.scratch import ScratchResults
from clonesift.variants.files import sites_table
from clonesift.variants.files.panel import open_panel
from clonesift.variants.identity.messages import check_pair
from clonesift.variants.identity.model.pair_sites import PairSites
from clonesift.variants.model.panel import Panel
from clonesift.variants.sift.comparisons import ComparisonReader
from clonesift.variants.sift.files import vcf as sift_vcf
from clonesift.variants.sift.files.record_order import in_order
from clonesift.variants.sift.files.single_bases import split_mnvs
from clonesift.variants.sift.hotspot_list import HotspotList
from clonesift.variants.sift.model.caller import MAIN_FAMILY, SiftCaller, SiftCandidates
from clonesift.variants.sift.model.limits import STATUSES, SiftLimits
from clonesift.variants.sift.options import SiftOptions

log = logging.getLogger(__name__)

# An allele gets a record up to this FDR even if it is not a call, so that users can see the near misses.
_REPORTED_FDR = 0.25
# With fewer covered sites than this, the noise model rests mostly on its priors.
_FEW_SITES = 100


@collecting_warnings()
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
    """Call SNVs, MNVs and indels with sift, at a false discovery rate over the whole sample.

    sift learns the sequencing errors from the case itself and from whatever else it is given: a matched
    normal, a panel of normals, both or neither. It then tests each allele against those errors. A call is a
    record with the FILTER `PASS`. With a control, only somatic variants pass. Without one, germline variants
    pass too. A warning is given if the case and its control do not look like one person's tumour and normal.

    Parameters
    ----------
    case
        The tumour or plasma sample, as a BAM, CRAM, SAM or count table. Several files are technical
        replicates, and a variant must not rest on only one of them.
    output
        The VCF to write: `.vcf`, or `.vcf.gz`, which is bgzipped and indexed. It has the calls, the near
        misses, the alleles that the control carries and the hotspots. An existing file is replaced.
    control
        The matched normal, in any of the same formats. Several files are replicates, and are added up.
    panel
        A panel of normals from `fit_panel`, for the same assay. The control may be one of its normals.
    hotspots
        A VCF, or a table with the columns CHROM, POS, REF and ALT. Its alleles get a record and a limit
        of detection even if they are not found, and keep their IDs. They need as much evidence as any other
        allele. Records that fail a FILTER or are not somatic are left out.
    sites
        A table to write (`.tsv` or `.tsv.gz`), with each site's depth, status and limits of detection.
    fasta
        The reference genome. It is needed for reads, and for count tables if no input has reference bases.
    targets
        A BED file or interval list of the sites to call. By default all covered sites are called.
    one_based
        Whether `targets` and `primers` are 1-based and inclusive, unlike a standard BED file.
    primers
        A BED file of amplicon primers. Their bases are masked when reads are counted.
    case_name, control_name
        The samples' names in the VCF. By default each is its first file's name, up to the first dot.
    options
        The false discovery rate and sift's other options. The default is `SiftOptions()`.
    counting
        The filters on reads and bases, for the inputs that are reads. Amplicon data whose duplicates are
        marked needs `CountOptions(keep_duplicates=True)`.
    threads
        The number of threads that count reads.

    Raises
    ------
    InputError
        If there is no case, if a file is missing or damaged, if the files do not share a reference genome, or
        if an output has the wrong suffix or would overwrite an input.

    See Also
    --------
    fit_panel : Build the panel of normals.
    read_calls : Read the VCF into a DataFrame.

    Notes
    -----
    sift is clonesift's own method, and has no paper. docs/sift.md gives its model and its limits, and
    docs/output.md the fields of the VCF.

    Examples
    --------
    Call a simulated tumour, which has two replicates, against its matched normal.

    >>> import clonesift
    >>> clonesift.call_sift(
    ...     case=["cohort/P1_tumour.1.bam", "cohort/P1_tumour.2.bam"],
    ...     control="cohort/P1_normal.1.bam",
    ...     fasta="cohort/reference.fa",
    ...     options=clonesift.SiftOptions(fdr=0.01),
    ...     output="P1.vcf.gz",
    ... )
    >>> clonesift.read_calls("P1.vcf.gz")[["chrom", "pos", "ref", "alt", "filter", "vaf"]].round(2)
      chrom   pos ref alt    filter   vaf
    0  chr1   513   G   C      PASS  0.04
    1  chr1   835   G   C  germline  0.50
    2  chr1   934   A   C      PASS  0.10
    3  chr2   466   T   A      PASS  0.29
    4  chr2   923   G   T  germline  1.00
    5  chr2  1219   A   C      PASS  0.02
    """
    options, output, sites = options or SiftOptions(), Path(output), optional_path(sites)
    case_paths, control_paths = paths(case), paths(control)
    if not case_paths:
        raise InputError("there is no sample to call. Give one with --case")
    sample_paths = paths([*case_paths, *control_paths])  # This refuses a file that is both case and control.
    input_paths = [*sample_paths, *map(optional_path, (panel, hotspots, fasta, targets))]
    check_output(output, vcf.SUFFIXES, input_paths)
    if sites:
        check_output(sites, sites_table.SUFFIXES, input_paths)
    roles = {"case": (case_name, case_paths)}
    if control_paths:
        roles["control"] = (control_name, control_paths)
    names = sample_names(**roles)

    with Inputs(fasta, targets, one_based) as inputs:
        samples = Samples(inputs, counting, optional_path(primers), threads, not options.snvs_only)
        reader = _open_files(
            samples, case_paths, control_paths, optional_path(panel), optional_path(hotspots), options
        )
        run = _SiftRun(reader, options)
        if control_paths:
            check_pair(run.pair_sites.pair(), *names)
        # The table takes its final name only once the VCF has been written too.
        with writing_text(sites) if sites else nullcontext() as sites_file:
            if sites_file:
                run.write_sites(sites_file)
            vcf.write_vcf(output, run.header(names), run.records(names[0]))


def _open_files(
    samples: Samples,
    case: list[Path],
    control: list[Path],
    panel: Path | None,
    hotspots: Path | None,
    options: SiftOptions,
) -> ComparisonReader:
    """Open the inputs. The case is counted first, so that the control's reads are judged on its alleles."""
    inputs = samples.inputs
    hotspot_list = HotspotList(hotspots, inputs) if hotspots else None
    known = [hotspot_list.known] if hotspot_list else []
    case_files = [samples.open(path, known) for path in case]
    control_files = [samples.open(path, [*known, *known_from(case_files)]) for path in control]
    panel_file = _open_panel(panel, inputs) if panel else None

    with_alleles = not options.snvs_only and all_have_alleles(
        case_files + control_files, "only SNVs are called"
    )
    if with_alleles and panel_file and not panel_file.alleles:
        warn(
            "%s has no counts of indels, so it serves only SNVs. Make it again from reads",
            shown(panel_file.path),
        )
    hotspot_file = hotspot_list.open(case_files, with_alleles, options.split_mnvs) if hotspot_list else None
    reader = ComparisonReader(inputs, case_files, control_files, panel_file, hotspot_file, with_alleles)
    inputs.require_bases(reader.files)
    return reader


def _open_panel(path: Path, inputs: Inputs) -> SiteFile[Panel] | None:
    """Open a panel of normals. Return None for the original AmpliSolve's table, which sift cannot use."""
    panel = inputs.with_common_names(open_panel(path))
    if not panel.about.get("original"):
        return panel
    warn(
        "%s has error rates but no counts, so sift runs without it. Make a panel with "
        "`clonesift amplisolve fit`",
        shown(path),
    )
    return None


class _SiftRun:
    """Calls one case. A first pass over the input learns the noise, and a second tests the alleles.

    The candidates then wait on disk, because the FDR of each depends on all the others.
    """

    def __init__(self, reader: ComparisonReader, options: SiftOptions) -> None:
        self.reader, self.options = reader, options
        self.caller = SiftCaller.fit(reader.regions(), options)
        self.pair_sites = PairSites(reader.inputs.contigs)  # For the identity check.
        self.regions = ScratchResults(reader.inputs.new_folder(), self._candidates())
        self.families = self.caller.fdr_families(chain.from_iterable(self.regions))
        self.filter_counts: Counter[str] = Counter()

    def _candidates(self) -> Iterator[list[SiftCandidates]]:
        for comparison in self.reader.regions():
            if comparison.control is not None:
                self.pair_sites.add(comparison.case, comparison.control)
            yield list(self.caller.candidates(comparison))

    @cached_property
    def limits(self) -> SiftLimits:
        """The limits of detection. They are calibrated only if hotspots or the table of sites need them."""
        return SiftLimits.calibrate(self.caller, self.families[MAIN_FAMILY].threshold(self.options.fdr))

    def header(self, names: list[str]) -> vcf.Header:
        reader = self.reader
        normals = len(reader.panel.about["fingerprints"]) if reader.panel else None
        return sift_vcf.header(reader.inputs.contigs, names, reader.stranded.case, self.caller, normals)

    def records(self, name: str) -> Iterator[vcf.Record]:
        """Yield the VCF's records in order, and then sum them up in the log, under the case's `name`."""
        for record in in_order(map(self._records_of_region, self.regions)):
            self.filter_counts.update(record.filters or ["PASS"])
            yield record
        self._log_summary(name)

    def _records_of_region(self, batches: list[SiftCandidates]) -> list[vcf.Record]:
        return list(chain.from_iterable(map(self._records_of, batches)))

    def _records_of(self, candidates: SiftCandidates) -> Iterator[vcf.Record]:
        fdr, alleles, q_values = self.options.fdr, candidates.alleles, candidates.q_values(self.families)

        # A gain of the reference base cannot be a record, so it is flagged on that of the control's allele.
        is_ref = alleles.is_reference
        gained_ref = alleles.positions[is_ref & (q_values <= fdr) & ~candidates.filters["OneStrand"]]
        is_reverted = np.isin(alleles.positions, gained_ref) & alleles.control_carries

        is_call_or_near = q_values <= max(fdr, _REPORTED_FDR)
        rows = ~is_ref & (is_call_or_near | alleles.control_carries | (candidates.hotspot > 0))
        reported = candidates[rows]
        stranded = self.reader.stranded[: 2 if self.reader.control else 1]
        limits = self._hotspot_limits(reported)
        ids = self.reader.hotspots.about["ids"] if self.reader.hotspots else [""]
        records = sift_vcf.records(reported, q_values[rows], limits, is_reverted[rows], fdr, stranded, ids)
        return split_mnvs(records, reported.bases_in_panel) if self.options.split_mnvs else records

    def _hotspot_limits(self, candidates: SiftCandidates) -> Floats:
        """Return the limit of detection (allele,) of each hotspot, and NaN for the other alleles."""
        limits, is_hotspot = np.full(len(candidates.alleles), np.nan), candidates.hotspot > 0
        if is_hotspot.any():
            has_control = bool(self.reader.control)
            limits[is_hotspot] = self.limits.of_alleles(candidates.alleles[is_hotspot], has_control)
        return limits

    def write_sites(self, file: TextIO) -> None:
        """Write the table of sites, on a further pass over the input."""
        file.write(sites_table.HEADER)
        for comparison in self.reader.regions(all_targets=True):
            status_numbers, limits = self.limits.at_sites(comparison)
            statuses = [STATUSES[number] for number in status_numbers.tolist()]
            sites_table.write_sites(file, comparison.case, statuses, limits)

    def _log_summary(self, name: str) -> None:
        """Log the numbers of calls and of filtered records, and warn of too little data."""
        sampled, weights = self.caller.sampled_snvs
        covered_sites = round(weights.sum() / 3)  # A site has three alternative alleles.
        if not covered_sites:
            warn("%s has no reads at any site with a known reference base", name)
        elif covered_sites < _FEW_SITES:
            warn("%s covers only %d sites, too few to learn the noise well", name, covered_sites)
        if covered_sites and self.reader.control and not sampled.control_depth.any():
            warn("the control has no reads at the sites that %s covers", name)
        if damaged := [f"{BASES[ref]}>{BASES[alt]}" for ref, alt in self.caller.damage.substitutions]:
            warn(
                "%s has damaged DNA, so %s are tested in one pair orientation, at half the depth",
                name,
                ", ".join(damaged),
            )

        calls = self.filter_counts.pop("PASS", 0)
        filtered = ", ".join(f"{count:,} {reason}" for reason, count in self.filter_counts.most_common())
        details = f". Filtered: {filtered}" if filtered else ""
        if calls:
            log.info("%s: %s calls from sift%s", name, f"{calls:,}", details)
        else:
            warn("%s: no calls from sift%s", name, details)
