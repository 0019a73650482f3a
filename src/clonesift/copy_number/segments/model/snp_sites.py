"""From counts at SNP sites to heterozygous SNPs, and to bins of depth."""

import numpy as np

from clonesift.copy_number.segments.model.imbalance import AllelicCounts
from clonesift.copy_number.segments.model.loci import CHI2_MEDIAN, run_of_row, run_starts
from clonesift.copy_number.segments.result import SnpCounts
from clonesift.core.arrays import Bools, Floats, Ints

# All of these are chosen by us.
_ERROR = 0.01  # How often a read shows the other allele by error.
_MIN_LOG_ODDS = 7.0  # The prior log odds against a SNP: about one site in e^7 is one.
_BALANCE_SDS = 3.3  # A normal's site that is further from balance is taken to lie in a repeat.
_MAX_SITE_SD = 0.04  # No more than this is allowed for the bias of single sites, in telling that.
_MIN_SNPS_FOR_BIAS = 30
_SITE_GAP, _BIN, _MAX_BINS = 200, 1000, 150_000  # See `site_bins`.


def shows_allele(reads: Ints, other_reads: Ints) -> Bools:
    """Return where an allele has too many reads to be errors. See docs/segments.md, eq. 1."""
    return np.asarray(reads * np.log(0.5 / _ERROR) + other_reads * np.log(0.5 / (1 - _ERROR)) > _MIN_LOG_ODDS)


def heterozygous_counts(sites: SnpCounts, loci: Ints) -> AllelicCounts:
    """Return the tumour's counts at the heterozygous sites, corrected for the bias towards the reference."""
    if sites.normal is None:
        is_heterozygous, alt_share, site_variance = _heterozygous_in_tumour(sites), 0.5, 0.0
    else:
        is_heterozygous, alt_share, site_variance = _heterozygous_in_normal(sites.normal)
    rows = is_heterozygous & sites.tumour.any(axis=1)
    reads = sites.tumour[rows].sum(axis=1)
    unbiased = sites.tumour[rows] / [1 - alt_share, alt_share]
    minor = reads * unbiased.min(axis=1) / unbiased.sum(axis=1)
    # A site's own bias widens its scatter, and so biases the larger count as shallower blocks would.
    return AllelicCounts(loci[rows], reads - minor, minor, 1 + 4 * site_variance * (reads - 1.0))


def _heterozygous_in_normal(counts: Ints) -> tuple[Bools, float, float]:
    """Return the heterozygous sites, their mean share of the other allele, and its variance among sites."""
    ref, alt = counts.T
    reads = np.maximum(ref + alt, 1)
    share, binomial = alt / reads, 0.25 / reads
    has_both = shows_allele(ref, alt) & shows_allele(alt, ref)
    is_balanced = has_both & ((share - 0.5) ** 2 < _BALANCE_SDS**2 * (binomial + _MAX_SITE_SD**2))
    if is_balanced.sum() < _MIN_SNPS_FOR_BIAS:
        return is_balanced, 0.5, 0.0
    mean = float(np.mean(share[is_balanced]))
    squares = (share - mean) ** 2
    variances = np.linspace(0, _MAX_SITE_SD, 41) ** 2
    medians = [np.median(squares[is_balanced] / (binomial[is_balanced] + each)) for each in variances]
    variance = float(variances[np.argmin(abs(np.array(medians) - CHI2_MEDIAN))])
    return has_both & (squares < _BALANCE_SDS**2 * (binomial + variance)), mean, variance


def _heterozygous_in_tumour(sites: SnpCounts) -> Bools:
    minor, reads = sites.tumour.min(axis=1), sites.tumour.sum(axis=1)
    return np.asarray((minor >= 4) & (minor > 0.04 * reads))


def site_bins(loci: Ints) -> Ints:
    """Return the first site of each bin.

    Sites that lie close together share their reads, so a bin is a run of them, of about a kilobase at most.
    Where that would make too many bins, as in a whole genome, the bins are wider windows.
    """
    runs = np.flatnonzero(np.diff(loci, prepend=-2 * _SITE_GAP) > _SITE_GAP)
    window = np.asarray(loci - loci[runs][run_of_row(runs, len(loci))]) // _BIN
    starts, width = np.union1d(runs, run_starts(window)), _BIN
    while len(starts) > _MAX_BINS:
        width *= 2
        starts = run_starts(loci // 2 ** int(np.log2(width)))
    return starts


def bin_means(values: Floats | Ints, starts: Ints) -> Floats:
    """Return the mean of the known `values` in each bin, or NaN if it has none."""
    is_known, rows = np.isfinite(values), run_of_row(starts, len(values))
    sums, counts = (np.bincount(rows, column) for column in (np.where(is_known, values, 0), is_known))
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
