"""The read counts of somatic SNVs, as their caller gave them."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from clonesift.core.arrays import Bools, Floats, Ints

# Chosen by us: an SNV is a misfit if its segment's copy numbers explain it with less than this probability.
MIN_FIT_PROBABILITY = 0.02


@dataclass(frozen=True)
class Snvs:
    """One tumour's SNVs. Every array has the shape (SNV,)."""

    contig: NDArray[np.str_]
    position: Ints
    reads: Ints  # The reads that show the variant.
    depth: Ints
    error: Floats  # The VAF that sequencing errors alone would give.

    def __len__(self) -> int:
        return len(self.position)

    def __getitem__(self, rows: slice | Bools | Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))
