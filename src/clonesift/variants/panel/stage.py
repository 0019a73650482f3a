"""Building a panel of normals from normal samples, and storing it."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path

from clonesift.core.allele_rows import MAX_ALLELE_SPAN, AlleleRows, all_alleles, spelling_of
from clonesift.core.arrays import Ints
from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Span
from clonesift.core.sites import SiteFile, Sites, union
from clonesift.core.warnings import collecting_warnings, warn
from clonesift.counting.allele_counts import AlleleCounts
from clonesift.counting.depth_bins import side_by_side
from clonesift.counting.inputs import Inputs
from clonesift.counting.options import CountOptions
from clonesift.counting.result import Counts
from clonesift.counting.samples import Samples, all_have_alleles
from clonesift.io.output import check_output
from clonesift.io.paths import File, optional_path, paths
from clonesift.variants.amplisolve.model.noise import fit_noise, is_deep_enough
from clonesift.variants.amplisolve.options import PanelOptions
from clonesift.variants.amplisolve.panel_inputs import with_context
from clonesift.variants.files.panel import write_panel
from clonesift.variants.model.panel import NO_PANEL_ALLELES, Panel, PanelAlleles
from clonesift.variants.sift.fingerprints import fingerprints_at
from clonesift.variants.sift.model.fingerprint import FINGERPRINT_MODULUS
from clonesift.variants.sift.model.panel_of_normals import (
    panel_alleles,
    relative_error_rates,
    with_background,
)

_ENOUGH_NORMALS = 10  # Kleftogiannis et al. 2019, "How to run AmpliSolve"


@collecting_warnings()
def fit_panel(
    normals: File | Iterable[File],
    output: File,
    *,
    fasta: File | None = None,
    targets: File | None = None,
    one_based: bool = False,
    primers: File | None = None,
    options: PanelOptions | None = None,
    counting: CountOptions | None = None,
    threads: int = 1,
) -> None:
    """Build a panel of normals, which tells sift and AmpliSolve how noisy each site of an assay is.

    For AmpliSolve the panel stores an error rate for each site, strand and base. For sift it stores the
    normals' pooled counts, how much they vary between normals, and which alleles some normals really have,
    for indels too. For copy number it stores each normal's bins of depth.
    Use normals that were sequenced with the same assay as the samples to call, and ten or more if you can.

    Parameters
    ----------
    normals
        The normal samples, each a BAM, CRAM, SAM or count table. Either all of them have strands or none has,
        and a panel without strands serves only sift. With no normals, the panel gives AmpliSolve the constant
        error rate `options.default_error`, and both `fasta` and `targets` are needed.
    output
        The panel to write, which must end in `.parquet`. An existing file is replaced.
    fasta
        The reference genome. It is needed for reads, and for count tables that have no reference bases.
    targets
        A BED file or interval list of the assay's amplicons or baits. The panel covers these sites or, by
        default, every site that any normal has.
    one_based
        Whether `targets` and `primers` are 1-based and inclusive, unlike a standard BED file.
    primers
        A BED file of amplicon primers. Their bases are masked when reads are counted.
    options
        The options of AmpliSolve's error rates. They do not affect sift. The default is `PanelOptions()`.
    counting
        The filters on reads and bases, for the inputs that are reads. Amplicon data whose duplicates are
        marked needs `CountOptions(keep_duplicates=True)`.
    threads
        The number of threads that count reads.

    Raises
    ------
    InputError
        If a file is missing or damaged, if the files do not share a reference genome, if only some normals
        have strands, if there are no normals and `fasta` or `targets` is missing, or if `output` has the
        wrong suffix or is one of the normals.

    See Also
    --------
    call_sift, call_amplisolve : The callers that take the panel.

    References
    ----------
    AmpliSolve's error rate is equation 1 of Kleftogiannis et al. 2019, which CITATIONS.md cites in full.
    sift's part of the panel is described in docs/sift.md.

    Examples
    --------
    Build a panel from three simulated normals, and call another patient's tumour against it. With no matched
    normal, that patient's germline variants at 835 and 923 pass too.

    >>> import clonesift
    >>> normals = [f"cohort/{patient}_normal.1.bam" for patient in ("P2", "P3", "P4")]
    >>> clonesift.fit_panel(normals, "panel.parquet", fasta="cohort/reference.fa")
    >>> clonesift.call_sift(
    ...     case="cohort/P1_tumour.1.bam", panel="panel.parquet", fasta="cohort/reference.fa", output="P1.vcf"
    ... )
    >>> records = clonesift.read_calls("P1.vcf")
    >>> records.loc[records["filter"] == "PASS", "pos"].tolist()
    [513, 835, 934, 466, 923, 1219]
    """
    normal_paths, output, options = paths(normals), Path(output), options or PanelOptions()
    check_output(output, (".parquet",), normal_paths)
    if not normal_paths and not (fasta and targets):
        raise InputError("a panel needs --normal or, for a constant error rate, both --fasta and --targets")
    with Inputs(fasta, targets, one_based) as inputs:
        samples = Samples(
            inputs, counting, optional_path(primers), threads, with_alleles=True, with_bins=True
        )
        all_normals = [samples.open(path) for path in normal_paths]
        inputs.require_bases(all_normals)
        stranded = _have_strands(all_normals)
        amplisolve_normals = [
            normal for normal in all_normals if stranded and _is_deep_anywhere(inputs, normal, options)
        ]
        _warn_of_few_normals(len(amplisolve_normals), stranded, options)

        # The fingerprints grow as the regions are written. The metadata is stored after the last region.
        fingerprints = [0] * len(all_normals)
        metadata = {
            "options": asdict(options),
            "normals": len(amplisolve_normals),
            "stranded": stranded,
            "fingerprints": fingerprints,
            "normals_with_bins": sum(bool(normal.bins) for normal in all_normals),
        }
        regions = _fit_regions(inputs, all_normals, amplisolve_normals, options)
        has_alleles = bool(all_normals) and all_have_alleles(all_normals, "the panel serves only SNVs")
        alleles = _fit_alleles(inputs, all_normals) if has_alleles else None
        regions = _add_fingerprints(regions, all_normals, fingerprints)
        bins = map(side_by_side, inputs.read_bins(all_normals)) if metadata["normals_with_bins"] else None
        write_panel(output, regions, inputs.contigs, metadata, alleles, bins)


def _have_strands(normals: list[SiteFile[Counts]]) -> bool:
    """Return whether the normals have strands, and refuse a mixture.

    Counts without strands are usually of molecules, whose errors are too unlike those of reads to be pooled.
    """
    example = {normal.about["stranded"]: normal.path for normal in normals}
    if len(example) > 1:
        raise InputError(
            f"has no strands, but {shown(example[True])} has. A panel needs normals of one kind",
            example[False],
        )
    return False not in example


def _is_deep_anywhere(inputs: Inputs, normal: SiteFile[Counts], options: PanelOptions) -> bool:
    """Return whether a normal is deep enough for AmpliSolve at any site, and warn if it is not.

    AmpliSolve does not call an allele at which too many normals are unusable. A failed library is left out,
    because it would count as unusable at every allele.
    """
    if any(is_deep_enough(inputs.read(normal, window), options).any() for window in inputs.windows([normal])):
        return True
    warn(
        "%s is left out of AmpliSolve's error rates: no site has %d reads on each strand",
        shown(normal.path),
        options.min_depth,
    )
    return False


def _warn_of_few_normals(usable: int, stranded: bool, options: PanelOptions) -> None:
    if not stranded:
        warn("the normals have no strands, so the panel serves sift but not AmpliSolve")
    elif not usable:
        warn("with no usable normal, AmpliSolve's error rate is a constant %g", options.default_error)
    elif usable < _ENOUGH_NORMALS:
        warn("only %d normals: fewer than %d give poor error estimates", usable, _ENOUGH_NORMALS)


def _fit_regions(
    inputs: Inputs,
    all_normals: list[SiteFile[Counts]],
    amplisolve_normals: list[SiteFile[Counts]],
    options: PanelOptions,
) -> Iterator[Panel]:
    """Yield the panel one region at a time. sift's columns use all normals, however shallow."""
    relative_rates = relative_error_rates(
        map(partial(inputs.read, normal), inputs.windows([normal])) for normal in all_normals
    )
    for window in inputs.windows(all_normals, all_targets=True):
        if inputs.targets:
            positions = inputs.target_positions(window)
        else:
            positions = union(normal.read(window).positions for normal in all_normals)
        read_all_normals = partial(_read_each, all_normals, window, positions)
        tables = zip((normal.path for normal in all_normals), read_all_normals(), strict=True)
        sites = Sites(window.contig, positions, inputs.agree_on_bases(window.contig, positions, tables))

        panel = fit_noise(sites, _read_each(amplisolve_normals, window, positions), options)
        panel = with_background(panel, read_all_normals, relative_rates)
        yield with_context(panel, inputs, all_normals, window)


def _fit_alleles(inputs: Inputs, normals: list[SiteFile[Counts]]) -> Iterator[PanelAlleles]:
    """Yield the panel's indels one region at a time."""
    for window in inputs.windows(normals, with_alleles=True):
        alleles = spelling_of(NO_PANEL_ALLELES)
        for normal in normals:
            shown_by_normal = inputs.read_alleles(normal, window)
            alleles = all_alleles([shown_by_normal[~shown_by_normal.is_snv], alleles])
        yield panel_alleles(alleles, partial(_read_alleles_of_each, inputs, normals, window, alleles))


def _read_alleles_of_each(
    inputs: Inputs, normals: list[SiteFile[Counts]], window: Span, alleles: AlleleRows
) -> Iterator[AlleleCounts]:
    for normal in normals:
        counts = normal.read(window._replace(end=window.end + MAX_ALLELE_SPAN))
        yield inputs.read_alleles(normal, window).with_depth_from(counts, alleles)


def _add_fingerprints(
    regions: Iterable[Panel], normals: list[SiteFile[Counts]], fingerprints: list[int]
) -> Iterator[Panel]:
    """Yield the regions that have sites, and add each normal's checksum there to `fingerprints`."""
    for region in filter(len, regions):
        for number, part in enumerate(fingerprints_at(normals, region)):
            fingerprints[number] = (fingerprints[number] + part) % FINGERPRINT_MODULUS
        yield region


def _read_each(normals: list[SiteFile[Counts]], window: Span, positions: Ints) -> Iterator[Counts]:
    """Yield each normal's counts at `positions`, so that only one is in memory at a time."""
    return (normal.read(window).at(positions) for normal in normals)
