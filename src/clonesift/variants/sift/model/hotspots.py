"""Hotspots: alleles that get a record in the VCF whether or not they are found."""

from dataclasses import dataclass

import numpy as np

from clonesift.core.arrays import Bools, Ints
from clonesift.core.sites import Sites


@dataclass(frozen=True)
class Hotspots(Sites):
    is_listed: Bools  # (site, base): whether the hotspot file lists that base as an ALT
    id_number: Ints  # (site, base): the place of that allele's ID in the file's list of them, or 0 for none


NO_HOTSPOTS = Hotspots(
    "", np.empty(0, np.int64), np.empty(0, np.uint8), np.empty((0, 4), bool), np.empty((0, 4), np.int32)
)
