"""The limit of detection: the fraction at which a variant would be called 19 times in 20."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.sites import UNKNOWN
from clonesift.variants.sift.model import labels
from clonesift.variants.sift.model.alleles import Alleles, Comparison, total
from clonesift.variants.sift.model.caller import SiftCaller
from clonesift.variants.sift.model.evidence import MIN_READS, estimate_fraction, in_replicates, weigh
from clonesift.variants.sift.model.noise import ErrorReads

POWER = 0.95
STATUSES = ("unknown_reference", "no_coverage", "deletion", "thin_normal", "low_depth", "bimodal", "callable")

_TRIALS = 6_000
_SITES_AT_ONCE = 8_192
_HALVINGS = 8


@dataclass(frozen=True)
class Limits:
    """A limit lies `margin` standard errors above the fraction whose expected reads just make a call."""

    caller: SiftCaller
    threshold: float  # The evidence that a call needs.
    margin: float

    @classmethod
    def calibrate(cls, caller: SiftCaller, threshold: float) -> Self:
        """Find the margin at which the caller finds POWER of the variants that are put at their limits."""
        if not len(caller.sample):
            return cls(caller, threshold, 0)
        chances = caller.weights / caller.weights.sum()
        alleles = caller.sample[np.random.default_rng(0).choice(len(chances), _TRIALS, p=chances)]
        noise = caller.model.expect(alleles)
        critical = _critical_fraction(noise, threshold)
        low, high = 0.0, 5.0
        for _ in range(_HALVINGS):
            limits = cls(caller, threshold, (low + high) / 2)
            fraction = limits._above(critical, noise)
            rows = np.flatnonzero((fraction <= 1) & ~alleles.in_control)
            found = limits._found(alleles[rows], noise[rows], fraction[rows])
            low, high = (low, limits.margin) if found.sum() >= POWER * len(rows) else (limits.margin, high)
        return cls(caller, threshold, high)

    def of(self, alleles: Alleles, has_control: bool) -> Floats:
        """NaN where no fraction would be called."""
        noise = self.caller.model.expect(alleles)
        limits = self._above(_critical_fraction(noise, self.threshold), noise)
        limits = np.maximum(limits, self._above(labels.panel_bar(alleles), noise))
        hidden = (limits > 1) | alleles.in_control
        if has_control:
            depth = total(alleles.depth)
            reads = np.minimum(limits, 1) * depth
            is_thin = labels.normal_is_thin(alleles, self.caller.germline_odds)
            hidden |= is_thin & labels.could_be_germline(np.minimum(reads + 2 * np.sqrt(reads), depth), depth)
        return np.where(hidden, np.nan, limits)

    def at_sites(self, comparison: Comparison) -> tuple[Ints, Floats]:
        """For each site, the number of the first of STATUSES that holds, and each base's limit."""
        case = comparison.case
        faults = [case.ref == UNKNOWN, ~case.reads.any(axis=(1, 2))]
        faults.append(case.deleted(self.caller.options.max_deletion_fraction))
        limits, (thin, bimodal) = np.full((len(case), 4), np.nan), np.zeros((2, len(case)), bool)
        has_control = comparison.control is not None
        rows = np.flatnonzero(~np.logical_or.reduce(faults))
        for start in range(0, len(rows), _SITES_AT_ONCE):
            alleles, own = comparison.alleles(rows[start : start + _SITES_AT_ONCE])
            is_alternative = alleles.base != alleles.ref
            limits[own, alleles.base] = np.where(is_alternative, self.of(alleles, has_control), np.nan)
            is_thin = labels.normal_is_thin(alleles, self.caller.germline_odds) & ~alleles.in_control
            thin[own[is_thin & is_alternative]] = has_control
            bimodal[own[labels.is_bimodal(alleles) & is_alternative]] = True
        holds = [*faults, thin, np.isnan(limits).all(axis=1), bimodal, np.ones(len(case), bool)]
        return np.asarray(np.argmax(holds, axis=0)), limits

    def _above(self, critical: Floats, noise: ErrorReads) -> Floats:
        fraction = critical
        for _ in range(6):
            signal = np.minimum(fraction, 1)[:, None] * noise.depth
            variance = noise.variance + signal * (1 - np.minimum(fraction, 0.5)[:, None])
            precision = total(noise.depth**2 / np.maximum(variance, 1e-12))
            fraction = critical + self.margin / np.sqrt(np.maximum(precision, 1e-12))
        return fraction

    def _found(self, alleles: Alleles, noise: ErrorReads, fraction: Floats) -> Bools:
        """Whether a variant is called, in one draw of it and of the errors."""
        random, rates = np.random.default_rng(0), self.caller.model.replicate_rates
        cv2 = np.maximum(noise.cv2, 1e-6)
        error = noise.mean / np.maximum(noise.depth, 1) * random.gamma(1 / cv2, cv2)
        chance = np.minimum(error + fraction[:, None], 1)[:, None]
        replicate_reads = random.binomial(alleles.replicate_depth, chance)
        alleles = replace(alleles, replicate_reads=replicate_reads, reads=replicate_reads.sum(1, dtype=float))
        evidence, estimate, on_both_strands = weigh(alleles.reads, alleles.depth, noise)
        return (evidence >= self.threshold) & on_both_strands & in_replicates(alleles, estimate, noise, rates)


def _critical_fraction(noise: ErrorReads, threshold: float) -> Floats:
    """The least fraction whose expected reads have evidence enough; infinite if none has."""
    depth, errors = np.maximum(total(noise.depth), 1), total(noise.mean)
    error = estimate_fraction(noise.mean, noise.depth, noise)[1]
    low = np.clip(2 * error, (MIN_READS - errors) / depth / 2, 1)
    high, reached = np.minimum(low * 2.0**_HALVINGS, 1), np.zeros(len(depth), bool)
    for _ in range(_HALVINGS):
        middle = np.sqrt(low * high)
        enough = weigh(noise.mean + middle[:, None] * noise.depth, noise.depth, noise).evidence >= threshold
        low, high, reached = np.where(enough, low, middle), np.where(enough, middle, high), reached | enough
    # Reads are whole, so the boundary lies half-way between two counts.
    fraction = (np.ceil(np.sqrt(low * high) * depth + errors) - 0.5 - errors) / depth
    return np.where(reached, fraction, np.inf)
