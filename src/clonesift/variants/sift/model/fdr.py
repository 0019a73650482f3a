"""From evidence to a false discovery rate (FDR), by way of a simulated null distribution."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from clonesift.core.arrays import Floats
from clonesift.variants.model.zygosity import MIN_GERMLINE_FRACTION
from clonesift.variants.sift.model.alleles import Alleles, sum_strands
from clonesift.variants.sift.model.error_reads import ErrorReads
from clonesift.variants.sift.model.evidence import compute_evidence

_TIE_TOLERANCE = 1e-9  # Values of evidence that differ only by rounding count as equal.
_THRESHOLD_TOLERANCE = 1e-2
# Many certain calls would leave room within the FDR for some that are certainly false. So a call's local FDR
# may be at most this multiple of the FDR. At an FDR of 0.05 that is the customary bound of 0.2 (Efron 2007).
_MAX_LOCAL_RATIO = 4


@dataclass(frozen=True)
class NullTail:
    """How many of the case's alleles would reach each level of evidence by errors alone."""

    evidence: Floats  # (level,): ascending
    alleles_reaching: Floats  # (level,): the expected number of alleles with at least that evidence

    def __add__(self, other: "NullTail") -> "NullTail":
        """Return the tail of two sets of alleles together."""
        levels = np.union1d(self.evidence, other.evidence)
        return NullTail(levels, self.false_calls(levels) + other.false_calls(levels))

    def false_calls(self, evidence: Floats) -> Floats:
        """Return the expected number of false calls, with each value of `evidence` as the threshold."""
        level = np.minimum(np.searchsorted(self.evidence, evidence - _TIE_TOLERANCE), len(self.evidence) - 1)
        # Past the last level, extrapolate: a likelihood ratio's tail falls at least as fast as its inverse.
        extrapolation = np.exp(np.minimum(self.evidence[level] - evidence, 0))
        return np.asarray(self.alleles_reaching[level] * extrapolation)

    def q_values(self, evidence: Floats) -> Floats:
        """Return the lowest FDR at which each candidate is a call. `evidence` holds a whole family's."""
        # docs/sift.md, eq. 34
        negated_levels, level, ties = np.unique(-evidence, return_inverse=True, return_counts=True)
        false_calls = self.false_calls(-negated_levels)  # From the strongest evidence to the weakest.
        false_share = false_calls / ties.cumsum()
        step_up = np.minimum.accumulate(false_share[::-1])[::-1]  # Benjamini and Hochberg 1995
        slope = np.diff(false_calls, prepend=0) / ties
        local_fdr = isotonic_regression(slope, weights=ties).x  # Soloff et al. 2024
        return np.asarray(np.minimum(np.maximum(step_up, local_fdr / _MAX_LOCAL_RATIO), 1)[level])


class FdrFamily:
    """A family of candidates within which the FDR is controlled. It is built from the evidence of each."""

    def __init__(self, null: NullTail, evidence: Floats) -> None:
        self._null, self._evidence = null, np.sort(evidence)
        # The leading 1 is for evidence below that of every member.
        self._q_values = np.append(1, null.q_values(self._evidence) if len(evidence) else [])

    def q_values(self, evidence: Floats) -> Floats:
        """Return the lowest FDR at which each value of `evidence` is enough for a call.

        An allele need not be a member, as a filtered one is not. It gets the value of the strongest member
        that is no stronger than itself or, if that is lower, the value that it would have as the only call.
        """
        of_member = self._q_values[np.searchsorted(self._evidence, evidence, side="right")]
        return np.where(evidence > 0, np.minimum(of_member, self._null.false_calls(evidence)), 1)

    def threshold(self, fdr: float) -> float:
        """Return the least evidence with which one more candidate would be a call, found by bisection."""
        # At `high`, the extrapolated number of false calls is below `fdr`.
        low, high = 0.0, float(self._null.evidence[-1] + np.log(self._null.alleles_reaching[0] / fdr + 1) + 1)
        while high - low > _THRESHOLD_TOLERANCE:
            middle = (low + high) / 2
            is_call = self._null.q_values(np.append(self._evidence, middle))[-1] <= fdr
            low, high = (low, middle) if is_call else (middle, high)
        return high


def simulate_nulls(alleles: Alleles, weights: Floats, errors: ErrorReads) -> list[NullTail]:
    """Estimate the distribution of the evidence under errors alone, by importance sampling.

    The first result is for all alleles, and the second for those whose errors reach a germline VAF.
    `weights` (allele,) says how many of the case's alleles each one stands for. The seed is fixed, so the
    same input always gives the same calls.
    """
    if not len(alleles):
        return [NullTail(np.zeros(1), np.ones(1))] * 2
    random = np.random.default_rng(0)
    rows = random.choice(len(alleles), alleles.NULL_DRAWS, p=weights / weights.sum())
    depth, errors = alleles.depth[rows], errors[rows]
    reads, proposal_probability = _propose_reads(depth, errors, random)
    tested = compute_evidence(reads, depth, errors)
    evidence = tested.evidence * tested.strands_agree

    # docs/sift.md, eq. 33
    alleles_per_draw = weights.sum() / len(rows) * tested.as_errors / proposal_probability
    order = np.argsort(evidence, kind="stable")
    order = order[evidence[order] > 0]
    is_high = sum_strands(reads) >= MIN_GERMLINE_FRACTION * sum_strands(depth)
    return [
        NullTail(
            np.append(0, evidence[drawn]),
            np.append(weights.sum(), alleles_per_draw[drawn][::-1].cumsum()[::-1]),
        )
        for drawn in (order, order[is_high[order]])
    ]


def _propose_reads(depth: Floats, errors: ErrorReads, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Draw reads (draw, strand), and return them with the probability (draw,) of each pair.

    They come from a Cauchy distribution, cut to the range from 0 to the depth and rounded down. It is wide
    and lies above the errors' mean, so the rare high counts that could become calls are drawn often.
    """
    width = 2 * np.sqrt(errors.variance) + 2

    def angle(reads: Floats | float) -> Floats:
        """The Cauchy distribution function, but for a shift and a factor. Its median is `mean + width`."""
        return np.asarray(np.arctan((reads - errors.mean - width) / width))

    lowest, highest = angle(0), angle(depth + 1)
    drawn = errors.mean + width * (1 + np.tan(random.uniform(lowest, highest)))
    reads = np.clip(np.floor(drawn), 0, depth)
    by_strand = (angle(reads + 1) - angle(reads)) / (highest - lowest)
    return reads, by_strand.prod(axis=1)
