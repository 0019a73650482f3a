"""The segment counting stage: from a tumour's and its normal's reads to the input of the genome graph."""

import logging
from collections.abc import Iterable, Mapping
from itertools import compress
from pathlib import Path

import numpy as np

from clonesift.copy_number.segments.files.segments import SUFFIXES, check_segment_count, write_segments
from clonesift.copy_number.segments.identity import NORMAL, TUMOUR, PairCounter
from clonesift.copy_number.segments.inputs import open_breakpoints, open_exclusions, open_snps
from clonesift.copy_number.segments.lanes import Lanes
from clonesift.copy_number.segments.model import cutting
from clonesift.copy_number.segments.model.bins import Bins, Depth, bin_size
from clonesift.copy_number.segments.model.genotypes import GenotypeEvidence, heterozygous
from clonesift.copy_number.segments.model.haplotypes import Blocks
from clonesift.copy_number.segments.model.lengths import (
    covered_share,
    diploid_snps,
    germline_of_bins,
    infer_sex,
)
from clonesift.copy_number.segments.model.read_steps import CountedGenome
from clonesift.copy_number.segments.options import SegmentOptions
from clonesift.copy_number.segments.result import Breakpoint
from clonesift.core.arrays import Bools, Ints
from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Targets
from clonesift.core.sex import germline_copies, log_sex_chromosomes, sex_chromosomes
from clonesift.core.sheet import checked_sex
from clonesift.core.warnings import collecting_warnings, inherit_warnings, warn
from clonesift.counting.inputs import Inputs
from clonesift.counting.model.snps import NO_SNPS, Snps
from clonesift.counting.samples import sample_names
from clonesift.io.output import check_output
from clonesift.io.paths import File, optional_path, paths
from clonesift.io.vcf import vcf_warnings
from clonesift.variants.identity.messages import check_pair, warn_of_sex

log = logging.getLogger(__name__)

# The thresholds of three warnings, all chosen by us.
_FEW_SEGMENTS = 50
_MIN_COVERED_FRACTION = 0.5
# The normal must confirm this fraction of a VCF's heterozygous SNPs. Strangers share under half of theirs.
_MIN_CONFIRMED_FRACTION = 0.7
_MIN_DEPTH_TO_CONFIRM, _MIN_SNPS_TO_CONFIRM = 10, 20


@collecting_warnings()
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
    tumour_name: str | None = None,
    options: SegmentOptions | None = None,
    threads: int = 1,
) -> None:
    """Cut the genome into segments where it steps, and count a tumour's fragments in each, also by allele.

    The result is the table that `fit_graph` infers copy number from. It needs whole-genome reads of a tumour
    and of its matched normal. The normal gives the heterozygous SNPs, the mappability and the GC bias.
    A warning is given if the two are not one person's, or look exchanged or contaminated.

    Parameters
    ----------
    tumour, normal
        Each sample's BAM, CRAM or SAM, sorted by position. Several files of a sample are added up.
    fasta
        The reference that the reads were aligned to.
    output
        The table to write, whose name ends in `.tsv` or `.tsv.gz`. It has a row for each segment, with its
        effective `length`, the tumour's `total`, `major` and `minor` fragments, the effective number of
        haplotype `blocks`, the `normal`'s fragments and the `sex`.
    breakpoints
        Somatic rearrangements, as VCF, BEDPE or deStruct's table. Segments are cut at every breakend.
    phased_vcf
        The patient's germline SNPs, best phased. Without it, SNPs are genotyped from the normal's reads and
        phased only as far as fragments link them, which gives less power to find small clones.
    exclude
        A BED file of regions to leave out.
    one_based
        Whether the starts in `exclude` are 1-based, instead of 0-based as in BED.
    sex
        XX, XY, female or male. By default it is inferred from the normal.
    normal_name
        The normal's column in `phased_vcf`, if that has several and the normal's read groups name none.
    tumour_name
        The tumour's name in warnings. By default it is its first file's name, up to the first dot.
    options
        Where to cut, and the quality thresholds. The default is `SegmentOptions()`.
    threads
        The number of threads. Those after the first read and decompress ahead of the counting.

    Raises
    ------
    InputError
        If a file is missing, damaged, unsorted or of another genome build, or if there would be no segment or
        more than 100,000.

    See Also
    --------
    read_segments : Read the result into a DataFrame.

    Notes
    -----
    The segments and haplotype blocks are those of McPherson et al., "Joint inference of genome structure and
    content in heterogeneous tumour samples", RECOMB 2015, sections 2.1 to 2.4. docs/segments.md gives the
    equations, and says where we depart from the paper.

    Examples
    --------
    >>> import clonesift
    >>> clonesift.count_segments(
    ...     tumour="genome/tumour.bam",
    ...     normal="genome/normal.bam",
    ...     fasta="genome/reference.fa",
    ...     breakpoints="genome/breakpoints.bedpe",
    ...     phased_vcf="genome/phased.vcf.gz",
    ...     output="segments.tsv",
    ... )
    >>> segments = clonesift.read_segments("segments.tsv")
    >>> list(segments.columns)
    ['chrom', 'start', 'end', 'length', 'total', 'major', 'minor', 'blocks', 'normal', 'sex']
    >>> len(segments)
    36
    """
    options, sex, output = options or SegmentOptions(), checked_sex(sex), Path(output)
    tumour_files, normal_files = paths(tumour), paths(normal)
    other_inputs = map(optional_path, (fasta, breakpoints, phased_vcf, exclude))
    check_output(output, SUFFIXES, [*tumour_files, *normal_files, *other_inputs])
    with Inputs(fasta) as inputs:
        tumour_lanes = Lanes(tumour_files, inputs, options, threads)
        normal_lanes = Lanes(normal_files, inputs, options, threads)
        sample_name = sample_names(tumour=(tumour_name, tumour_files), normal=(normal_name, normal_files))
        inherit_warnings(
            text for path in (breakpoints, phased_vcf) if path for text in vcf_warnings(Path(path))
        )
        junctions = []
        if breakpoints:
            junctions = open_breakpoints(Path(breakpoints), inputs.contigs, options.brass_strands)
        excluded = open_exclusions(Path(exclude), inputs, one_based) if exclude else Targets({})
        bins = _cut_genome(tumour_lanes, normal_lanes, junctions, excluded, options.segment_length)

        if phased_vcf:
            names = [normal_name or "", *(name for file in normal_lanes.files for name in file.samples)]
            all_snps = open_snps(Path(phased_vcf), names, inputs)
            candidates = {contig: snps[snps.is_heterozygous] for contig, snps in all_snps.items()}
            # The identity check rests on homozygous SNPs, which some phased VCFs leave out.
            if sum(map(len, all_snps.values())) == sum(map(len, candidates.values())):
                all_snps = normal_lanes.candidates(bins)
        else:
            all_snps = candidates = normal_lanes.candidates(bins)
        pair = PairCounter(all_snps, {contig: inputs.contigs[contig] for contig in bins})
        normal_depth, evidence = _count_normal(normal_lanes, bins, candidates, pair)
        is_heterozygous = heterozygous(list(evidence.values()))
        sex, copies = _sex_and_germline_copies(normal_depth, is_heterozygous, sex, sample_name[NORMAL])
        if phased_vcf:
            _warn_if_another_patient(evidence.values(), Path(phased_vcf))
        called = [
            own.snps.positions[rows] for own, rows in zip(evidence.values(), is_heterozygous, strict=True)
        ]
        germline = germline_of_bins(normal_depth, called, copies)
        snps = _phase(evidence, is_heterozygous, bins, germline, keep_all=bool(phased_vcf))
        del evidence, all_snps, candidates  # Free their memory before the tumour is read.

        tumour_depth, blocks = _count_tumour(tumour_lanes, bins, snps, options.max_block, pair)
    check_pair(pair.pair(), *sample_name)

    genome = CountedGenome.of(tumour_depth, normal_depth, blocks, np.concatenate(germline))
    segments, normal_totals = (
        genome.fixed_segments()
        if options.segment_length
        else genome.segments_at_steps(options.min_step_score)
    )
    check_segment_count(len(segments))
    write_segments(output, segments, normal_totals, sex)
    log.info(
        "%s segments of an %s genome have %s fragments; %s of them tell alleles apart, at %s SNPs",
        f"{len(segments):,}",
        sex,
        f"{segments.total.sum():,}",
        f"{(segments.major + segments.minor).sum():,}",
        f"{sum(map(len, snps.values())):,}",
    )


def _cut_genome(
    tumour: Lanes, normal: Lanes, breakpoints: list[Breakpoint], excluded: Targets, step: int | None
) -> dict[str, Bins]:
    """Cut the chromosomes that both samples have into segments, and return each one's bins."""
    reference = tumour.reference
    contigs = [name for name in tumour.contigs if name in normal.contigs]
    size, bins = bin_size(sum(reference.contigs[name] for name in contigs)), {}
    for contig in contigs:
        left_out = cutting.assembly_gaps(reference.windows(contig)) | excluded.sites(contig)
        cuts = [end.cut for breakpoint in breakpoints for end in breakpoint.ends if end.contig == contig]
        starts, ends = cutting.cut(reference.contigs[contig], left_out, cuts, step)
        if len(starts):
            bins[contig] = Bins.of(starts, ends, size, reference.windows(contig))
    count = sum(len(on_contig.starts) for on_contig in bins.values())
    if not count:
        raise InputError(
            "has no chromosome that both samples have, outside its gaps and --exclude", reference.path
        )
    check_segment_count(count)
    if step and count < _FEW_SEGMENTS and not breakpoints:
        warn("%d segments with no breakpoints will hide changes within them. Lower --segment-length", count)
    return bins


def _count_normal(
    normal: Lanes, bins: Mapping[str, Bins], candidates: Mapping[str, Snps], pair: PairCounter
) -> tuple[dict[str, Depth], dict[str, GenotypeEvidence]]:
    """Read the normal's fragments, and return each contig's depth and its alleles at the candidates."""
    snps = {contig: candidates.get(contig, NO_SNPS) for contig in bins}
    depth = {contig: Depth(contig_bins) for contig, contig_bins in bins.items()}
    evidence = {contig: GenotypeEvidence(contig_snps) for contig, contig_snps in snps.items()}
    for contig, fragments in pair.fragments(NORMAL, normal, snps):
        depth[contig].add(fragments)
        evidence[contig].add(fragments)
    if (covered := covered_share(depth.values())) < _MIN_COVERED_FRACTION:
        warn(
            "%s covers only %.0f %% of the genome. Targeted data cannot support the graph",
            *(shown(normal.files[0].path), 100 * covered),
        )
    return depth, evidence


def _sex_and_germline_copies(
    depth: Mapping[str, Depth], is_heterozygous: list[Bools], stated: str | None, name: str
) -> tuple[str, Ints]:
    """Return the stated sex or else the normal's, and each contig's copies. Warn if the two sexes differ."""
    snp_counts = np.array([on_contig.sum() for on_contig in is_heterozygous])
    contigs, true_snps = np.array(list(depth)), diploid_snps(depth, snp_counts)
    log_sex_chromosomes(contigs, stated, true_snps)
    inferred, (is_x, _) = infer_sex(depth, snp_counts), sex_chromosomes(contigs, true_snps)
    if any(on_contig.unique.any() for on_contig in compress(depth.values(), is_x)):
        warn_of_sex(name, inferred, stated)
    return stated or inferred, germline_copies(contigs, stated or inferred, true_snps)


def _count_tumour(
    tumour: Lanes, bins: Mapping[str, Bins], snps: Mapping[str, Snps], max_block: int, pair: PairCounter
) -> tuple[dict[str, Depth], dict[str, Blocks]]:
    """Read the tumour's fragments, and return each contig's depth and its counts by haplotype block."""
    depth = {contig: Depth(bins[contig]) for contig in bins}
    blocks = {contig: Blocks(snps[contig], bins[contig], max_block) for contig in bins}
    for contig, fragments in pair.fragments(TUMOUR, tumour, snps):
        depth[contig].add(fragments)
        blocks[contig].add(fragments)
    return depth, blocks


def _warn_if_another_patient(evidence: Iterable[GenotypeEvidence], vcf: Path) -> None:
    """Warn if the normal's reads show both alleles at too few of the VCF's well-covered SNPs."""
    reads = np.concatenate([on_contig.reads for on_contig in evidence])
    is_covered = reads.sum(axis=1) >= _MIN_DEPTH_TO_CONFIRM
    is_confirmed = (reads[is_covered, 0] > 1) & (reads[is_covered, 1] > 1)
    if len(is_confirmed) >= _MIN_SNPS_TO_CONFIRM and is_confirmed.mean() < _MIN_CONFIRMED_FRACTION:
        warn(
            "%s: the normal's reads show both alleles at only %.0f %% of its SNPs. Is it this patient's?",
            shown(vcf),
            100 * is_confirmed.mean(),
        )


def _phase(
    evidence: Mapping[str, GenotypeEvidence],
    is_heterozygous: list[Bools],
    bins: Mapping[str, Bins],
    germline: list[Ints],
    *,
    keep_all: bool,
) -> dict[str, Snps]:
    """Return the heterozygous SNPs of the diploid bins, phased as far as the normal's fragments link them.

    `keep_all` is for the SNPs of a VCF, which are taken to be heterozygous whatever the reads show.
    """
    phased = {}
    for (contig, own), is_called, copies in zip(evidence.items(), is_heterozygous, germline, strict=True):
        bin_of_snp = np.maximum(np.searchsorted(bins[contig].edges, own.snps.positions, "right") - 1, 0)
        phased[contig] = own.phased((is_called | keep_all) & (copies[bin_of_snp] == 2))
    return phased
