"""What the matched normal and the panel say of an allele, apart from its noise."""

import numpy as np
from scipy.special import bdtr, gammaln

from clonesift.core.arrays import Bools, Floats
from clonesift.variants.model.zygosity import MIN_GERMLINE_FRACTION, carries, loses_heterozygosity
from clonesift.variants.sift.model.alleles import Alleles, total
from clonesift.variants.sift.model.densities import negative_binomial

_RULED_OUT = 1e-3  # The chance below which reads are too few for a heterozygote.
# Among millions of heterozygotes some have fewer, so the odds on one must be below this too.
_MOST_ODDS = 0.05
# A somatic allele's share of the normal's reads, by error or contamination: mostly none, seldom a tenth.
_IN_NORMAL, _IN_NORMAL_CV2 = 0.01, 4.0
_LOSS_SDS = 2.58  # A two-sided p of 0.01.
# An allele that some normals of the panel have must exceed them all by this factor.
ABOVE_PANEL = 2


def germline_odds(alleles: Alleles, weights: Floats) -> float:
    """Of the alleles that the case has at a germline fraction, the inherited ones for each somatic one."""
    is_strong = carries(total(alleles.reads), total(alleles.depth))
    return float(
        (weights @ (is_strong & alleles.in_control) + 1) / (weights @ (is_strong & ~alleles.in_control) + 1)
    )


def normal_is_thin(alleles: Alleles, odds: float) -> Bools:
    """Whether the control's reads leave open that it is heterozygous."""
    reads, depth = total(alleles.control_reads), total(alleles.control_depth)
    as_somatic = negative_binomial(reads, _IN_NORMAL * depth, np.array(_IN_NORMAL_CV2))
    as_inherited = np.exp(
        gammaln(depth + 1) - gammaln(reads + 1) - gammaln(depth - reads + 1) - depth * np.log(2)
    )
    return np.asarray(_could_be(reads, depth, 0.5) | (odds * as_inherited > _MOST_ODDS * as_somatic))


def could_be_germline(reads: Floats, depth: Floats) -> Bools:
    return _could_be(reads, depth, MIN_GERMLINE_FRACTION)


def may_be_inherited(alleles: Alleles) -> Bools:
    """The case has a germline fraction, and the control some reads. Such reads are no errors."""
    reads, depth = total(alleles.control_reads), total(alleles.control_depth)
    return np.asarray(
        carries(total(alleles.reads), total(alleles.depth)) & (reads > 0) & _could_be(reads, depth, 0.5)
    )


def by_control(alleles: Alleles, odds: float) -> dict[str, Bools]:
    reads, depth = total(alleles.control_reads), total(alleles.control_depth)
    normal, case_depth = reads / np.maximum(depth, 1), total(alleles.depth)
    undecided = normal_is_thin(alleles, odds) & could_be_germline(total(alleles.reads), case_depth)
    inherited = alleles.in_control | (undecided & (reads >= 2))

    pooled = (reads + total(alleles.reads)) / np.maximum(depth + case_depth, 1)
    variance = pooled * (1 - pooled) * (depth + case_depth)
    differs = (alleles.fraction - normal) ** 2 * depth * case_depth > _LOSS_SDS**2 * variance
    lost = alleles.in_control & differs & loses_heterozygosity(normal, alleles.fraction)
    return {"germline": inherited & ~lost, "LOH": lost, "NormalNotCovered": undecided & ~inherited}


def panel_bar(alleles: Alleles) -> Floats:
    """The fraction to exceed. None does for a polymorphism, as the case may be homozygous for it."""
    return np.where(alleles.panel_raised >= MIN_GERMLINE_FRACTION, 1, ABOVE_PANEL * alleles.panel_raised)


def in_panel(alleles: Alleles) -> Bools:
    return np.asarray((alleles.panel_raised > 0) & (alleles.fraction <= panel_bar(alleles)))


def is_bimodal(alleles: Alleles) -> Bools:
    """Some normals of the panel have the allele, and others lack it."""
    return np.asarray((alleles.panel_raised > 0) & (total(alleles.panel_depth) > 0))


def _could_be(reads: Floats, depth: Floats, fraction: float) -> Bools:
    """Whether so few reads could come of an allele at `fraction`."""
    could = reads >= fraction * depth - 5 * np.sqrt(depth)  # Spares most rows the exact tail.
    could[could] = bdtr(reads[could], np.rint(depth[could]).astype(int), fraction) > _RULED_OUT
    return np.asarray(could)
