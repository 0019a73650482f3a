"""A patient's germline SNPs."""

from dataclasses import dataclass

import numpy as np

from clonesift.core.arrays import Bools, Bytes, Ints
from clonesift.core.sites import Sites

UNPHASED = -1


@dataclass(frozen=True)
class Snps(Sites):
    """The SNPs of one contig, with their genotypes and phase."""

    alleles: Bytes  # (site, 2): the base of each haplotype
    phase_set: Ints  # (site,): UNPHASED, or a label shared by the sites that are phased with each other

    @property
    def is_heterozygous(self) -> Bools:
        return np.asarray(self.alleles[:, 0] != self.alleles[:, 1])


NO_SNPS = Snps(
    "", np.empty(0, np.int64), np.empty(0, np.uint8), np.empty((0, 2), np.uint8), np.empty(0, np.int64)
)
