"""Somatic SNVs, as a caller counted them."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from clonesift.core.arrays import Bools, Floats, Ints

LEAST_TRUST = 0.02  # Below this probability, an SNV fits none of the clones at its segment's copies.


@dataclass(frozen=True)
class Snvs:
    contig: NDArray[np.str_]
    position: Ints
    reads: Ints  # Of the variant.
    depth: Ints
    error: Floats  # The fraction that errors alone would give.

    def __len__(self) -> int:
        return len(self.position)

    def __getitem__(self, rows: slice | Bools | Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))
