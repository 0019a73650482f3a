"""The counting stage: from aligned reads, or count tables, to one count file."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from clonesift.core.allele_rows import MAX_ALLELE_SPAN
from clonesift.core.contigs import match_contigs
from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import CONTIG_LIMIT, Span, Targets
from clonesift.core.sites import SiteFile
from clonesift.core.warnings import collecting_warnings
from clonesift.counting.allele_counts import AlleleCounts, add_allele_counts
from clonesift.counting.depth_bins import add_bins
from clonesift.counting.files.counts import SUFFIXES, holds_alleles, open_alleles, open_counts, write_counts
from clonesift.counting.inputs import Inputs
from clonesift.counting.options import CountOptions
from clonesift.counting.result import FORWARD, REVERSE, Counts, add_counts
from clonesift.counting.samples import Samples, all_have_alleles, known_from
from clonesift.io.alignments import AlignmentFile, is_alignment_file
from clonesift.io.bed import read_targets
from clonesift.io.output import check_output
from clonesift.io.paths import File, optional_path, paths


@collecting_warnings()
def count_bases(
    reads: File | Iterable[File],
    output: File,
    *,
    fasta: File | None = None,
    targets: File | None = None,
    one_based: bool = False,
    primers: File | None = None,
    index: File | None = None,
    alleles_of: File | Iterable[File] = (),
    off_target: bool | None = None,
    counting: CountOptions | None = None,
    threads: int = 1,
) -> None:
    """Count the A, C, G, T and deletions on each strand at every covered site, and write them to a file.

    All the SNV callers start from these counts. They also take reads directly, but counting first saves time
    if a sample is used more than once. Depth has no cap, and two overlapping mates count as one fragment.
    Given `fasta`, a Parquet file also gets the counts of indels and other alleles, which sift calls, and
    bins of depth, from which `graph segment` reads copy number.

    Parameters
    ----------
    reads
        One sample's file or files: BAM, CRAM or SAM sorted by position, or count tables. Several files, such
        as lanes, are added up.
    output
        The file to write, with a row for each site that has a count. Its name ends in `.parquet`, `.tsv` or
        `.tsv.gz`. Parquet also records the options and, for a single file, how many reads each filter
        removed.
    fasta
        The reference that the reads were aligned to. CRAM needs it. Without it, the reference base of counted
        reads is written as N.
    targets
        A BED file or Picard interval list. Only the sites in it are counted.
    one_based
        Whether the starts in `targets` and `primers` are 1-based, instead of 0-based as in BED.
    primers
        A BED or BEDPE file of an amplicon panel's primers. Each read is masked where it covers a primer of
        its own amplicon.
    index
        The index of a single BAM or CRAM, if it does not lie beside the file. None is needed, but an index
        saves time if the targets are a small part of a large file.
    alleles_of
        For a matched normal, the Parquet counts of its tumours. The normal's reads are then judged on each of
        their alleles, as they are when sift is given the reads.
    off_target
        Whether the reads outside `targets` are counted in bins too. By default they are, unless `primers`
        shows that the assay has amplicons, or the index lets most of a large file be skipped.
    counting
        The filters on reads and bases. The default is `CountOptions()`.
    threads
        The number of threads. Those after the first read and decompress ahead of the counting.

    Raises
    ------
    InputError
        If a file is missing, damaged or unsorted, if the files' contigs or reference bases do not match, or
        if `output` has an unknown suffix or is one of the inputs.

    See Also
    --------
    read_counts : Read the result into a DataFrame.

    Notes
    -----
    docs/counting.md gives the rules. They are clonesift's own, and follow no paper.

    Examples
    --------
    The simulated normal has 2,000 fragments of each of six amplicons of 150 bases.

    >>> import clonesift
    >>> clonesift.count_bases(
    ...     "cohort/P1_normal.1.bam",
    ...     "normal.tsv",
    ...     fasta="cohort/reference.fa",
    ...     targets="cohort/targets.bed",
    ...     counting=clonesift.CountOptions(keep_duplicates=True),
    ... )
    >>> counts = clonesift.read_counts("normal.tsv")
    >>> len(counts)
    900
    >>> depth = counts.filter(regex="^[ACGT]_").sum(axis=1)
    >>> int(depth.median().round(-2))
    2000
    """
    files, output = paths(reads), Path(output)
    if not files:
        raise InputError("there is nothing to count. Name a file of reads")
    check_output(
        output, SUFFIXES, [*files, *paths(alleles_of), *map(optional_path, (fasta, targets, primers))]
    )
    with Inputs(fasta, targets, one_based) as inputs:
        is_stored = holds_alleles(output)
        samples = Samples(inputs, counting, optional_path(primers), threads, is_stored, is_stored, off_target)
        known = known_from([inputs.with_common_names(open_alleles(path)) for path in paths(alleles_of)])
        if len(files) == 1 and is_alignment_file(files[0]):
            samples.count(AlignmentFile(files[0], optional_path(index)), output, known)
        else:
            _write_sum(inputs, [samples.open(path, known) for path in files], output)


@collecting_warnings()
def split_counts(counts: Path, regions: int, folder: Path, targets: Path | None, one_based: bool) -> None:
    """Split a count file into `folder`/N.parquet, so that a region's task stages only its own counts.

    The regions divide the targets or else the contigs' lengths, and so are the same for every sample.
    """
    file = open_counts(counts)
    if targets:
        whole = read_targets(targets, one_based=one_based)
    else:
        whole = Targets.of(Span(contig, 0, length or CONTIG_LIMIT) for contig, length in file.contigs.items())
    names = match_contigs(dict.fromkeys(whole.rows), file.contigs, counts)
    for number, region in enumerate(whole.split(regions), 1):
        spans = (span._replace(contig=names[span.contig]) for span in region if span.contig in names)
        parts = (part for span in spans for part in file.read_blocks(span))
        about = {"stranded": file.about["stranded"]}
        write_counts(folder / f"{number}.parquet", parts, file.contigs, about)


def _write_sum(inputs: Inputs, lanes: list[SiteFile[Counts]], output: Path) -> None:
    about = {"stranded": all(lane.about["stranded"] for lane in lanes)}
    # A setting is recorded only if all lanes were counted with it.
    for setting in ("options", "primers"):
        if all(setting in lane.about and lane.about[setting] == lanes[0].about[setting] for lane in lanes):
            about[setting] = lanes[0].about[setting]
    alleles = None
    if holds_alleles(output) and all_have_alleles(lanes, f"{shown(output)} gets none"):
        alleles = (_sum_alleles(inputs, lanes, window) for window in inputs.windows(lanes, with_alleles=True))
    bins = map(add_bins, inputs.read_bins(lanes)) if all(lane.bins for lane in lanes) else None
    write_counts(output, _sum_lanes(inputs, lanes, about["stranded"]), inputs.contigs, about, alleles, bins)


def _sum_alleles(inputs: Inputs, lanes: list[SiteFile[Counts]], window: Span) -> AlleleCounts:
    tables = [inputs.read_alleles(lane, window) for lane in lanes]
    return add_allele_counts(
        tables, [lane.read(window._replace(end=window.end + MAX_ALLELE_SPAN)) for lane in lanes]
    )


def _sum_lanes(inputs: Inputs, lanes: list[SiteFile[Counts]], stranded: bool) -> Iterator[Counts]:
    """Add up the lanes window by window. Unless `stranded`, the forward strand holds the sum of both."""
    for window in inputs.windows(lanes):
        total = add_counts(inputs.read_together(lanes, window))
        if not stranded:
            reads = total.reads.copy()
            reads[:, FORWARD] += reads[:, REVERSE]
            total = replace(total, reads=reads)
        yield total
