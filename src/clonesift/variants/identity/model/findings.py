"""All that is asked of a sample and its normal."""

from typing import NamedTuple

from clonesift.variants.identity.model.contamination import Role, contamination
from clonesift.variants.identity.model.genotypes import ABSENT
from clonesift.variants.identity.model.normal import imbalance, private_mutations, tumour_in_normal
from clonesift.variants.identity.model.pair_sites import Pair
from clonesift.variants.identity.model.shares import Share
from clonesift.variants.identity.model.verdict import DIFFERENT, GenotypeComparison, compare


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
    shifts, mutations = imbalance(pair), private_mutations(pair)
    out_of_balance = f"its alleles are out of balance at {shifts.in_normal:,} of {shifts.sites:,} SNPs"
    findings = PairFindings(comparison, of_sample.share, of_normal)
    if of_sample.reference_has_loh:
        sign = "it has lost one allele at many SNPs"
    elif of_normal.is_found and of_normal.estimate > ABSENT:
        return findings  # So much foreign DNA upsets the balance too, and brings alleles of its own.
    elif shifts.is_greater_in_normal:
        sign = out_of_balance
    elif mutations.are_mostly_in_normal:
        sign = f"it has {mutations.in_normal:,} mutations of its own"
    elif shifts.is_high_in_normal:
        return findings._replace(sign_of_tumour=out_of_balance)
    else:
        return findings._replace(tumour_in_normal=tumour_in_normal(pair))
    return findings._replace(sign_of_tumour=sign, looks_exchanged=True)
