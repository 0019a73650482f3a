"""Alleles that are reported whether or not they are found."""

from dataclasses import dataclass

import numpy as np

from clonesift.core.arrays import Bools
from clonesift.core.sites import Sites


@dataclass(frozen=True)
class Hotspots(Sites):
    wanted: Bools  # (site, base)


NO_HOTSPOTS = Hotspots("", np.empty(0, np.int64), np.empty(0, np.uint8), np.empty((0, 4), bool))
