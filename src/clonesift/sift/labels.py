"""What the matched normal and the panel say of an allele, apart from its noise."""

import numpy as np
from scipy.special import bdtr

from clonesift.arrays import Bools, Floats
from clonesift.sift.alleles import Alleles, total
from clonesift.zygosity import MIN_GERMLINE_FRACTION, loses_heterozygosity

_RULED_OUT = 1e-3  # The chance below which reads are too few for a heterozygote.
_LOSS_SDS = 2.58  # A two-sided p of 0.01.
# An allele that some normals of the panel have must exceed them all by this factor.
ABOVE_PANEL = 2


def by_control(alleles: Alleles) -> dict[str, Bools]:
    reads, depth = total(alleles.control_reads), total(alleles.control_depth)
    normal, case_depth = reads / np.maximum(depth, 1), total(alleles.depth)
    undecided = _could_be(reads, depth, 0.5) & _could_be(
        total(alleles.reads), case_depth, MIN_GERMLINE_FRACTION
    )
    inherited = alleles.in_control | (undecided & (reads >= 2))

    pooled = (reads + total(alleles.reads)) / np.maximum(depth + case_depth, 1)
    variance = pooled * (1 - pooled) * (depth + case_depth)
    differs = (alleles.fraction - normal) ** 2 * depth * case_depth > _LOSS_SDS**2 * variance
    lost = alleles.in_control & differs & loses_heterozygosity(normal, alleles.fraction)
    return {"germline": inherited & ~lost, "LOH": lost, "NormalNotCovered": undecided & ~inherited}


def in_panel(alleles: Alleles) -> Bools:
    return np.asarray((alleles.panel_raised > 0) & (alleles.fraction <= ABOVE_PANEL * alleles.panel_raised))


def is_bimodal(alleles: Alleles) -> Bools:
    """Some normals of the panel have the allele, and others lack it."""
    return np.asarray((alleles.panel_raised > 0) & (total(alleles.panel_depth) > 0))


def _could_be(reads: Floats, depth: Floats, fraction: float) -> Bools:
    """Whether so few reads could come of an allele at `fraction`."""
    could = reads >= fraction * depth - 5 * np.sqrt(depth)  # Spares most rows the exact tail.
    could[could] = bdtr(reads[could], np.rint(depth[could]).astype(int), fraction) > _RULED_OUT
    return np.asarray(could)
