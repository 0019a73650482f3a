"""The likelihood of a noise model, given alleles of which an unknown share are true variants."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.variants.sift.model.alleles import Alleles, sum_strands
from clonesift.variants.sift.model.densities import TINY, UNDERFLOW
from clonesift.variants.sift.model.evidence import variant_probabilities
from clonesift.variants.sift.model.noise_model import NoiseModel

# The VAFs that a variant may have. Neighbours differ by a factor of about 1.65.
_FRACTIONS = np.geomspace(1e-5, 1, 24)
# A VAF is allowed for an allele only if it stands clear of the errors, or it would absorb their upper tail.
# The margin is so many standard deviations, plus a multiple of variance over mean to allow for skew.
_MARGIN_SDS, _MARGIN_DISPERSIONS = 3, 1.5
_START_PROPORTION = 1e-4
_EM_ROUNDS = 50


class AlleleMixture:
    """A mixture of errors and of variants at a grid of VAFs, which keeps variants from being fitted as noise.

    The variants' components are fitted once, under `start_model`. They then stay fixed while
    `log_likelihoods` compares other noise models.

    Attributes
    ----------
    error_posterior
        (allele,): the posterior probability, under `start_model`, that an allele's reads are errors alone.
    """

    def __init__(self, alleles: Alleles, weights: Floats, start_model: NoiseModel) -> None:
        self._alleles, self._start_model = alleles, start_model
        errors = start_model.case_errors(alleles)
        mean, variance = sum_strands(errors.mean), sum_strands(errors.variance)
        is_detectable = _is_detectable(sum_strands(alleles.depth), mean, variance)

        # Only the alleles with an excess of reads are worth evaluating as variants.
        rows = np.flatnonzero(sum_strands(alleles.reads) - mean > np.sqrt(variance) + 1)
        reads, errors = alleles.reads[rows], errors[rows]
        by_strand = variant_probabilities(reads, _FRACTIONS[:, None, None] * alleles.depth[rows], errors)
        as_variant = by_strand[..., 0] * by_strand[..., 1] * is_detectable[:, rows]
        as_errors = errors.probability(reads) + UNDERFLOW

        self._error_prior, self._variant_term = np.ones(len(alleles)), np.zeros(len(alleles))
        for in_group, most in alleles.mutation_groups:
            proportions = _fit_proportions(
                as_variant, as_errors, is_detectable, rows, weights * in_group, most
            )
            self._error_prior -= in_group * (proportions @ is_detectable)
            self._variant_term[rows] += in_group[rows] * (proportions @ as_variant)
        variant_odds = self._variant_term[rows] / (self._error_prior[rows] * as_errors)
        self.error_posterior = np.ones(len(alleles))
        self.error_posterior[rows] = 1 / (1 + variant_odds)

    def log_likelihoods(self, model: NoiseModel) -> Floats:
        """Return for each allele the log likelihood of its reads in the panel, the control and the case."""
        by_sample = [errors.components(reads) for errors, reads in model.errors_by_sample(self._alleles)]
        *normals, case = np.sum(by_sample, axis=1)

        # If a high count in the last normal was an outlier of its run, it says nothing about the case. Only
        # such alleles show how common run outliers are, since one in the case looks like a variant.
        # docs/sift.md, eq. 26
        rows, without_normal = self._high_in_last_normal
        if len(rows):
            was_run_outlier = by_sample[-2].run_outlier[rows] / (normals[-1][rows] + UNDERFLOW)
            case_without_normal = model.case_errors(without_normal).probability(without_normal.reads)
            case[rows] += was_run_outlier * (case_without_normal - case[rows])

        # docs/sift.md, eq. 24
        case_or_variant = self._error_prior * case + self._variant_term
        return np.asarray(np.log(np.add([*normals, case_or_variant], UNDERFLOW)).sum(axis=0))

    @cached_property
    def _high_in_last_normal(self) -> tuple[Ints, Alleles]:
        """The rows with an excess of reads in the last normal, and those alleles with that normal erased.

        The last normal is the control or, if there is none, the pooled panel.
        """
        alleles = self._alleles
        has_control = alleles.control_depth.any()
        reads = alleles.control_reads if has_control else alleles.panel_reads
        depth = alleles.control_depth if has_control else alleles.panel_depth
        expected = depth * self._start_model.control_rates[alleles.classes]
        rows = np.flatnonzero(sum_strands(reads) > sum_strands(expected) + 1)
        zeros = np.zeros((len(rows), 2))
        if has_control:
            return rows, replace(alleles[rows], control_reads=zeros, control_depth=zeros)
        return rows, replace(alleles[rows], panel_reads=zeros, panel_depth=zeros)


def _is_detectable(depth: Floats, error_mean: Floats, error_variance: Floats) -> Bools:
    """Return whether each VAF stands clear of each allele's errors, with the shape (fraction, allele).

    The arguments have the shape (allele,), and are summed over the strands.
    """
    for_skew = _MARGIN_DISPERSIONS * error_variance / np.maximum(error_mean, TINY)
    margin = _MARGIN_SDS * np.sqrt(error_variance) + for_skew
    return np.asarray(_FRACTIONS[:, None] * depth > margin)


def _fit_proportions(
    as_variant: Floats, as_errors: Floats, is_detectable: Bools, rows: Ints, weights: Floats, most: float
) -> Floats:
    """Estimate the proportion of alleles that are variants at each VAF, by expectation maximisation.

    `as_variant` (fraction, row) and `as_errors` (row,) are the likelihoods of the alleles in `rows`;
    the first is 0 where a VAF is not detectable.
    `is_detectable` (fraction, allele) and `weights` (allele,) cover all alleles. The sum is at `most` so
    high.
    """
    # docs/sift.md, eq. 25
    proportions = np.full(len(_FRACTIONS), _START_PROPORTION)
    detectable_alleles = is_detectable @ weights
    for _ in range(_EM_ROUNDS):
        likelihood = (1 - proportions @ is_detectable[:, rows]) * as_errors + proportions @ as_variant
        expected_variants = proportions * (as_variant @ (weights[rows] / likelihood))
        proportions = expected_variants / (detectable_alleles + 1)
        proportions = proportions / max(1, proportions.sum() / most)
    return proportions
