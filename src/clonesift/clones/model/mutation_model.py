"""What could explain each SNV's reads, and how common each explanation is in this tumour."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import betaln, softmax

from clonesift.clones.model.snvs import Snvs
from clonesift.clones.model.ways import Trait, Ways, placements, traits
from clonesift.core.arrays import Floats, Ints
from clonesift.core.optimise import maximise

_MOST_SIZES = 40  # Of populations that copy number cannot see.
_FEWEST_READS = 4  # Callers pass few SNVs below this, which raises the mean of a small clone's.
_TYPICAL_CONCENTRATION = 2000.0
_NOISE_SD = np.array([0.04, 1.5])  # Of the logs of `SnvNoise`.
_UNSEEN, _SIZE, _MISFIT = Trait(-1.5, 2, np.inf), Trait(0, 2, 0), Trait(-5, 1, np.inf)
_ROUNDS = 2


class SnvNoise(NamedTuple):
    scale: float  # Of every fraction: the purity may be a little off, and reads favour the reference.
    concentration: float  # Of the beta-binomial.


@dataclass(frozen=True)
class MutationModel:
    """A column is one of the `ways`, one of the `sizes`, or last of all that the segment's copies are wrong.

    The prior of a column is log-linear in its traits.
    """

    fractions: Floats  # The normal's first.
    totals: Floats  # (state,): the mean copies in a cell
    ways: Ways
    sizes: Floats  # Cancer cell fractions of the populations that copy number cannot see.
    size_concentration: float  # Spreads each of them as far as its neighbours.
    fewest_reads: int
    noise: SnvNoise
    weights: Floats  # (trait,)

    @classmethod
    def guessed(cls, fractions: Floats, states: Ints, germline: Ints, snvs: Snvs, state: Ints) -> Self:
        """`states` are (state, allele, clone), and `state` has each SNV's."""
        totals = np.maximum(fractions[0] * germline + states.sum(axis=1) @ fractions[1:], 1e-3)
        # On the arcsine scale, a site's reads tell all fractions apart equally well.
        clonal = min(fractions[1:].sum() / float(np.median(totals[state])), 1)
        spread = np.sqrt(1 / np.median(snvs.depth) + 1 / _TYPICAL_CONCENTRATION) / 2
        top = np.arcsin(np.sqrt(clonal))
        count = int(np.clip(2 * top / spread, 4, _MOST_SIZES))
        angles = (np.arange(count) + 0.5) * top / count
        # A population is told from a clone only if one site's reads could do so.
        shares = placements(states.shape[2]) @ fractions[1:] / fractions[1:].sum()
        is_apart = abs(angles[:, None] - np.arcsin(np.sqrt(clonal * shares))).min(axis=1) > spread
        sizes = np.sin(angles[is_apart | (angles == angles[0])]) ** 2 / clonal
        fewest, noise = min(int(snvs.reads.min()), _FEWEST_READS), SnvNoise(1, _TYPICAL_CONCENTRATION)
        model = cls(fractions, totals, Ways.of(states), sizes, (count / top) ** 2, fewest, noise, np.empty(0))
        return replace(model, weights=model._traits[0])

    @property
    def purity(self) -> float:
        return float(self.fractions[1:].sum())

    @cached_property
    def cells(self) -> Floats:
        """(state, column but the last): the share of the tumour cells that carry the mutation."""
        return self._beside_sizes((self.ways.copies > 0) @ self.fractions[1:] / self.purity)

    @cached_property
    def expected(self) -> Floats:
        """(state, column but the last): the mutated share of the DNA."""
        doses = self._beside_sizes(self.ways.copies @ self.fractions[1:] / self.purity)
        return np.asarray(self.noise.scale * self.purity * doses / self.totals[:, None])

    def learnt(self, snvs: Snvs, state: Ints, *, usual: bool = False) -> Self:
        """With `usual`, the prior keeps to what is usual in tumours, and so cannot mend a wrong mixture."""
        model = self._with_prior(self._likelihoods(snvs, state), state, usual)
        for _ in range(_ROUNDS):
            model = model._with_noise(snvs, state)
            model = model._with_prior(model._likelihoods(snvs, state), state, usual)
        return model

    def joint(self, snvs: Snvs, state: Ints) -> Floats:
        """(SNV, column): the prior times the likelihood, over the likelihood of any fraction at random."""
        return self._prior(self.weights)[state] * self._likelihoods(snvs, state)

    def _beside_sizes(self, by_way: Floats) -> Floats:
        return np.hstack([by_way, np.tile(self.sizes, (len(by_way), 1))])

    @cached_property
    def _traits(self) -> Floats:
        """(field of `Trait`, trait)"""
        return np.transpose([*traits(len(self.fractions) - 1), _UNSEEN, *[_SIZE] * len(self.sizes), _MISFIT])

    def _prior(self, weights: Floats) -> Floats:
        of_ways, (unseen, *of_sizes, misfit) = np.split(weights, [self.ways.traits.shape[2]])
        # There are more mutations in small populations than in large ones, and more where there is more DNA.
        shape = np.log(self.sizes**-0.5 / (self.sizes**-0.5).sum())
        by_size = unseen + shape + of_sizes + np.log(self.totals)[:, None]
        logs = [self.ways.base + self.ways.traits @ of_ways, by_size, np.full((len(by_size), 1), misfit)]
        return np.asarray(softmax(np.hstack(logs), axis=1))

    def _likelihoods(self, snvs: Snvs, state: Ints) -> Floats:
        ways = self.ways.base.shape[1]
        is_real = self._beside_sizes(np.isfinite(self.ways.base))[state] > 0
        row, column = np.nonzero(is_real)
        reads, depth, error = snvs.reads[row], snvs.depth[row], snvs.error[row]
        mean = error + np.minimum(self.expected[state[row], column], 1) * (1 - 4 * error)
        concentration = 1 / (1 / self.noise.concentration + (column >= ways) / self.size_concentration)
        a, b = mean * concentration, (1 - mean) * concentration
        logs = betaln(reads + a, depth - reads + b) - betaln(a, b)
        logs -= betaln(snvs.reads + 1, snvs.depth - snvs.reads + 1)[row]
        called = _at_least(self.fewest_reads, depth, a, b)
        found = np.zeros((len(snvs), is_real.shape[1] + 1))
        found[row, column], found[:, -1] = np.exp(np.maximum(logs, -600)) / np.maximum(called, 1e-9), 1
        return found

    def _with_prior(self, likelihoods: Floats, state: Ints, usual: bool) -> Self:
        centre, sd, most = self._traits
        snvs, ways = np.bincount(state, minlength=len(self.totals)), self.ways.base.shape[1]

        def cost(weights: Floats) -> tuple[float, Floats]:
            prior = self._prior(weights)
            joint = prior[state] * likelihoods
            evidence = joint.sum(axis=1)
            excess = -snvs[:, None] * prior
            np.add.at(excess, state, joint / evidence[:, None])
            *by_size, misfit = excess[:, ways:].sum(axis=0)
            slope = [*np.tensordot(excess[:, :ways], self.ways.traits), sum(by_size), *by_size, misfit]
            scores = (weights - centre) / sd
            return float(scores @ scores / 2 - np.log(evidence).sum()), scores / sd - slope

        least = np.where((centre == 0) & (most == 0), 0, -np.inf)
        bounds = list(zip(least, most, strict=True)) if usual else None
        found = minimize(cost, self.weights, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-7)
        return replace(self, weights=found.x)

    def _with_noise(self, snvs: Snvs, state: Ints) -> Self:
        typical = np.array([1, _TYPICAL_CONCENTRATION])

        def at(scores: Floats) -> SnvNoise:
            return SnvNoise(*typical * np.exp(scores * _NOISE_SD))

        def logs(scores: Floats) -> Floats:
            return np.asarray(np.log(replace(self, noise=at(scores)).joint(snvs, state).sum(axis=1)))

        start = np.log(self.noise / typical) / _NOISE_SD
        best = maximise(logs, np.ones(len(snvs)), start, np.zeros(2), 1, iterations=3)
        return replace(self, noise=at(best))


def _at_least(reads: int, depth: Ints, a: Floats, b: Floats) -> Floats:
    """The beta-binomial's upper tail, for a few reads."""
    tail, term = np.ones(len(depth)), np.exp(betaln(a, depth + b) - betaln(a, b))
    for count in range(reads):
        tail -= term
        term *= (depth - count) / (count + 1) * (count + a) / (depth - count - 1 + b)
    return tail
