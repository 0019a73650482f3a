"""From evidence to a false discovery rate."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from clonesift.core.arrays import Floats
from clonesift.variants.sift.model.alleles import Alleles
from clonesift.variants.sift.model.evidence import weigh
from clonesift.variants.sift.model.noise import ErrorReads

_DRAWS = 150_000
_TIE = 1e-9
# Many sure calls would leave room for some that are surely false. So none may be this many times likelier
# to be false than the rate allows. At a rate of 0.05 that is the usual local bound of 0.2 (Efron 2007).
_LOCAL_RATIO = 4


@dataclass(frozen=True)
class Null:
    """How many alleles of the whole sample would reach each level of evidence by errors alone."""

    evidence: Floats  # Ascending.
    reaching: Floats

    def false_calls(self, evidence: Floats) -> Floats:
        # A likelihood ratio's tail falls at least as fast as its inverse.
        place = np.minimum(np.searchsorted(self.evidence, evidence - _TIE), len(self.evidence) - 1)
        return np.asarray(self.reaching[place] * np.exp(np.minimum(self.evidence[place] - evidence, 0)))

    def rates(self, evidence: Floats) -> Floats:
        """For each of all the sample's candidates, the lowest false discovery rate at which it is a call."""
        levels, place, ties = np.unique(-evidence, return_inverse=True, return_counts=True)
        false = self.false_calls(-levels)
        overall = np.minimum.accumulate((false / ties.cumsum())[::-1])[::-1]  # Benjamini and Hochberg 1995
        local = isotonic_regression(np.diff(false, prepend=0) / ties, weights=ties).x  # Soloff et al. 2024
        return np.asarray(np.minimum(np.maximum(overall, local / _LOCAL_RATIO), 1)[place])


class Discoveries:
    """The false discovery rates of a family of candidates, given the evidence of each."""

    def __init__(self, null: Null, evidence: Floats) -> None:
        self._null, self._evidence = null, np.sort(evidence)
        self._rates = np.append(1, null.rates(self._evidence) if len(evidence) else [])

    def rates(self, evidence: Floats) -> Floats:
        """An allele from outside the family gets the rate of the next weaker member, or its own if alone."""
        weaker = self._rates[np.searchsorted(self._evidence, evidence, side="right")]
        return np.where(evidence > 0, np.minimum(weaker, self._null.false_calls(evidence)), 1)

    def threshold(self, fdr: float) -> float:
        """The least evidence with which one more candidate would be a call."""
        low, high = 0.0, float(self._null.evidence[-1] + np.log(self._null.reaching[0] / fdr + 1) + 1)
        while high - low > 1e-2:
            middle = (low + high) / 2
            is_call = self._null.rates(np.append(self._evidence, middle))[-1] <= fdr
            low, high = (low, middle) if is_call else (middle, high)
        return high


def simulate_null(alleles: Alleles, weights: Floats, noise: ErrorReads) -> Null:
    """By importance sampling: counts are drawn from a Cauchy, and weighed by their chance as errors."""
    if not len(alleles):
        return Null(np.zeros(1), np.ones(1))
    random = np.random.default_rng(0)
    rows = random.choice(len(alleles), _DRAWS, p=weights / weights.sum())
    depth, noise = alleles.depth[rows], noise[rows]
    width = 2 * np.sqrt(noise.variance) + 2

    def angle(reads: Floats | float) -> Floats:
        return np.asarray(np.arctan((reads - noise.mean - width) / width))

    first, last = angle(0), angle(depth + 1)
    drawn = noise.mean + width * (1 + np.tan(random.uniform(first, last)))
    reads = np.clip(np.floor(drawn), 0, depth)
    chance = ((angle(reads + 1) - angle(reads)) / (last - first)).prod(axis=1)
    verdict = weigh(reads, depth, noise)
    evidence = verdict.evidence * verdict.on_both_strands
    order = np.argsort(evidence, kind="stable")
    stands_for = (weights.sum() / _DRAWS * noise.probability(reads) / chance)[order]
    return Null(evidence[order], stands_for[::-1].cumsum()[::-1])
