"""How many copies of each contig a patient was born with."""

import numpy as np
from numpy.typing import NDArray

from clonesift.core.arrays import Bools, Ints


def germline_copies(contigs: NDArray[np.str_], sex: str) -> Ints:
    """Return two for an autosome, and for X and Y as `sex` says, which is XX or XY."""
    is_x, is_y = sex_chromosomes(contigs)
    is_male = sex == "XY"
    return np.where(is_y, is_male, 2 - (is_x & is_male))


def sex_chromosomes(contigs: NDArray[np.str_]) -> tuple[Bools, Bools]:
    """Tell which contigs are X, and which are Y."""
    names = np.char.lower(contigs)
    return np.isin(names, ("x", "chrx")), np.isin(names, ("y", "chry"))
