"""From bins or SNP counts to segments: normalising, cutting, and summing up each segment."""

from collections.abc import Iterable, Sequence

import numpy as np

from clonesift.copy_number.segments.model.loci import CONTIG_STRIDE, run_starts, weighted_median
from clonesift.copy_number.segments.model.normalising import RATIO_OFFSET, Normaliser
from clonesift.copy_number.segments.model.ratios import DepthRatios, depth_ratios, nearest_bins
from clonesift.copy_number.segments.model.steps import StepFinder, Waves, without_outliers
from clonesift.copy_number.segments.options import CutOptions
from clonesift.copy_number.segments.result import Breakend, DepthBins, SegmentedGenome, Segments, SnpCounts
from clonesift.core.arrays import Floats, Ints

# All of these are chosen by us.
_ROUNDS = 2  # How often the biases are fitted again within the segments.
_MIXED_BIN = 0.1  # A bin with more than this share of its bases on either side of a breakend is left out.
_CALL_SDS, _MIN_CALL_LOG2 = 3.0, 0.1  # A gain or loss is at least so far from no change, by both measures.


def segment_genome(
    bins: DepthBins | None = None,
    sites: SnpCounts | None = None,
    *,
    normals: Sequence[DepthBins] = (),
    breakends: Iterable[Breakend] = (),
    sex: str | None = None,
    options: CutOptions | None = None,
) -> SegmentedGenome:
    """Normalise a tumour's depth, and cut its genome where the depth or the B-allele frequency steps.

    Give `bins`, `sites` or both. With both, the depth is that of the bins and the alleles are those of the
    sites. The reference for depth is `normals`, whose bins are matched by their coordinates; or else, for
    sites alone, their pool or their normal. All must spell their contigs alike. `sex` is XX, XY or None.
    """
    options, ratios = options or CutOptions(), depth_ratios(bins, sites, normals, sex)
    ends = list(breakends)
    cuts = np.unique(
        ratios.axis.loci(
            np.array([end.contig for end in ends], str), np.array([end.cut for end in ends], int)
        )
    )
    low, high = _extents(ratios, run_starts(ratios.bins.locus // CONTIG_STRIDE))
    cuts = cuts[np.isin(cuts // CONTIG_STRIDE, low // CONTIG_STRIDE) & (cuts % CONTIG_STRIDE > 0)]
    ratios = _without_mixed_bins(ratios, cuts)
    depth, waves, starts = find_steps(ratios, cuts, options.min_step_score)

    if step := options.segment_length:
        regular = [
            np.arange(a - a % CONTIG_STRIDE % step + step, b, step) for a, b in zip(low, high, strict=True)
        ]
        cuts = np.concatenate([cuts, *regular])
    else:
        cuts = np.append(cuts, step_loci(ratios, starts, cuts))
    edges = np.unique(np.concatenate([low, high, cuts]))
    is_segment = np.diff(edges // CONTIG_STRIDE) == 0
    return _summarised(ratios, depth, waves, edges[:-1][is_segment], edges[1:][is_segment])


def find_steps(ratios: DepthRatios, cuts: Ints, min_score: float) -> tuple[Normaliser, Waves, Ints]:
    """Cut the bins and fit their biases in turn. Return the depths, their waves and each segment's first bin.

    A segment also starts after each of the loci `cuts`, and where the germline's copies change.
    """
    loci, alleles = ratios.bins.locus, ratios.alleles
    labels = (loci // CONTIG_STRIDE, np.searchsorted(cuts, loci, "right"), ratios.germline)
    starts = fixed = np.unique(np.concatenate([run_starts(each) for each in labels]))
    bin_of_snp = nearest_bins(loci, alleles.locus)
    allele_fit = alleles.fit(bin_of_snp, len(loci))
    allele_weights = np.bincount(bin_of_snp, alleles.weights, len(loci)).astype(float)
    depth = Normaliser(ratios.ratio, ratios.bins, ratios.curves, ratios.waves, ratios.noise)
    for done in range(_ROUNDS + 1):
        if done:
            depth.refit(starts)
        values = without_outliers(depth.values, depth.weights, fixed)
        waves = Waves.of(values, depth.weights, loci, starts)
        starts = StepFinder(values, depth.weights, waves, allele_fit, allele_weights).find(fixed, min_score)
    return depth, waves, starts


def step_loci(ratios: DepthRatios, starts: Ints, cuts: Ints) -> Ints:
    """Return where to cut between the segments that begin at the bins `starts`, unless `cuts` part them.

    The gap between two segments is shared in proportion to their spans, so that a focal change stays focal.
    """
    low, high = _extents(ratios, starts)
    span, before, after = high - low, ratios.bins.locus[starts[1:] - 1], ratios.bins.locus[starts[1:]]
    is_uncut = (before // CONTIG_STRIDE == after // CONTIG_STRIDE) & (
        np.searchsorted(cuts, before, "right") == np.searchsorted(cuts, after, "right")
    )
    shared = high[:-1] + np.rint((low[1:] - high[:-1]) * (span[:-1] / (span[:-1] + span[1:]))).astype(
        np.int64
    )
    return np.asarray(np.clip(shared, before + 1, after)[is_uncut])


def _extents(ratios: DepthRatios, starts: Ints) -> tuple[Ints, Ints]:
    """Return the loci at which the runs of bins that begin at `starts` begin and end."""
    low = ratios.bins.locus - ratios.bins.width // 2
    return np.minimum.reduceat(low, starts), np.maximum.reduceat(low + ratios.bins.width, starts)


def _without_mixed_bins(ratios: DepthRatios, cuts: Ints) -> DepthRatios:
    reach = (ratios.bins.width * (0.5 - _MIXED_BIN)).astype(np.int64)
    is_whole = np.equal(*np.searchsorted(cuts, [ratios.bins.locus - reach, ratios.bins.locus + reach]))
    return ratios.only(is_whole) if is_whole.any() else ratios


def _summarised(
    ratios: DepthRatios, depth: Normaliser, waves: Waves, low: Ints, high: Ints
) -> SegmentedGenome:
    """Sum up the bins and SNPs of the segments that reach from the loci `low` to `high`."""
    segment_of_bin = np.searchsorted(low, ratios.bins.locus, "right") - 1
    starts = run_starts(segment_of_bin)
    filled, span = segment_of_bin[starts], high - low

    def of_all(values: Floats, missing: float) -> Floats:
        column = np.full(len(low), missing)
        column[filled] = values
        return column

    sd = np.sqrt(
        waves.variance(np.diff(starts, append=len(depth.ratio)), np.add.reduceat(depth.weights, starts))
    )
    # A depth that cannot be told from zero is put at one standard error, where `total` is 1.
    level = np.maximum(depth.levels(starts), RATIO_OFFSET * sd)
    log_se = sd * (level + RATIO_OFFSET) / level
    total = np.maximum(np.rint(log_se**-2), 1)
    level /= weighted_median(level, np.add.reduceat(depth.weights * ratios.is_autosomal, starts))
    length = total / level * span[filled].sum() / (total / level).sum()

    change, log2_se = np.log2(level * 2 / ratios.germline[starts]), log_se / np.log(2)
    # The test is on the scale on which the noise is even, as a deep deletion's logarithm is very uncertain.
    sds = np.log((level + RATIO_OFFSET) / (ratios.germline[starts] / 2 + RATIO_OFFSET)) / sd
    is_changed = (abs(sds) > _CALL_SDS) & (abs(change) > _MIN_CALL_LOG2)
    call = np.full(len(low), "NA", "U7")
    call[filled] = np.where(is_changed, np.where(change > 0, "gain", "loss"), "neutral")

    segment_of_snp = np.searchsorted(low, ratios.alleles.locus, "right") - 1
    is_inside = ratios.alleles.locus < np.append(high, 0)[segment_of_snp]
    segments = Segments(
        ratios.axis.names[low // CONTIG_STRIDE],
        low % CONTIG_STRIDE,
        high % CONTIG_STRIDE,
        of_all(length, 0.0),
        of_all(total, 0.0).astype(np.int64),
        *ratios.alleles[is_inside].sums(segment_of_snp[is_inside], len(low)),
    )
    return SegmentedGenome(
        segments, of_all(np.log2(level), np.nan), of_all(log2_se, np.nan), call, ratios.sex
    )
