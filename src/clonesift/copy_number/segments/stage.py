"""A tumour's and its normal's reads to the table of segments that the genome graph is fitted to."""

import logging
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from clonesift.copy_number.segments.files.segments import MAX_SEGMENTS, SUFFIXES, write_segments
from clonesift.copy_number.segments.inputs import checked_sex, open_breakpoints, open_exclusions, open_snps
from clonesift.copy_number.segments.lanes import Lanes
from clonesift.copy_number.segments.model import cutting
from clonesift.copy_number.segments.model.bins import Bins, Depth, bin_size
from clonesift.copy_number.segments.model.genotypes import GenotypeEvidence, heterozygous
from clonesift.copy_number.segments.model.haplotypes import Blocks
from clonesift.copy_number.segments.model.lengths import covered_share, effective_lengths, infer_sex
from clonesift.copy_number.segments.options import SegmentOptions
from clonesift.copy_number.segments.result import Breakpoint, Segments
from clonesift.core.arrays import Bools
from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Targets
from clonesift.core.sex import germline_copies
from clonesift.counting.inputs import Inputs
from clonesift.counting.model.snps import NO_SNPS, Snps
from clonesift.io.output import check_output
from clonesift.io.paths import File, optional_path, paths

log = logging.getLogger(__name__)

_FEW_SEGMENTS = 50
_LEAST_COVERED = 0.5
_LEAST_CONFIRMED = 0.7  # Strangers share under half of their heterozygous SNPs.
_JUDGED_DEPTH, _JUDGED_SNPS = 10, 20


def count_segments(
    *,
    tumour: File | Iterable[File],
    normal: File | Iterable[File],
    fasta: File,
    output: File,
    breakpoints: File | None = None,
    phased_vcf: File | None = None,
    exclude: File | None = None,
    one_based: bool = False,
    sex: str | None = None,
    normal_name: str | None = None,
    options: SegmentOptions | None = None,
    threads: int = 1,
) -> None:
    """Write each segment's effective length, and its fragments in all and by allele, to `output` (`.tsv`).

    Several files of a sample are added up. Without `phased_vcf`, SNPs are genotyped from the normal's reads.
    `normal_name` chooses among the samples of that file. By default, the normal tells the `sex`.
    """
    options, sex, output = options or SegmentOptions(), checked_sex(sex), Path(output)
    files = paths(tumour), paths(normal)
    given = map(optional_path, (fasta, breakpoints, phased_vcf, exclude))
    check_output(output, SUFFIXES, [*files[0], *files[1], *given])
    with Inputs(fasta) as inputs:
        case, control = (Lanes(own, inputs, options, threads) for own in files)
        listed = (
            open_breakpoints(Path(breakpoints), inputs.contigs, options.brass_strands) if breakpoints else []
        )
        excluded = open_exclusions(Path(exclude), inputs, one_based) if exclude else Targets({})
        bins = _cut_genome(case, control, listed, excluded, options.segment_length)
        names = [normal_name or "", *(name for file in control.files for name in file.samples)]
        known = open_snps(Path(phased_vcf), names, inputs) if phased_vcf else control.candidates(bins)
        normal_depth, evidence = _count_normal(control, bins, known)
        called = heterozygous(list(evidence.values()))
        sex = sex or infer_sex(normal_depth, np.array([own.sum() for own in called]))
        snps = _phase(evidence, called, sex, optional_path(phased_vcf))
        del evidence

        depth = {contig: Depth(own) for contig, own in bins.items()}
        blocks = {contig: Blocks(snps[contig], own, options.max_block) for contig, own in bins.items()}
        for contig, fragments in case.fragments(snps):
            depth[contig].add(fragments)
            blocks[contig].add(fragments)

    alleles = map(np.concatenate, zip(*(own.counts() for own in blocks.values()), strict=True))
    segments = Segments(
        np.repeat(list(bins), [len(own.starts) for own in bins.values()]),
        np.concatenate([own.starts for own in bins.values()]),
        np.concatenate([own.ends for own in bins.values()]),
        effective_lengths(depth, normal_depth, sex),
        np.concatenate([own.totals for own in depth.values()]),
        *alleles,
    )
    write_segments(output, segments, np.concatenate([own.totals for own in normal_depth.values()]), sex)
    log.info(
        "%s segments of an %s genome have %s fragments; %s of them tell alleles apart, at %s SNPs",
        *(f"{len(segments):,}", sex, f"{segments.total.sum():,}"),
        *(f"{(segments.major + segments.minor).sum():,}", f"{sum(map(len, snps.values())):,}"),
    )


def _cut_genome(
    tumour: Lanes, normal: Lanes, breakpoints: list[Breakpoint], excluded: Targets, step: int
) -> dict[str, Bins]:
    reference = tumour.reference
    contigs = [name for name in tumour.contigs if name in normal.contigs]
    size, bins = bin_size(sum(reference.contigs[name] for name in contigs)), {}
    for contig in contigs:
        left_out = cutting.assembly_gaps(reference.windows(contig)) | excluded.sites(contig)
        cuts = [end.cut for breakpoint in breakpoints for end in breakpoint.ends if end.contig == contig]
        starts, ends = cutting.cut(reference.contigs[contig], left_out, cuts, step)
        if len(starts):
            bins[contig] = Bins.of(starts, ends, size, reference.windows(contig))
    count = sum(len(own.starts) for own in bins.values())
    if not count:
        raise InputError(
            "has no chromosome that both samples have, outside its gaps and --exclude", reference.path
        )
    if count > MAX_SEGMENTS:
        raise InputError(
            f"there would be {count:,} segments, and the limit is {MAX_SEGMENTS:,}. "
            "Raise --segment-length, or give fewer breakpoints or excluded regions"
        )
    if count < _FEW_SEGMENTS and not breakpoints:
        log.warning(
            "%d segments with no breakpoints will hide changes within them. Lower --segment-length", count
        )
    return bins


def _count_normal(
    normal: Lanes, bins: Mapping[str, Bins], known: Mapping[str, Snps]
) -> tuple[dict[str, Depth], dict[str, GenotypeEvidence]]:
    snps = {contig: known.get(contig, NO_SNPS) for contig in bins}
    depth = {contig: Depth(own) for contig, own in bins.items()}
    evidence = {contig: GenotypeEvidence(own) for contig, own in snps.items()}
    for contig, fragments in normal.fragments(snps):
        depth[contig].add(fragments)
        evidence[contig].add(fragments)
    if (share := covered_share(depth.values())) < _LEAST_COVERED:
        log.warning(
            "%s covers only %.0f %% of the genome. Targeted data cannot support the graph",
            *(shown(normal.files[0].path), 100 * share),
        )
    return depth, evidence


def _phase(
    evidence: Mapping[str, GenotypeEvidence], called: list[Bools], sex: str, vcf: Path | None
) -> dict[str, Snps]:
    """The heterozygous SNPs of the diploid contigs. Those of a VCF are taken at its word."""
    if vcf:
        judged = np.concatenate([own.reads.sum(axis=1) >= _JUDGED_DEPTH for own in evidence.values()])
        confirmed = np.concatenate([(own.reads[:, :2] > 1).all(axis=1) for own in evidence.values()])[judged]
        if len(confirmed) >= _JUDGED_SNPS and confirmed.mean() < _LEAST_CONFIRMED:
            log.warning(
                "%s: the normal's reads show both alleles at only %.0f %% of its SNPs. Is it this patient's?",
                *(shown(vcf), 100 * confirmed.mean()),
            )
    is_diploid = germline_copies(np.array(list(evidence)), sex) == 2
    return {
        contig: own.phased((is_called | bool(vcf)) & diploid)
        for (contig, own), is_called, diploid in zip(evidence.items(), called, is_diploid, strict=True)
    }
