"""Hotspots: alleles that get a record in the VCF whether or not they are found."""

from dataclasses import dataclass

import numpy as np

from clonesift.core.allele_rows import AlleleRows, allele_rows
from clonesift.core.arrays import Ints
from clonesift.core.sites import Sites


@dataclass(frozen=True)
class Hotspots(Sites):
    """The hotspots that are SNVs."""

    number: Ints  # (site, base): that ALT's place in the list of hotspots, counted from 1, or 0 if it is none


@dataclass(frozen=True)
class HotspotAlleles(AlleleRows):
    """The other hotspots."""

    number: Ints  # (allele,)


NO_HOTSPOTS = Hotspots("", np.empty(0, np.int64), np.empty(0, np.uint8), np.empty((0, 4), np.int32))
NO_HOTSPOT_ALLELES = HotspotAlleles(**vars(allele_rows("", [], [], [], [])), number=np.empty(0, np.int32))
