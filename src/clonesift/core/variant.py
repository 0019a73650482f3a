"""One change to the reference."""

from typing import NamedTuple


class Variant(NamedTuple):
    contig: str
    position: int  # 0-based, as everywhere inside the package. Files and pages show it 1-based.
    ref: str
    alt: str
