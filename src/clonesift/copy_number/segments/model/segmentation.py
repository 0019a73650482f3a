"""From bins or SNP counts to segments: normalising and cutting in turn."""

from collections.abc import Iterable, Sequence

import numpy as np

from clonesift.copy_number.segments.model.loci import CONTIG_STRIDE, nearest_bins, run_starts
from clonesift.copy_number.segments.model.normalising import Normaliser
from clonesift.copy_number.segments.model.ratios import DepthRatios, depth_ratios
from clonesift.copy_number.segments.model.sample_bins import SampleBins
from clonesift.copy_number.segments.model.steps import StepFinder, Waves, without_outliers
from clonesift.copy_number.segments.model.summary import summarised
from clonesift.copy_number.segments.options import CutOptions
from clonesift.copy_number.segments.result import Breakend, DepthBins, SegmentedGenome, SnpCounts
from clonesift.core.arrays import Ints

# Both are chosen by us.
_ROUNDS = 2  # How often the biases are fitted again within the segments.
_MIXED_BIN = 0.1  # A bin with more than this share of its bases on either side of a breakend is left out.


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
    options, sample = options or CutOptions(), SampleBins.of(bins, sites, normals)
    ratios, ends = depth_ratios(sample, sex), list(breakends)
    low, high = _extents(ratios, run_starts(ratios.bins.locus // CONTIG_STRIDE))
    contigs, positions = np.array([end.contig for end in ends], str), np.array([end.cut for end in ends], int)
    cuts = np.unique(ratios.axis.loci(contigs, positions)[positions > 0])
    cuts = cuts[np.isin(cuts // CONTIG_STRIDE, low // CONTIG_STRIDE)]
    ratios = _without_mixed_bins(ratios, cuts)
    depth, waves, starts = find_steps(ratios, cuts, options.min_step_score)

    if step := options.segment_length:
        firsts = low - low % CONTIG_STRIDE % step + step
        cuts = np.concatenate([cuts, *(np.arange(*span, step) for span in zip(firsts, high, strict=True))])
    else:
        cuts = np.append(cuts, _step_loci(ratios, starts, cuts))
    edges = np.unique(np.concatenate([low, high, cuts]))
    is_segment = np.diff(edges // CONTIG_STRIDE) == 0
    return summarised(ratios, depth, waves, edges[:-1][is_segment], edges[1:][is_segment], sample.site_loci)


def find_steps(ratios: DepthRatios, cuts: Ints, min_score: float) -> tuple[Normaliser, Waves, Ints]:
    """Cut the bins and fit their biases in turn. Return the depths, their waves and each segment's first bin.

    A segment also starts after each of the loci `cuts`, and where the germline's copies change.
    """
    loci, alleles = ratios.bins.locus, ratios.alleles
    labels = (loci // CONTIG_STRIDE, np.searchsorted(cuts, loci, "right"), ratios.germline)
    starts = fixed = np.unique(np.concatenate([run_starts(each) for each in labels]))
    bin_of_snp = nearest_bins(loci, alleles.locus)
    allele_fit = alleles.fit(bin_of_snp, len(loci))
    allele_weights = np.bincount(bin_of_snp, alleles.weights * alleles.trust, len(loci)).astype(float)
    depth = Normaliser(ratios.ratio, ratios.bins, fixed, ratios.curves, ratios.waves, ratios.noise)
    for done in range(_ROUNDS + 1):
        if done:
            depth.refit(starts)
        values = without_outliers(depth.values, depth.weights, fixed, ~ratios.bins.is_off_target)
        waves = Waves.of(values, depth.weights, loci, starts, with_tails=done > 0)
        starts = StepFinder(values, depth.weights, waves, allele_fit, allele_weights).find(fixed, min_score)
    return depth, waves, starts


def _step_loci(ratios: DepthRatios, starts: Ints, cuts: Ints) -> Ints:
    """Return where to cut between the segments that begin at the bins `starts`, unless `cuts` part them.

    The gap between two segments is shared in proportion to their spans, so that a focal change stays focal.
    """
    low, high = _extents(ratios, starts)
    before, after = ratios.bins.locus[starts[1:] - 1], ratios.bins.locus[starts[1:]]
    is_uncut = np.equal(*np.searchsorted(cuts, [before, after], "right")) & (before < after)
    is_uncut &= before // CONTIG_STRIDE == after // CONTIG_STRIDE
    span, gap = high - low, low[1:] - high[:-1]
    shared = high[:-1] + np.rint(gap * (span[:-1] / (span[:-1] + span[1:]))).astype(np.int64)
    return np.asarray(np.clip(shared, before + 1, after)[is_uncut])


def _extents(ratios: DepthRatios, starts: Ints) -> tuple[Ints, Ints]:
    """Return the loci at which the runs of bins that begin at `starts` begin and end."""
    low = ratios.bins.locus - ratios.bins.width // 2
    return np.minimum.reduceat(low, starts), np.maximum.reduceat(low + ratios.bins.width, starts)


def _without_mixed_bins(ratios: DepthRatios, cuts: Ints) -> DepthRatios:
    reach = (ratios.bins.width * (0.5 - _MIXED_BIN)).astype(np.int64)
    is_whole = np.equal(*np.searchsorted(cuts, [ratios.bins.locus - reach, ratios.bins.locus + reach]))
    return ratios.only(is_whole) if is_whole.any() else ratios
