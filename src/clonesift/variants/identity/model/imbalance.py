"""Allelic imbalance, by which a normal betrays that it is a tumour or holds one.

A change of copy number favours ALT as often as REF. Only the shifts towards ALT are counted, since mutations
and the aligner's bias give fractions below a half too.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, bdtrc

from clonesift.core.arrays import Bools
from clonesift.variants.identity.model.genotypes import ABSENT, HETEROZYGOUS, MIN_DEPTH, AlleleReads
from clonesift.variants.identity.model.pair_sites import Pair

# All of these are chosen by us.
SITE_P = 0.01  # The level at which one site's reads depart from a half.
_FOLLOWING_P = 0.05  # The same, where the other sample has shown the direction.
SHIFTED_FRACTION = 0.6  # Less than this can come from the assay alone.
# Shares of the sites. In real normals, repeats and amplicons that lose an allele shifted up to 6 % of them.
_SHIFTED_BY_ASSAY, _MOST_SHIFTED_BY_ASSAY, _MIN_EXCESS = 0.05, 0.1, 0.03


class Imbalance(NamedTuple):
    """Of the heterozygous SNPs, those at which ALT is clearly above a half."""

    sites: int
    only_in_normal: int
    only_in_sample: int
    # How far the normal follows the sample's shifts: 1 is all the way, and 0 not clearly.
    shared_shift: float

    @property
    def is_greater_in_normal(self) -> bool:
        in_either = self.only_in_normal + self.only_in_sample
        is_large = self.only_in_normal - self.only_in_sample >= _MIN_EXCESS * self.sites
        return is_large and _exceeds_chance(self.only_in_normal, in_either, 0.5)


def imbalance(pair: Pair) -> Imbalance:
    sample, normal = pair
    is_snp = (sample.genotypes == HETEROZYGOUS) | (normal.genotypes == HETEROZYGOUS)
    is_snp |= _has_both_alleles(sample) & _has_both_alleles(normal)
    is_snp &= np.minimum(sample.depth, normal.depth) >= MIN_DEPTH
    is_sample_shifted = _is_shifted(sample)
    only_in_normal = _is_shifted(normal) & _is_even(sample)
    only_in_sample = is_sample_shifted & _is_even(normal)
    sites = int(is_snp.sum())
    shared_shift = _shared_shift(pair, is_snp & is_sample_shifted, sites)
    return Imbalance(sites, int(only_in_normal.sum()), int(only_in_sample.sum()), shared_shift)


def _shared_shift(pair: Pair, rows: Bools, sites: int) -> float:
    """Return the normal's shift as a share of the sample's, if it follows at clearly many SNPs, or else 0.

    `rows` are the SNPs at which the sample is shifted, out of `sites`.
    """
    sample, normal = pair
    following = int(np.sum(bdtr(normal.ref[rows], normal.depth[rows], 0.5) < _FOLLOWING_P))
    # The sites that the assay shifts do so in any two samples, and a few others follow by chance.
    by_chance = _SHIFTED_BY_ASSAY + _FOLLOWING_P * rows.sum() / max(sites, 1)
    if following < _MOST_SHIFTED_BY_ASSAY * sites or not _exceeds_chance(following, sites, by_chance):
        return 0
    return float(np.median((normal.fraction[rows] - 0.5) / (sample.fraction[rows] - 0.5)))


def _is_shifted(reads: AlleleReads) -> Bools:
    # docs/identity.md, eq. 8
    return np.asarray((bdtr(reads.ref, reads.depth, 0.5) < SITE_P) & (reads.fraction >= SHIFTED_FRACTION))


def _is_even(reads: AlleleReads) -> Bools:
    return np.asarray((reads.genotypes == HETEROZYGOUS) & (reads.fraction < SHIFTED_FRACTION))


def _has_both_alleles(reads: AlleleReads) -> Bools:
    rarer = np.minimum(reads.ref, reads.alt)
    return np.asarray((rarer >= 2) & (rarer > ABSENT * reads.depth))


def _exceeds_chance(count: int, total: int, rate: float) -> bool:
    """Tell whether `count` or more of `total` would come up less than once in a thousand times at `rate`."""
    return count > 0 and bool(bdtrc(count - 1, total, rate) < 0.001)
