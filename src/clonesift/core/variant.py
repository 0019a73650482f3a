"""One change to the reference."""

from typing import NamedTuple


class Variant(NamedTuple):
    contig: str
    position: int  # 0-based, as everywhere inside the package. Files and pages show it 1-based.
    ref: str
    alt: str

    @property
    def is_snv(self) -> bool:
        return len(self.ref) == len(self.alt) == 1


def single_bases(variant: Variant) -> list[Variant]:
    """Split an MNV into the SNVs that it is made of. Any other allele stays whole."""
    contig, position, ref, alt = variant
    if len(ref) != len(alt):
        return [variant]
    pairs = enumerate(zip(ref, alt, strict=True), position)
    return [Variant(contig, site, old, new) for site, (old, new) in pairs if old != new]
