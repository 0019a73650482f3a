"""All that is asked of a sample and its normal."""

from math import inf
from typing import NamedTuple

from clonesift.variants.identity.model.contamination import Role, contamination
from clonesift.variants.identity.model.imbalance import imbalance
from clonesift.variants.identity.model.mutations import private_mutations, tumour_in_normal
from clonesift.variants.identity.model.pair_sites import Pair
from clonesift.variants.identity.model.shares import Share
from clonesift.variants.identity.model.verdict import DIFFERENT, GenotypeComparison, compare

# Chosen by us.
_MUCH_FOREIGN, _MOSTLY_TUMOUR = 0.08, 0.75


class PairFindings(NamedTuple):
    comparison: GenotypeComparison
    contamination: Share  # Of the sample.
    # The rest is left open for two people.
    normal_contamination: Share = Share()
    tumour_in_normal: Share = Share()
    sign_of_tumour: str = ""  # What makes the normal look like a tumour, if anything does.
    looks_exchanged: bool = False  # The sample does not show that sign.


def examine(pair: Pair) -> PairFindings:
    comparison = compare(pair.sample.genotypes, pair.normal.genotypes)
    if comparison.verdict == DIFFERENT:
        return PairFindings(comparison, contamination(pair.sample, pair.normal, Role.STRANGER).share)

    of_sample = contamination(pair.sample, pair.normal, Role.NORMAL)
    of_normal = contamination(pair.normal, pair.sample, Role.TUMOUR).share
    findings = PairFindings(comparison, of_sample.share, of_normal)
    if of_sample.reference_has_loh:
        return findings._replace(sign_of_tumour="it has lost one allele at many SNPs", looks_exchanged=True)
    # Much foreign DNA in either upsets the balance too, and brings alleles that look like mutations.
    if any(share.is_found and share.estimate > _MUCH_FOREIGN for share in (of_sample.share, of_normal)):
        return findings

    shifts, mutations = imbalance(pair), private_mutations(pair)
    if shifts.is_greater_in_normal:
        sign = f"it alone has alleles out of balance at {shifts.only_in_normal:,} of {shifts.sites:,} SNPs"
    elif mutations.are_mostly_in_normal:
        sign = f"it has {mutations.in_normal:,} mutations of its own"
    elif shifts.shared_shift > _MOSTLY_TUMOUR:
        return findings._replace(sign_of_tumour="its alleles are out of balance at the same SNPs")
    else:
        in_normal = tumour_in_normal(pair)
        if shifts.shared_shift and not in_normal.is_found:
            in_normal = Share(shifts.shared_shift, log_odds=inf)
        return findings._replace(tumour_in_normal=in_normal)
    return findings._replace(sign_of_tumour=sign, looks_exchanged=True)
