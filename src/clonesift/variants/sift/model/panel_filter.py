"""The filter for alleles that some normals of the panel really have. Results have the shape (allele,)."""

from dataclasses import dataclass

import numpy as np

from clonesift.core.allele_rows import AlleleRows, snv_rows, spelling_of
from clonesift.core.arrays import Bools, Floats
from clonesift.variants.model.panel import Panel, PanelAlleles
from clonesift.variants.model.zygosity import MIN_GERMLINE_FRACTION
from clonesift.variants.sift.model.alleles import Alleles, sum_strands

# Such an allele must exceed this multiple of the highest normal's VAF, as the next normal could be higher.
PANEL_MULTIPLE = 2


@dataclass(frozen=True)
class RaisedAlleles(AlleleRows):
    """The alleles of any kind at which a normal of the panel stands out."""

    fraction: Floats  # (allele,): the highest such normal's VAF


def raised_alleles(panel: Panel, indels: PanelAlleles | None) -> RaisedAlleles:
    """Gather them from the panel's sites and from its table of indels."""
    snvs, cells = snv_rows(panel, panel.raised > 0)
    found = RaisedAlleles(**vars(snvs), fraction=panel.raised[cells])
    if indels is not None:
        indels = indels[indels.raised > 0]
        found = found.followed_by([RaisedAlleles(**vars(spelling_of(indels)), fraction=indels.raised)])
    return found.in_order()


def fraction_to_exceed(alleles: Alleles) -> Floats:
    """Return the VAF that the case must exceed to pass the panel's filter.

    It is 1 for a polymorphism, which therefore never passes: the case may be homozygous for it.
    """
    return lowest_to_pass(alleles.panel_max_fraction)


def lowest_to_pass(panel_max_fraction: Floats) -> Floats:
    is_polymorphism = panel_max_fraction >= MIN_GERMLINE_FRACTION
    return np.where(is_polymorphism, 1, PANEL_MULTIPLE * panel_max_fraction)


def in_panel(alleles: Alleles) -> Bools:
    """Return which alleles get the filter `InPanel`."""
    return np.asarray((alleles.panel_max_fraction > 0) & (alleles.fraction <= fraction_to_exceed(alleles)))


def is_bimodal(alleles: Alleles) -> Bools:
    """Return which alleles some normals of the panel have and others lack."""
    return np.asarray((alleles.panel_max_fraction > 0) & (sum_strands(alleles.panel_depth) > 0))
