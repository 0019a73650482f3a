"""PCR primers of an amplicon panel."""

from typing import NamedTuple

from clonesift.core.arrays import Ints


class Primers(NamedTuple):
    """One contig's primers, as rows of (start, end, far end of the amplicon's insert or -1 if unknown)."""

    forward: Ints
    reverse: Ints
