"""Whether a normal looks like a tumour, or holds some of its patient's tumour."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, bdtrc, betaln, logsumexp, xlog1py, xlogy

from clonesift.core.arrays import Bools
from clonesift.variants.identity.model.genotypes import ABSENT, HOM_REF, MIN_DEPTH, PRESENT, AlleleReads
from clonesift.variants.identity.model.pair_sites import Pair
from clonesift.variants.identity.model.shares import Share, posterior_share

# All of these are chosen by us.
_SITE_P = 0.01  # The level at which one site's reads depart from a half.
_SHIFTED_FRACTION = 0.6  # Less than this can come from the assay alone.
# Shares of the sites. In real normals, repeats and amplicons that lose an allele shifted up to 6 % of them.
_MOST_SHIFTED_BY_ASSAY, _MIN_EXCESS = 0.1, 0.03
_MIN_PRIVATE = 5  # Clonal haematopoiesis gives a blood normal one or two mutations of its own.
_MIN_BELOW_HALF = 0.25
_MIN_SOMATIC_READS, _MIN_SOMATIC_FRACTION = 5, 0.1
_TUMOUR_SHARES = np.geomspace(0.005, 0.3, 50)
# Of the tumour's apparent mutations, these shares may show in the normal for other reasons, such as a repeat,
_ARTEFACT_SHARES = (0.02, 0.3, 0.9)
_UNSHARED = 0.1  # and this share may be missing from the tumour cells that the normal holds.
# An artefact's fraction in the normal lies widely around one of these multiples of that in the sample.
_ARTEFACT_RATIOS, _ARTEFACT_SHAPE = (0.08, 0.3), 2


class Imbalance(NamedTuple):
    """Of the sites at which both samples have both alleles, those at which ALT is clearly above a half."""

    sites: int
    in_normal: int
    only_in_normal: int
    only_in_sample: int

    @property
    def is_greater_in_normal(self) -> bool:
        is_large = self.only_in_normal - self.only_in_sample >= _MIN_EXCESS * self.sites
        return is_large and _exceeds_chance(
            self.only_in_normal, self.only_in_normal + self.only_in_sample, 0.6
        )

    @property
    def is_high_in_normal(self) -> bool:
        return _exceeds_chance(self.in_normal, self.sites, _MOST_SHIFTED_BY_ASSAY)


class PrivateMutations(NamedTuple):
    """The alleles that one sample has at too low a fraction to be inherited, and that the other lacks."""

    in_normal: int
    in_sample: int

    @property
    def are_mostly_in_normal(self) -> bool:
        return self.in_normal >= max(_MIN_PRIVATE, 4 * self.in_sample)


def imbalance(pair: Pair) -> Imbalance:
    """Count the sites that are out of balance, as a change of copy number makes them.

    Such a change favours ALT as often as REF. Only the shifts towards ALT are counted, since mutations,
    tumour DNA in the normal and the aligner's bias all give fractions below a half.
    """
    has_both = _has_both_alleles(pair.sample) & _has_both_alleles(pair.normal)

    def is_shifted(reads: AlleleReads) -> Bools:
        # docs/identity.md, eq. 8
        is_clear = bdtr(reads.ref, reads.depth, 0.5) < _SITE_P
        return np.asarray(has_both & is_clear & (reads.fraction >= _SHIFTED_FRACTION))

    in_normal, in_sample = is_shifted(pair.normal), is_shifted(pair.sample)
    only_in_normal = in_normal & (pair.sample.fraction < _SHIFTED_FRACTION)
    only_in_sample = in_sample & (pair.normal.fraction < _SHIFTED_FRACTION)
    return Imbalance(*(int(sites.sum()) for sites in (has_both, in_normal, only_in_normal, only_in_sample)))


def private_mutations(pair: Pair) -> PrivateMutations:
    return PrivateMutations(_private(pair.normal, pair.sample), _private(pair.sample, pair.normal))


def _private(carrier: AlleleReads, other: AlleleReads) -> int:
    is_below_half = (carrier.fraction <= 1 - _SHIFTED_FRACTION) & (
        bdtr(carrier.alt, carrier.depth, 0.5) < _SITE_P
    )
    is_missing = (other.genotypes == HOM_REF) & (bdtr(other.alt, other.depth, carrier.fraction) < _SITE_P)
    is_private = _is_well_supported(carrier) & is_missing
    count = int(np.count_nonzero(is_private & is_below_half))
    # If few of those alleles are below a half, they are SNPs that `other` has lost, and are low by chance.
    return count if count >= _MIN_BELOW_HALF * np.count_nonzero(is_private) else 0


def tumour_in_normal(pair: Pair) -> Share:
    """Estimate the fraction of the sample's mutations in the normal, relative to that in the sample."""
    sample, normal = pair
    # The test against a half is corrected for all sites, so that hardly any inherited allele is among these.
    is_not_inherited = bdtr(normal.alt, normal.depth, 0.5) < _SITE_P / max(len(normal.alt), 1)
    is_lower = (normal.fraction < PRESENT) & (normal.fraction < sample.fraction / 2)
    # Artefacts that both samples have are many, and some are lower in the normal by chance.
    normal_share = normal.depth / np.maximum(normal.depth + sample.depth, 1)
    is_clearly_lower = bdtr(normal.alt, normal.alt + sample.alt, normal_share) < _SITE_P / 10
    rows = _is_well_supported(sample) & is_not_inherited & is_lower & is_clearly_lower
    if not rows.any():
        return Share()
    sample, normal = sample.only(rows), normal.only(rows)

    # docs/identity.md, eq. 9
    expected = normal.error_to_alt + np.append(0, _TUMOUR_SHARES)[:, None] * sample.fraction
    if_shared = xlogy(normal.alt, expected) + xlog1py(normal.ref, -expected)
    as_mutation = np.logaddexp(np.log(1 - _UNSHARED) + if_shared, np.log(_UNSHARED) + if_shared[0])
    a, b = _ARTEFACT_SHAPE, _ARTEFACT_SHAPE / (np.array(_ARTEFACT_RATIOS)[:, None] * sample.fraction)
    by_ratio = betaln(normal.alt + a, normal.ref + b) - betaln(a, b)
    as_artefact = logsumexp(by_ratio, axis=0) - np.log(len(_ARTEFACT_RATIOS))
    by_artefact_share = [
        np.logaddexp(np.log(1 - share) + as_mutation, np.log(share) + as_artefact).sum(axis=1)
        for share in _ARTEFACT_SHARES
    ]
    return posterior_share(_TUMOUR_SHARES, logsumexp(by_artefact_share, axis=0))


def _exceeds_chance(count: int, total: int, rate: float) -> bool:
    """Tell whether `count` or more of `total` would come up less than once in a thousand times at `rate`."""
    return count > 0 and bool(bdtrc(count - 1, total, rate) < 0.001)


def _has_both_alleles(reads: AlleleReads) -> Bools:
    rarer = np.minimum(reads.ref, reads.alt)
    return np.asarray((reads.depth >= MIN_DEPTH) & (rarer >= 2) & (rarer > ABSENT * reads.depth))


def _is_well_supported(reads: AlleleReads) -> Bools:
    return np.asarray((reads.alt >= _MIN_SOMATIC_READS) & (reads.fraction >= _MIN_SOMATIC_FRACTION))
