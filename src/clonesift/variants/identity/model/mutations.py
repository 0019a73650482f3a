"""Somatic mutations, by which a normal betrays that it is a tumour or holds one."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, betaln, logsumexp, xlog1py, xlogy

from clonesift.core.arrays import Bools
from clonesift.variants.identity.model.genotypes import HETEROZYGOUS, HOM_ALT, HOM_REF, PRESENT, AlleleReads
from clonesift.variants.identity.model.imbalance import SHIFTED_FRACTION, SITE_P
from clonesift.variants.identity.model.pair_sites import Pair
from clonesift.variants.identity.model.shares import Share, posterior_share

# All of these are chosen by us.
_MIN_PRIVATE = 5  # Clonal haematopoiesis gives a blood normal one or two mutations of its own.
_MIN_SOMATIC_READS, _MIN_SOMATIC_FRACTION = 5, 0.1
_TUMOUR_SHARES = np.geomspace(0.005, 0.3, 50)
# Of the tumour's apparent mutations, these shares may show in the normal for other reasons, such as a repeat,
_ARTEFACT_SHARES = (0.02, 0.3, 0.9)
_UNSHARED = 0.1  # and this share may be missing from the tumour cells that the normal holds.
# An artefact's fraction in the normal lies widely around one of these multiples of that in the sample.
_ARTEFACT_RATIOS, _ARTEFACT_SHAPE = (0.08, 0.3), 2


class PrivateMutations(NamedTuple):
    """The alleles that one sample has at too low a fraction to be inherited, and that the other lacks."""

    in_normal: int
    in_sample: int
    lost_ref: int  # The SNPs at which the sample has lost REF. It has then lost ALT at about as many.

    @property
    def are_mostly_in_normal(self) -> bool:
        return self.in_normal >= max(_MIN_PRIVATE, 4 * self.in_sample, 3 * self.lost_ref)


def private_mutations(pair: Pair) -> PrivateMutations:
    sample, normal = pair
    lost_ref = int(np.count_nonzero((sample.genotypes == HOM_ALT) & (normal.genotypes == HETEROZYGOUS)))
    return PrivateMutations(_private(normal, sample), _private(sample, normal), lost_ref)


def _private(carrier: AlleleReads, other: AlleleReads) -> int:
    is_below_half = (carrier.fraction <= 1 - SHIFTED_FRACTION) & (
        bdtr(carrier.alt, carrier.depth, 0.5) < SITE_P
    )
    is_missing = (other.genotypes == HOM_REF) & (bdtr(other.alt, other.depth, carrier.fraction) < SITE_P)
    return int(np.count_nonzero(_is_well_supported(carrier) & is_below_half & is_missing))


def tumour_in_normal(pair: Pair) -> Share:
    """Estimate the fraction of the sample's mutations in the normal, relative to that in the sample."""
    sample, normal = pair
    # The test against a half is corrected for all sites, so that hardly any inherited allele is among these.
    is_not_inherited = bdtr(normal.alt, normal.depth, 0.5) < SITE_P / max(len(normal.alt), 1)
    is_lower = (normal.fraction < PRESENT) & (normal.fraction < sample.fraction / 2)
    # Artefacts that both samples have are many, and some are lower in the normal by chance.
    normal_share = normal.depth / np.maximum(normal.depth + sample.depth, 1)
    is_clearly_lower = bdtr(normal.alt, normal.alt + sample.alt, normal_share) < SITE_P / 10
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
    share = posterior_share(_TUMOUR_SHARES, logsumexp(by_artefact_share, axis=0))
    # A share beyond the highest cannot be told from artefacts, so zero is no answer unless that is ruled out.
    return share if share.is_found or share.high < _TUMOUR_SHARES[-1] else Share()


def _is_well_supported(reads: AlleleReads) -> Bools:
    return np.asarray((reads.alt >= _MIN_SOMATIC_READS) & (reads.fraction >= _MIN_SOMATIC_FRACTION))
