"""Summing up each segment's bins and SNPs as the counts that the fit takes, a log ratio and a call."""

import numpy as np

from clonesift.copy_number.segments.model.loci import CONTIG_STRIDE, run_of_row, run_starts, weighted_median
from clonesift.copy_number.segments.model.normalising import RATIO_OFFSET, Normaliser
from clonesift.copy_number.segments.model.ratios import DepthRatios
from clonesift.copy_number.segments.model.steps import Waves
from clonesift.copy_number.segments.result import SegmentedGenome, Segments
from clonesift.core.arrays import Floats, Ints

# All of these are chosen by us.
_CALL_SDS, _MIN_CALL_LOG2 = 3.0, 0.1  # A gain or loss is at least so far from no change, by both measures.
_SEX_CHROMOSOME_SD = 0.04  # Stray reads keep a man's X from having exactly half of a woman's depth.
_GENE = 1_000_000  # A run of bins that is shorter than this, and as far from all others, is a lone gene.
_GENE_SD, _GENE_PRIOR_PAIRS = 0.05, 10  # The prior on a lone gene's own bias, and how many pairs it is worth.
# In a tumour alone, a segment with under this share of the SNPs that its sites should have has lost them.
_MIN_SNP_SHARE, _MIN_EXPECTED_SNPS = 0.25, 8


def summarised(
    ratios: DepthRatios, depth: Normaliser, waves: Waves, low: Ints, high: Ints, site_loci: Ints | None
) -> SegmentedGenome:
    """Describe the segments that reach from the loci `low` to `high`. `site_loci` is that of `SampleBins`."""
    segment_of_bin = np.searchsorted(low, ratios.bins.locus, "right") - 1
    starts = run_starts(segment_of_bin)
    filled, bins = segment_of_bin[starts], np.diff(starts, append=len(segment_of_bin))

    def of_all(values: Floats, missing: float) -> Floats:
        column = np.full(len(low), missing, float)
        column[filled] = values
        return column

    level = depth.levels(starts)
    level /= weighted_median(level, np.add.reduceat(depth.weights * ratios.is_autosomal + 1e-9, starts)) or 1
    variance = waves.variance(bins, np.add.reduceat(depth.weights, starts))
    variance += _variance_of_genes(ratios.bins.locus, depth, waves, starts)
    sd = np.sqrt(variance + ~ratios.is_autosomal[starts] * _SEX_CHROMOSOME_SD**2)
    # docs/segments.md, eq. 16. A depth that cannot be told from zero is put at one standard error.
    level = np.maximum(level, RATIO_OFFSET * sd)
    log_se = sd * (level + RATIO_OFFSET) / level
    total = np.maximum(np.rint(log_se**-2), 1)
    length = total / level * (high - low)[filled].sum() / (total / level).sum()

    unchanged = np.add.reduceat(ratios.germline, starts) / bins / 2
    # The test is on the scale on which the noise is even, as a deep deletion's logarithm is very uncertain.
    is_sure = abs(np.log((level + RATIO_OFFSET) / (unchanged + RATIO_OFFSET))) > _CALL_SDS * sd
    change = np.log2(level / unchanged) * is_sure
    call = np.full(len(low), "NA", "U7")
    call[filled] = np.select([change > _MIN_CALL_LOG2, change < -_MIN_CALL_LOG2], ["gain", "loss"], "neutral")

    segments = Segments(
        ratios.axis.names[low // CONTIG_STRIDE],
        low % CONTIG_STRIDE,
        high % CONTIG_STRIDE,
        of_all(length, 0),
        of_all(total, 0).astype(np.int64),
        *_allele_sums(ratios, low, high, site_loci),
    )
    log2, log2_se = of_all(np.log2(level), np.nan), of_all(log_se / np.log(2), np.nan)
    return SegmentedGenome(segments, log2, log2_se, call, ratios.sex)


def _variance_of_genes(loci: Ints, depth: Normaliser, waves: Waves, starts: Ints) -> Floats:
    """Return the variance that each segment has from the bias that all bins of one of a panel's genes share.

    Neighbouring bins cannot show that bias, so it is learnt from neighbouring genes in the same segment.
    """
    runs = np.union1d(starts, np.flatnonzero(np.diff(loci) > _GENE) + 1)
    gaps = np.diff(loci, prepend=-CONTIG_STRIDE, append=loci[-1] + CONTIG_STRIDE)
    islands = np.flatnonzero(gaps[:-1] > _GENE)
    # A run that begins with its contig is a short chromosome, and no gene.
    is_short = np.maximum.reduceat(loci, islands) - loci[islands] < np.minimum(
        loci[islands] % CONTIG_STRIDE, _GENE
    )
    is_gene = is_short[run_of_row(islands, len(loci))][runs]
    segment, weight = run_of_row(starts, len(loci))[runs], np.add.reduceat(depth.weights, runs)
    variance = waves.variance(np.diff(runs, append=len(loci)), weight)

    pairs = np.flatnonzero(is_gene[:-1] & is_gene[1:] & (np.diff(segment) == 0))
    means = np.log(depth.levels(runs) + RATIO_OFFSET)
    sampling = (variance[pairs] + variance[pairs + 1]) / 2
    excess = (means[pairs] - means[pairs + 1]) ** 2 / 2 - sampling
    precision = (1 + sampling / _GENE_SD**2) ** -2
    learnt = (_GENE_PRIOR_PAIRS * _GENE_SD**2 + precision @ excess) / (_GENE_PRIOR_PAIRS + precision.sum())
    shares = weight / np.bincount(segment, weight)[segment]
    return np.asarray(max(learnt, 0) * np.bincount(segment, is_gene * shares**2))


def _allele_sums(
    ratios: DepthRatios, low: Ints, high: Ints, site_loci: Ints | None
) -> tuple[Ints, Ints, Floats]:
    alleles = ratios.alleles
    segment = np.searchsorted(low, alleles.locus, "right") - 1
    is_used = alleles.locus < np.append(high, 0)[segment]
    if site_loci is not None:
        # Where a nearly pure tumour has lost an allele, the few sites that look heterozygous are false.
        sites = np.searchsorted(site_loci, high) - np.searchsorted(site_loci, low)
        expected = sites * len(alleles.locus) / len(site_loci)
        found = np.bincount(segment[is_used], minlength=len(low))
        is_used &= ((found >= _MIN_SNP_SHARE * expected) | (expected < _MIN_EXPECTED_SNPS))[segment]
    return alleles[is_used].sums(segment[is_used], len(low))
