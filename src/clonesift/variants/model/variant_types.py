"""The type of a variant, from its REF and ALT as a VCF spells them."""

import re

SNV, MNV, INSERTION, DELETION, DELINS, OTHER = "SNV", "MNV", "insertion", "deletion", "delins", "other"
INDELS = (INSERTION, DELETION, DELINS)

_BASES = re.compile("[A-Za-z]+")


def changed_bases(ref: str, alt: str) -> tuple[str, str]:
    """Return the bases that are removed and those that replace them, without the ends that both share."""
    ref, alt = ref.upper(), alt.upper()
    start = _shared_length(ref, alt)
    end = _shared_length(ref[start:][::-1], alt[start:][::-1])
    return ref[start : len(ref) - end], alt[start : len(alt) - end]


def variant_type(ref: str, alt: str) -> str:
    """Return the type of an allele, however it is padded. A symbolic allele or a breakend is OTHER."""
    removed, added = changed_bases(ref, alt)
    if not _BASES.fullmatch(alt) or removed == added:
        return OTHER
    if len(removed) == len(added):
        return SNV if len(added) == 1 else MNV
    return DELINS if removed and added else DELETION if removed else INSERTION


def _shared_length(one: str, other: str) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((index for index, (a, b) in pairs if a != b), min(len(one), len(other)))
