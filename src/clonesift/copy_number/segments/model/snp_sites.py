"""Finding the heterozygous SNPs among sites with allele counts, in the normal or in the tumour alone."""

import numpy as np

from clonesift.copy_number.segments.model.imbalance import AllelicCounts
from clonesift.copy_number.segments.model.loci import CHI2_MEDIAN
from clonesift.copy_number.segments.result import SnpCounts
from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.warnings import warn

# All of these are chosen by us.
ERROR_RATE = 0.01  # How often a read shows the other allele by error.
_MIN_LOG_ODDS = 7.0  # The prior log odds against a SNP: about one site in e^7 is one.
_BALANCE_SDS = 3.3  # A normal's site that is further from balance is taken to lie in a repeat.
_MAX_SITE_SD = 0.04  # No more than this is allowed for the bias of single sites, in telling that.
_MIN_SNPS_FOR_BIAS = 30
# At this depth, a stranger has the reference allele at over this share of the sites where a person lacks it.
_MIN_DEPTH_TO_COMPARE, _MAX_NEW_ALLELES = 15, 0.15
# For a tumour alone. A minor share below the first is never told from errors and contamination. One above
# the second is surely no error, and one above the third is near enough to balance to show the reference bias.
_MIN_SHARE, _CLEAR_SHARE, _BALANCED_SHARE = 0.02, 0.1, 0.3
_MIN_ERROR_RATE, _ERROR_MARGIN = 0.002, 3  # Some sites err this much more often than the mean.
_MIN_POSTERIOR_LOG_ODDS = 1.0
_MIN_FREQUENCY = 1e-3  # An allele that is rarer in the population may as well be a somatic mutation.
_CLUSTER = 100_000  # The SNPs within this many bases may all come from one misaligned repeat.


def shows_allele(reads: Ints, other_reads: Ints) -> Bools:
    """Return where an allele has too many reads to be errors. See docs/segments.md, eq. 1."""
    log_odds = reads * np.log(0.5 / ERROR_RATE) + other_reads * np.log(0.5 / (1 - ERROR_RATE))
    return np.asarray(log_odds > _MIN_LOG_ODDS)


def heterozygous_counts(sites: SnpCounts, loci: Ints) -> AllelicCounts:
    """Return the tumour's counts at the heterozygous sites, corrected for the bias towards the reference."""
    if sites.normal is None:
        rows, site_variance = _heterozygous_in_tumour(sites.tumour, sites.frequency), 0.0
        alt_share = _mean_alt_share(sites.tumour[rows & (_minor_shares(sites.tumour) > _BALANCED_SHARE)])
        low, high = np.searchsorted(loci[rows], [loci[rows] - _CLUSTER, loci[rows] + _CLUSTER])
        trust = 1 / (high - low)
    else:
        _warn_if_strangers(sites.normal, sites.tumour)
        rows, alt_share, site_variance = _heterozygous_in_normal(sites.normal)
        rows &= sites.tumour.any(axis=1)
        trust = np.ones(rows.sum())
    reads = sites.tumour[rows].sum(axis=1)
    unbiased = sites.tumour[rows] / [1 - alt_share, alt_share]
    minor = reads * unbiased.min(axis=1) / unbiased.sum(axis=1)
    # A site's own bias widens its scatter, and so biases the larger count as shallower blocks would.
    return AllelicCounts(loci[rows], reads - minor, minor, 1 + 4 * site_variance * (reads - 1.0), trust)


def _warn_if_strangers(normal: Ints, tumour: Ints) -> None:
    """Warn if the tumour often has the reference allele where the normal lacks it, which no mutation does."""
    is_covered = np.minimum(normal.sum(axis=1), tumour.sum(axis=1)) >= _MIN_DEPTH_TO_COMPARE
    ref, alt = tumour[is_covered & (normal[:, 0] <= 2 * ERROR_RATE * normal[:, 1])].T
    if len(ref) >= _MIN_SNPS_FOR_BIAS and (share := np.mean(shows_allele(ref, alt))) > _MAX_NEW_ALLELES:
        warn(
            "the tumour has the reference allele at %.0f %% of the SNPs where the normal lacks it. If the "
            "two are not one person's, or are exchanged, the B-allele frequencies are wrong",
            100 * share,
        )


def _heterozygous_in_normal(counts: Ints) -> tuple[Bools, float, float]:
    """Return the heterozygous sites, their mean share of the other allele, and its variance among sites."""
    ref, alt = counts.T
    reads = np.maximum(ref + alt, 1)
    share, binomial = alt / reads, 0.25 / reads
    has_both = shows_allele(ref, alt) & shows_allele(alt, ref)
    is_balanced = has_both & ((share - 0.5) ** 2 < _BALANCE_SDS**2 * (binomial + _MAX_SITE_SD**2))
    if is_balanced.sum() < _MIN_SNPS_FOR_BIAS:
        return is_balanced, 0.5, 0.0
    mean = _mean_alt_share(counts[is_balanced])
    squares = (share - mean) ** 2
    variances = np.linspace(0, _MAX_SITE_SD, 41) ** 2
    medians = [np.median(squares[is_balanced] / (binomial[is_balanced] + each)) for each in variances]
    variance = float(variances[np.argmin(abs(np.array(medians) - CHI2_MEDIAN))])
    return has_both & (squares < _BALANCE_SDS**2 * (binomial + variance)), mean, variance


def _heterozygous_in_tumour(counts: Ints, frequency: Floats | None) -> Bools:
    """Return the sites whose minor allele, at whatever frequency, has too many reads to be errors."""
    reads, share = counts.sum(axis=1), _minor_shares(counts)
    is_quiet = share < _CLEAR_SHARE / 2
    error = max(_ERROR_MARGIN * (share @ (reads * is_quiet)) / (reads @ is_quiet + 1), _MIN_ERROR_RATE)
    rows = np.flatnonzero((share > max(_MIN_SHARE, error)) & (counts.min(axis=1) > 1))
    if frequency is None:
        prior_odds = np.full(len(rows), (np.sum(share > _CLEAR_SHARE) + 1) / (np.sum(is_quiet) + 1))
    else:
        rows = rows[frequency[rows] >= _MIN_FREQUENCY]
        of_alt = np.minimum(frequency[rows], 1 - _MIN_FREQUENCY)
        of_major = np.where(counts[rows, 1] > counts[rows, 0], of_alt, 1 - of_alt)
        prior_odds = 2 * (1 - of_major) / of_major  # By Hardy and Weinberg's law.
    # docs/segments.md, eq. 13
    n, f = reads[rows], share[rows]
    divergence = f * np.log(f / error) + (1 - f) * np.log((1 - f) / (1 - error))
    log_odds = n * divergence + np.log(8 * np.pi * f * (1 - f) / n) / 2 + np.log(np.minimum(prior_odds, 2))
    is_heterozygous = np.zeros(len(counts), bool)
    is_heterozygous[rows] = log_odds > _MIN_POSTERIOR_LOG_ODDS
    return is_heterozygous


def _minor_shares(counts: Ints) -> Floats:
    return np.asarray(counts.min(axis=1) / np.maximum(counts.sum(axis=1), 1))


def _mean_alt_share(counts: Ints) -> float:
    return float(np.mean(counts[:, 1] / counts.sum(axis=1))) if len(counts) >= _MIN_SNPS_FOR_BIAS else 0.5
