"""The filter for alleles that some normals of the panel really have. Results have the shape (allele,)."""

import numpy as np

from clonesift.core.arrays import Bools, Floats
from clonesift.variants.model.zygosity import MIN_GERMLINE_FRACTION
from clonesift.variants.sift.model.alleles import Alleles, sum_strands

# Such an allele must exceed this multiple of the highest normal's VAF, as the next normal could be higher.
PANEL_MULTIPLE = 2


def fraction_to_exceed(alleles: Alleles) -> Floats:
    """Return the VAF that the case must exceed to pass the panel's filter.

    It is 1 for a polymorphism, which therefore never passes: the case may be homozygous for it.
    """
    is_polymorphism = alleles.panel_max_fraction >= MIN_GERMLINE_FRACTION
    return np.where(is_polymorphism, 1, PANEL_MULTIPLE * alleles.panel_max_fraction)


def in_panel(alleles: Alleles) -> Bools:
    """Return which alleles get the filter `InPanel`."""
    return np.asarray((alleles.panel_max_fraction > 0) & (alleles.fraction <= fraction_to_exceed(alleles)))


def is_bimodal(alleles: Alleles) -> Bools:
    """Return which alleles some normals of the panel have and others lack."""
    return np.asarray((alleles.panel_max_fraction > 0) & (sum_strands(alleles.panel_depth) > 0))
