"""The evidence for a variant: how much better it explains an allele's reads than errors alone do.

Unless a docstring says otherwise, `reads` and `depth` have the shape (allele, strand).
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Bools, Floats
from clonesift.variants.sift.model.alleles import Alleles, sum_strands
from clonesift.variants.sift.model.densities import TINY, UNDERFLOW, lomax, negative_binomial
from clonesift.variants.sift.model.error_reads import ErrorReads

MIN_READS = 2  # A single read is never evidence, however clean the site.
# The strands of a true variant are not amplified and sequenced quite alike. We let its VAF on each strand
# vary by 15 %, and by far more on one strand in a hundred.
_VARIANT_CV2, _BIASED_STRAND_PROBABILITY = 0.15**2, 0.01
# The weaker replicates veto a variant if errors alone are this many times as likely. It is above 1 so that
# too few reads to tell are no veto.
_VETO_RATIO = 4
# A strand vetoes it at this ratio, which it reaches with no read where five or six were due. One true variant
# in a hundred or so falls that short.
_STRAND_VETO_RATIO = 100
# To save time, an allele that exceeds its errors by fewer standard deviations gets an evidence of 0.
_MIN_Z_SCORE = 1.5
_REWEIGHTING_ROUNDS = 2


class SiftEvidence(NamedTuple):
    """The result of testing alleles. Each array has the shape (allele,)."""

    evidence: Floats  # A penalised log likelihood ratio, of at least 0.
    fraction: Floats  # The estimated VAF, with the errors subtracted.
    strands_agree: Bools  # Whether neither strand vetoes the variant.
    as_errors: Floats  # The probability of the reads under errors alone, or 0 if they are too few to test.


def compute_evidence(reads: Floats, depth: Floats, errors: ErrorReads) -> SiftEvidence:
    """Test each allele for a variant on top of its predicted errors."""
    fraction, standard_error = estimate_fraction(reads, depth, errors)
    high_on_a_strand = (reads > errors.mean + _MIN_Z_SCORE * np.sqrt(errors.variance)).any(axis=1)
    high_overall = fraction > _MIN_Z_SCORE * standard_error
    is_tested = (high_on_a_strand | high_overall) & (fraction > 0) & (sum_strands(reads) >= MIN_READS)

    (evidence, as_errors), strands_agree = np.zeros((2, len(reads))), np.ones(len(reads), bool)
    rows = np.flatnonzero(is_tested)
    reads, errors = reads[rows], errors[rows]
    as_variant = variant_probabilities(reads, fraction[rows, None] * depth[rows], errors)

    # docs/sift.md, eq. 30
    as_errors[rows] = errors.probability(reads)
    likelihood_ratio = as_variant[:, 0] * as_variant[:, 1] / (as_errors[rows] + UNDERFLOW)
    occam_factor = np.minimum(standard_error[rows] / fraction[rows], 1)  # The cost of fitting the VAF.
    prior_odds = 1 if errors.variant_odds is None else errors.variant_odds
    evidence[rows] = np.log(np.maximum(likelihood_ratio * occam_factor * prior_odds, 1))

    # docs/sift.md, eq. 31
    # To save time, only the alleles that have a strand with under half of its due are looked at.
    low = np.flatnonzero((reads < errors.mean + fraction[rows, None] * depth[rows] / 2).any(axis=1))
    by_strand, _ = errors[low].strand_probabilities(reads[low])
    strands_agree[rows[low]] = (by_strand < _STRAND_VETO_RATIO * as_variant[low]).all(axis=1)
    return SiftEvidence(evidence, fraction, strands_agree, as_errors)


def estimate_fraction(reads: Floats, depth: Floats, errors: ErrorReads) -> tuple[Floats, Floats]:
    """Return each allele's VAF above its errors, and the standard error, by weighted least squares."""
    # docs/sift.md, eq. 29
    excess, error_variance = reads - errors.mean, errors.variance
    fraction = np.maximum(sum_strands(excess), 0) / np.maximum(sum_strands(depth), 1)
    for _ in range(_REWEIGHTING_ROUNDS):
        variant_reads = fraction[:, None] * depth
        variance = error_variance + variant_reads * (1 + variant_reads * _VARIANT_CV2)
        weight = depth / np.maximum(variance, TINY)
        precision = np.maximum(sum_strands(weight * depth), TINY)
        fraction = np.maximum(sum_strands(weight * excess), 0) / precision
    return fraction, precision**-0.5


def variant_probabilities(reads: Floats, variant_reads: Floats, errors: ErrorReads) -> Floats:
    """Return the probability of each strand's reads, if a variant adds `variant_reads` to the errors' mean.

    `variant_reads` and the result have the shape (..., allele, strand).
    """
    # docs/sift.md, eq. 28
    mean = errors.mean + variant_reads
    cv2 = (errors.mean**2 * errors.cv2 + variant_reads**2 * _VARIANT_CV2) / np.maximum(mean**2, 1e-24)
    unbiased = (1 - _BIASED_STRAND_PROBABILITY) * negative_binomial(reads, mean, cv2)
    biased = _BIASED_STRAND_PROBABILITY * lomax(reads, mean, tail_index=1)
    return unbiased + biased


def replicates_agree(
    alleles: Alleles, fraction: Floats, errors: ErrorReads, replicate_rates: Floats
) -> Bools:
    """Return whether each variant is still plausible without the replicate that supports it most.

    `fraction` (allele,) and `errors` describe the sum of all replicates. `replicate_rates` (replicate,) are
    their relative error rates.
    """
    if len(replicate_rates) == 1:
        return np.ones(len(alleles), bool)
    # docs/sift.md, eq. 32
    # Share the expected errors among the replicates. The arrays are (allele, replicate, strand).
    reads, depth = alleles.replicate_reads.astype(float), alleles.replicate_depth.astype(float)
    exposure = depth * replicate_rates[:, None]
    error_mean = errors.mean[:, None] * exposure / np.maximum(exposure.sum(axis=1, keepdims=True), TINY)

    expected_reads = sum_strands(error_mean + fraction[:, None, None] * depth)
    z_score = sum_strands(reads - error_mean) / np.sqrt(expected_reads + TINY)
    is_weaker = (np.arange(len(replicate_rates)) != z_score.argmax(axis=1)[:, None])[..., None]

    # Add up the weaker replicates, and test their sum.
    reads, depth, error_mean = ((values * is_weaker).sum(axis=1) for values in (reads, depth, error_mean))
    errors = replace(errors, depth=depth, mean=error_mean)
    as_variant = variant_probabilities(reads, fraction[:, None] * depth, errors)
    return np.asarray(errors.probability(reads) < _VETO_RATIO * as_variant[:, 0] * as_variant[:, 1])
