"""Reads, or count tables, to one count file."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from clonesift.core.contigs import match_contigs
from clonesift.core.errors import InputError
from clonesift.core.intervals import CONTIG_LIMIT, Span, Targets
from clonesift.core.sites import SiteFile
from clonesift.counting.files.counts import SUFFIXES, open_counts, write_counts
from clonesift.counting.inputs import Inputs
from clonesift.counting.options import CountOptions
from clonesift.counting.result import FORWARD, REVERSE, Counts, add_counts
from clonesift.counting.samples import Samples
from clonesift.io.alignments import AlignmentFile, is_alignment_file
from clonesift.io.bed import read_targets
from clonesift.io.output import check_output
from clonesift.io.paths import File, optional_path, paths


def count_bases(
    reads: File | Iterable[File],
    output: File,
    *,
    fasta: File | None = None,
    targets: File | None = None,
    one_based: bool = False,
    primers: File | None = None,
    index: File | None = None,
    counting: CountOptions | None = None,
    threads: int = 1,
) -> None:
    """Write base counts to `output` (`.parquet`, `.tsv` or `.tsv.gz`).

    `reads` is a BAM, CRAM, SAM or count table, or several, which are added up. `index` names the index of a
    single file, where it does not lie beside it.
    """
    files, output = paths(reads), Path(output)
    if not files:
        raise InputError("there is nothing to count. Name a file of reads")
    check_output(output, SUFFIXES, [*files, *map(optional_path, (fasta, targets, primers))])
    with Inputs(fasta, targets, one_based) as inputs:
        samples = Samples(inputs, counting, optional_path(primers), threads)
        if len(files) == 1 and is_alignment_file(files[0]):
            tables, about = samples.count(AlignmentFile(files[0], optional_path(index)))
        else:
            lanes = list(map(samples.open, files))
            about = {"stranded": all(lane.about["stranded"] for lane in lanes)}
            for rule in ("options", "primers"):
                if all(rule in lane.about and lane.about[rule] == lanes[0].about[rule] for lane in lanes):
                    about[rule] = lanes[0].about[rule]
            tables = _added(inputs, lanes, about["stranded"])
        write_counts(output, tables, inputs.contigs, about)


def split_counts(counts: Path, regions: int, folder: Path, targets: Path | None, one_based: bool) -> None:
    """Write `folder`/N.parquet for each region, so that a region's task stages no more than it needs.

    Regions follow from the targets or else the contigs' lengths, and so are the same for every sample.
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


def _added(inputs: Inputs, lanes: list[SiteFile[Counts]], stranded: bool) -> Iterator[Counts]:
    for window in inputs.windows(lanes):
        total = add_counts(inputs.read_together(lanes, window))
        if not stranded:
            reads = total.reads.copy()
            reads[:, FORWARD] += reads[:, REVERSE]
            total = replace(total, reads=reads)
        yield total
