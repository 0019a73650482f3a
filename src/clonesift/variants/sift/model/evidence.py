"""How much better a variant explains an allele's reads than errors do."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Bools, Floats
from clonesift.variants.sift.model.alleles import Alleles, total
from clonesift.variants.sift.model.densities import lomax, negative_binomial
from clonesift.variants.sift.model.noise import ErrorReads

MIN_READS = 2
# A true variant's fraction varies by this much between strands, and now and then by far more.
_VARIANT_CV2, _BIASED_STRANDS = 0.15**2, 0.01
# A strand, or the weaker replicates, speak against a variant if errors alone fit them this much better.
_OBJECTION = 4
# Alleles that exceed their noise by fewer standard deviations are not weighed.
_LEAST_SCORE = 1.5


class Verdict(NamedTuple):
    evidence: Floats  # A log likelihood ratio, from 0 up.
    fraction: Floats  # The variant's own, without the errors.
    on_both_strands: Bools


def weigh(reads: Floats, depth: Floats, noise: ErrorReads) -> Verdict:
    fraction, error = estimate_fraction(reads, depth, noise)
    evidence, on_both_strands = np.zeros(len(reads)), np.ones(len(reads), bool)
    far = (reads > noise.mean + _LEAST_SCORE * np.sqrt(noise.variance)).any(axis=1)
    rows = np.flatnonzero(
        (far | (fraction > _LEAST_SCORE * error)) & (fraction > 0) & (total(reads) >= MIN_READS)
    )
    reads, noise = reads[rows], noise[rows]
    as_variant = with_variant(reads, fraction[rows, None] * depth[rows], noise)
    # The last factor is the price of having estimated the fraction.
    ratio = (
        as_variant[:, 0]
        * as_variant[:, 1]
        / noise.probability(reads)
        * np.minimum(error[rows] / fraction[rows], 1)
    )
    evidence[rows] = np.log(np.maximum(ratio, 1))
    on_both_strands[rows] = (noise.on_each_strand(reads)[0] < _OBJECTION * as_variant).all(axis=1)
    return Verdict(evidence, fraction, on_both_strands)


def estimate_fraction(reads: Floats, depth: Floats, noise: ErrorReads) -> tuple[Floats, Floats]:
    """The variant's fraction and its standard error. A strand counts for less the noisier it is."""
    excess, variance = reads - noise.mean, noise.variance
    fraction = np.maximum(total(excess), 0) / np.maximum(total(depth), 1)
    for _ in range(2):
        signal = fraction[:, None] * depth
        trust = depth / np.maximum(variance + signal * (1 + signal * _VARIANT_CV2), 1e-12)
        precision = np.maximum(total(trust * depth), 1e-12)
        fraction = np.maximum(total(trust * excess), 0) / precision
    return fraction, precision**-0.5


def with_variant(reads: Floats, signal: Floats, noise: ErrorReads) -> Floats:
    """(allele, strand): the probability of the reads, if a variant adds `signal` to the errors."""
    mean = noise.mean + signal
    cv2 = (noise.mean**2 * noise.cv2 + signal**2 * _VARIANT_CV2) / np.maximum(mean**2, 1e-24)
    return (1 - _BIASED_STRANDS) * negative_binomial(reads, mean, cv2) + _BIASED_STRANDS * lomax(
        reads, mean, 1
    )


def in_replicates(alleles: Alleles, fraction: Floats, noise: ErrorReads, rates: Floats) -> Bools:
    """Whether the variant survives the loss of its strongest replicate. `rates` are their error rates."""
    if len(rates) == 1:
        return np.ones(len(alleles), bool)
    reads, depth = alleles.replicate_reads.astype(float), alleles.replicate_depth.astype(float)
    exposure = depth * rates[:, None]
    errors = noise.mean[:, None] * exposure / np.maximum(exposure.sum(axis=1, keepdims=True), 1e-12)
    score = total(reads - errors) / np.sqrt(total(errors + fraction[:, None, None] * depth) + 1e-12)
    rest = (np.arange(reads.shape[1]) != score.argmax(axis=1)[:, None])[..., None]
    reads, depth, errors = ((values * rest).sum(axis=1) for values in (reads, depth, errors))
    noise = replace(noise, depth=depth, mean=errors)
    as_variant = with_variant(reads, fraction[:, None] * depth, noise)
    return np.asarray(noise.probability(reads) < _OBJECTION * as_variant[:, 0] * as_variant[:, 1])
