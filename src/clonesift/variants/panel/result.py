"""A summary of a panel of normals, as the report shows it."""

from typing import NamedTuple

from clonesift.core.arrays import Floats


class PanelNoise(NamedTuple):
    normals: int
    is_stranded: bool
    mean: Floats  # (ref, alt, strand)
    highest: Floats  # Likewise: the rate that one site in a hundred exceeds.
