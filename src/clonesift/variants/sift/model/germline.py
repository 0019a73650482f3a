"""Telling inherited alleles from somatic ones, by the reads of the matched normal.

Every array here has the shape (allele,), and counts are summed over the strands.
"""

import numpy as np
from scipy.special import bdtr, gammaln

from clonesift.core.arrays import Bools, Floats
from clonesift.variants.model.zygosity import MIN_GERMLINE_FRACTION, carries, loses_heterozygosity
from clonesift.variants.sift.model.alleles import Alleles, sum_strands
from clonesift.variants.sift.model.densities import negative_binomial

_HETEROZYGOUS_FRACTION = 0.5
# A VAF is ruled out if it would give so few reads with no more than this probability.
_RULED_OUT_P = 1e-3
# Among a genome's millions of heterozygous sites some fail that test, so their odds must be below this too.
_MAX_GERMLINE_ODDS = 0.05
# A somatic allele's VAF in the normal, from errors or tumour DNA. We chose a gamma distribution that is
# mostly near zero and seldom reaches a tenth.
_SOMATIC_IN_NORMAL_MEAN, _SOMATIC_IN_NORMAL_CV2 = 0.01, 4.0
# An allele that the control cannot rule out is germline from this many reads. One read may be an error.
_MIN_INHERITED_READS = 2
_LOH_Z_SCORE = 2.58  # A two-sided p-value of 0.01.
# A count this many times the root of the depth below its mean is at least ten standard deviations low.
_SHORTCUT_ROOTS = 5


def germline_odds(alleles: Alleles, weights: Floats) -> float:
    """Return the ratio of inherited to somatic alleles, among those with a germline VAF in the case."""
    has_germline_fraction = carries(sum_strands(alleles.reads), sum_strands(alleles.depth))
    inherited = weights @ (has_germline_fraction & alleles.control_carries)
    somatic = weights @ (has_germline_fraction & ~alleles.control_carries)
    return float((inherited + 1) / (somatic + 1))


def control_may_be_heterozygous(alleles: Alleles, prior_odds: float) -> Bools:
    """Return where the control's reads cannot rule out a heterozygote, given `germline_odds`."""
    # docs/sift.md, eq. 36
    reads, depth = sum_strands(alleles.control_reads), sum_strands(alleles.control_depth)
    log_binomial_coefficient = gammaln(depth + 1) - gammaln(reads + 1) - gammaln(depth - reads + 1)
    as_heterozygous = np.exp(log_binomial_coefficient - depth * np.log(2))
    as_somatic = negative_binomial(reads, _SOMATIC_IN_NORMAL_MEAN * depth, np.array(_SOMATIC_IN_NORMAL_CV2))
    has_high_odds = prior_odds * as_heterozygous > _MAX_GERMLINE_ODDS * as_somatic
    return np.asarray(_has_enough_reads(reads, depth, _HETEROZYGOUS_FRACTION) | has_high_odds)


def could_be_germline(reads: Floats, depth: Floats) -> Bools:
    """Return where the case has enough reads for the lowest VAF that counts as germline."""
    return _has_enough_reads(reads, depth, MIN_GERMLINE_FRACTION)


def may_be_inherited(alleles: Alleles) -> Bools:
    """Return where the case has a germline VAF, and the control has reads that could be a heterozygote's."""
    reads, depth = sum_strands(alleles.control_reads), sum_strands(alleles.control_depth)
    has_germline_fraction = carries(sum_strands(alleles.reads), sum_strands(alleles.depth))
    fits_heterozygote = (reads > 0) & _has_enough_reads(reads, depth, _HETEROZYGOUS_FRACTION)
    return np.asarray(has_germline_fraction & fits_heterozygote)


def control_filters(alleles: Alleles, prior_odds: float) -> dict[str, Bools]:
    """Return the three filters that need a matched normal, by their names in the VCF. They never overlap."""
    control_reads, control_depth = sum_strands(alleles.control_reads), sum_strands(alleles.control_depth)
    case_reads, case_depth = sum_strands(alleles.reads), sum_strands(alleles.depth)
    is_ambiguous = control_may_be_heterozygous(alleles, prior_odds) & could_be_germline(
        case_reads, case_depth
    )
    is_inherited = alleles.control_carries | (is_ambiguous & (control_reads >= _MIN_INHERITED_READS))

    # The z-test of two proportions, multiplied out so that a depth of 0 divides nothing.
    # docs/sift.md, eq. 35
    control_fraction = control_reads / np.maximum(control_depth, 1)
    pooled_fraction = (control_reads + case_reads) / np.maximum(control_depth + case_depth, 1)
    variance = pooled_fraction * (1 - pooled_fraction) * (control_depth + case_depth)
    difference = alleles.fraction - control_fraction
    differs = difference**2 * control_depth * case_depth > _LOH_Z_SCORE**2 * variance
    is_loh = alleles.control_carries & differs & loses_heterozygosity(control_fraction, alleles.fraction)

    return {
        "germline": is_inherited & ~is_loh,
        "LOH": is_loh,
        "NormalNotCovered": is_ambiguous & ~is_inherited,
    }


def _has_enough_reads(reads: Floats, depth: Floats, fraction: float) -> Bools:
    """Return where a one-sided binomial test does not reject a true VAF of `fraction` for too few reads."""
    # Most alleles have far too few, and are spared the exact test.
    enough = reads >= fraction * depth - _SHORTCUT_ROOTS * np.sqrt(depth)
    enough[enough] = bdtr(reads[enough], np.rint(depth[enough]).astype(int), fraction) > _RULED_OUT_P
    return np.asarray(enough)
