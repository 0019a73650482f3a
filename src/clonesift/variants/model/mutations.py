"""The read counts of somatic mutations, as their caller gave them."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from clonesift.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class MutationReads:
    """One tumour's mutations. Every array has the shape (mutation,)."""

    contig: NDArray[np.str_]
    position: Ints
    reads: Ints  # The reads that show the variant.
    depth: Ints
    error: Floats  # The VAF that sequencing errors alone would give.
    is_indel: Bools  # It changes the length, as a deletion-insertion does too.

    def __len__(self) -> int:
        return len(self.position)

    def __getitem__(self, rows: slice | Bools | Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))
