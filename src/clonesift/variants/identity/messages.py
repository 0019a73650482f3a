"""The identity check's findings as warnings. The callers give the same ones when they run alone."""

from clonesift.core.warnings import warn
from clonesift.variants.identity import result
from clonesift.variants.identity.model.findings import PairFindings, examine
from clonesift.variants.identity.model.pair_sites import Pair
from clonesift.variants.identity.model.shares import Share
from clonesift.variants.identity.model.verdict import DIFFERENT, GenotypeComparison


def check_pair(pair: Pair, sample: str, normal: str) -> PairFindings:
    """Examine the samples of these names, and warn of all that is amiss."""
    findings = examine(pair)
    _warn_of_pair(findings, sample, normal)
    return findings


def _warn_of_pair(findings: PairFindings, sample: str, normal: str) -> None:
    if findings.comparison.verdict == DIFFERENT:
        warn_of_two_people(findings.comparison, sample, normal)
        return
    if findings.contamination.is_found:
        warn(
            f"{result.CONTAMINATION}: {_about(findings.contamination)} of the DNA of '{sample}' is another "
            "person's. That person's SNPs may pass as somatic"
        )
    if findings.normal_contamination.is_found:
        warn(
            f"{result.CONTAMINATION}: {_about(findings.normal_contamination)} of the DNA of the normal "
            f"'{normal}' is another person's"
        )
    if findings.looks_exchanged:
        warn(
            f"{result.EXCHANGED}: the normal '{normal}' looks like a tumour, and '{sample}' does not: "
            f"{findings.sign_of_tumour}. Check which is which"
        )
    elif findings.sign_of_tumour:
        warn(
            f"{result.TUMOUR_AS_NORMAL}: like '{sample}', '{normal}' has changes of copy number: "
            f"{findings.sign_of_tumour}. Mutations that both have are not called"
        )
    if findings.tumour_in_normal.is_found:
        warn(
            f"{result.TUMOUR_IN_NORMAL}: '{normal}' has the mutations of '{sample}' at "
            f"{_about(findings.tumour_in_normal)} of their fraction there. Some of them may not be called"
        )


def warn_of_two_people(comparison: GenotypeComparison, sample: str, other: str) -> None:
    warn(
        f"{result.DIFFERENT_PEOPLE}: '{sample}' does not match '{other}', as their genotypes differ at "
        f"{comparison.differing:,} of {comparison.sites:,} SNPs. If they should match, suspect a swap: "
        "inherited variants would pass as somatic, and purity and ploidy would be wrong"
    )


def warn_of_swap(sample: str, matches: list[str]) -> None:
    listed = " and ".join(f"'{name}'" for name in matches)
    warn(f"{result.SWAP}: '{sample}' has the genotypes of {listed}, of another patient")


def warn_of_sex(sample: str, found: str | None, stated: str | None) -> None:
    """Warn if both sexes are known, and differ."""
    if found and stated and found != stated:
        warn(f"{result.SEX_MISMATCH}: the reads of '{sample}' look {found}, but its sex is given as {stated}")


def _about(share: Share) -> str:
    return f"about {100 * share.estimate:.2g} %"
