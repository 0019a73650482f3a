"""The limit of detection: the VAF at which a variant would be called 19 times in 20."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.sites import UNKNOWN
from clonesift.variants.sift.model.alleles import Alleles, sum_strands
from clonesift.variants.sift.model.caller import SITES_AT_ONCE, SiftCaller
from clonesift.variants.sift.model.comparison import Comparison
from clonesift.variants.sift.model.densities import MIN_CV2, TINY
from clonesift.variants.sift.model.error_reads import ErrorReads
from clonesift.variants.sift.model.evidence import (
    MIN_READS,
    compute_evidence,
    estimate_fraction,
    replicates_agree,
)
from clonesift.variants.sift.model.germline import control_may_be_heterozygous, could_be_germline
from clonesift.variants.sift.model.panel_filter import fraction_to_exceed, is_bimodal
from clonesift.variants.sift.model.snvs import snvs_at

POWER = 0.95  # The customary hit rate at a limit of detection.
# A site's status is the first of these that holds.
STATUSES = ("unknown_reference", "no_coverage", "deletion", "thin_normal", "low_depth", "bimodal", "callable")

_SIMULATED_VARIANTS = 6_000  # They measure the power with a standard error of 0.003.
_MAX_MARGIN = 5.0  # In standard errors. Normally distributed reads would need 1.64.
_BISECTIONS = 8
_FIXED_POINT_ROUNDS = 6


@dataclass(frozen=True)
class SiftLimits:
    """The limits of detection in one case.

    An allele's critical VAF is the one whose expected reads just make a call. Such a variant is called about
    half of the time, so the limit lies `margin` standard errors higher.
    """

    caller: SiftCaller
    threshold: float  # The evidence that a call needs.
    margin: float

    @classmethod
    def calibrate(cls, caller: SiftCaller, threshold: float) -> Self:
        """Find the margin at which a share `POWER` of variants simulated at their limits are called."""
        sampled, weights = caller.sampled_snvs
        if not len(sampled):
            return cls(caller, threshold, 0)
        probabilities = weights / weights.sum()
        drawn = np.random.default_rng(0).choice(len(probabilities), _SIMULATED_VARIANTS, p=probabilities)
        alleles, errors = caller.predict(sampled[drawn])
        critical = _critical_fraction(errors, threshold)

        low, high = 0.0, _MAX_MARGIN
        for _ in range(_BISECTIONS):
            trial = cls(caller, threshold, margin=(low + high) / 2)
            fraction = trial._add_margin(critical, errors)
            rows = np.flatnonzero((fraction <= 1) & ~alleles.control_carries)
            is_called = trial._simulate_calls(alleles[rows], errors[rows], fraction[rows])
            has_power = is_called.sum() >= POWER * len(rows)
            low, high = (low, trial.margin) if has_power else (trial.margin, high)
        return cls(caller, threshold, high)

    def of_alleles(self, alleles: Alleles, has_control: bool) -> Floats:
        """Return each allele's limit, or NaN where a variant at that VAF could not pass."""
        _, errors = self.caller.predict(alleles)
        above_errors = self._add_margin(_critical_fraction(errors, self.threshold), errors)
        above_panel = self._add_margin(fraction_to_exceed(alleles), errors)
        limits = np.maximum(above_errors, above_panel)

        cannot_pass = (limits > 1) | alleles.control_carries
        if has_control:
            # A variant that drew two standard deviations more reads must not get `NormalNotCovered`.
            depth = sum_strands(alleles.depth)
            reads = np.minimum(limits, 1) * depth
            high_reads = np.minimum(reads + 2 * np.sqrt(reads), depth)
            may_be_heterozygous = control_may_be_heterozygous(alleles, self.caller.germline_odds)
            cannot_pass |= may_be_heterozygous & could_be_germline(high_reads, depth)
        return np.where(cannot_pass, np.nan, limits)

    def at_sites(self, comparison: Comparison) -> tuple[Ints, Floats]:
        """Return each site's status as an index into `STATUSES`, and the limits (site, base)."""
        case, has_control = comparison.case, comparison.control is not None
        unknown_reference = case.ref == UNKNOWN
        no_coverage = ~case.reads.any(axis=(1, 2))
        deletion = case.deleted(self.caller.options.max_deletion_fraction)

        limits = np.full((len(case), 4), np.nan)
        thin_normal, bimodal = np.zeros((2, len(case)), bool)
        sites = np.flatnonzero(~(unknown_reference | no_coverage | deletion))
        for start in range(0, len(sites), SITES_AT_ONCE):
            alleles, rows = snvs_at(comparison, sites[start : start + SITES_AT_ONCE])
            is_alternative = alleles.base != alleles.ref
            limits[rows, alleles.base] = np.where(
                is_alternative, self.of_alleles(alleles, has_control), np.nan
            )
            may_be_heterozygous = control_may_be_heterozygous(alleles, self.caller.germline_odds)
            thin_normal[rows[may_be_heterozygous & ~alleles.control_carries & is_alternative]] = has_control
            bimodal[rows[is_bimodal(alleles) & is_alternative]] = True

        low_depth = np.isnan(limits).all(axis=1)
        otherwise = np.ones(len(case), bool)
        conditions = [unknown_reference, no_coverage, deletion, thin_normal, low_depth, bimodal, otherwise]
        return np.asarray(np.argmax(conditions, axis=0)), limits

    def _add_margin(self, critical: Floats, errors: ErrorReads) -> Floats:
        """Return the VAF (allele,) that lies `margin` of its own standard errors above `critical`."""
        # docs/sift.md, eq. 40
        fraction = critical
        for _ in range(_FIXED_POINT_ROUNDS):
            variant_reads = np.minimum(fraction, 1)[:, None] * errors.depth
            binomial_variance = variant_reads * (1 - np.minimum(fraction, 0.5)[:, None])
            precision = sum_strands(errors.depth**2 / np.maximum(errors.variance + binomial_variance, TINY))
            fraction = critical + self.margin / np.sqrt(np.maximum(precision, TINY))
        return fraction

    def _simulate_calls(self, alleles: Alleles, errors: ErrorReads, fraction: Floats) -> Bools:
        """Draw the reads of a variant at `fraction` (allele,) and of errors, and return which are called."""
        random = np.random.default_rng(0)
        cv2 = np.maximum(errors.cv2, MIN_CV2)
        error_rate = errors.mean / np.maximum(errors.depth, 1) * random.gamma(1 / cv2, cv2)
        read_probability = np.minimum(error_rate + fraction[:, None], 1)
        replicate_reads = random.binomial(alleles.replicate_depth, read_probability[:, None])
        alleles = replace(alleles, replicate_reads=replicate_reads, reads=replicate_reads.sum(1, dtype=float))

        tested = compute_evidence(alleles.reads, alleles.depth, errors)
        is_replicated = replicates_agree(
            alleles, tested.fraction, errors, self.caller.snv_model.replicate_rates
        )
        return (tested.evidence >= self.threshold) & tested.strands_agree & is_replicated


def _critical_fraction(errors: ErrorReads, threshold: float) -> Floats:
    """Return the least VAF (allele,) whose expected reads reach the threshold, or infinity if none does."""
    # docs/sift.md, eq. 39
    depth, error_reads = np.maximum(sum_strands(errors.depth), 1), sum_strands(errors.mean)

    # Bisect on a log scale. Start at two standard errors, or half of the VAF that gives MIN_READS if higher.
    _, standard_error = estimate_fraction(errors.mean, errors.depth, errors)
    low = np.clip(2 * standard_error, (MIN_READS - error_reads) / depth / 2, 1)
    high = np.minimum(low * 2.0**_BISECTIONS, 1)
    is_reachable = np.zeros(len(depth), bool)
    for _ in range(_BISECTIONS):
        middle = np.sqrt(low * high)
        expected_reads = errors.mean + middle[:, None] * errors.depth
        is_enough = compute_evidence(expected_reads, errors.depth, errors).evidence >= threshold
        low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        is_reachable |= is_enough

    # Reads are whole numbers, so the boundary lies halfway between two counts.
    reads_needed = np.ceil(np.sqrt(low * high) * depth + error_reads)
    return np.where(is_reachable, (reads_needed - 0.5 - error_reads) / depth, np.inf)
