"""How many copies of each contig a patient was born with."""

import numpy as np
from numpy.typing import NDArray

from clonesift.core.arrays import Bools, Ints


def germline_copies(contigs: NDArray[np.str_], sex: str) -> Ints:
    is_x, is_y = sex_chromosomes(contigs)
    return np.where(is_y, sex == "XY", 2 - (is_x & (sex == "XY")))


def sex_chromosomes(contigs: NDArray[np.str_]) -> tuple[Bools, Bools]:
    names = np.char.lower(contigs)
    return np.isin(names, ("x", "chrx")), np.isin(names, ("y", "chry"))
