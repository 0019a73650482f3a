"""A candidate mixture: the probability of the regions under it, and the climb to its nearest optimum."""

from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Self

import numpy as np
from scipy.special import expit, logit

from clonesift.copy_number.graph.model.history import Epoch, ancestor_prior, clones_prior
from clonesift.copy_number.graph.model.likelihood import ObservedCounts, expected_angle_table
from clonesift.copy_number.graph.model.mixture_model import ploidy_at, within_bounds
from clonesift.copy_number.graph.model.region_states import RegionNoise, RegionStates, region_states_of
from clonesift.copy_number.graph.model.regions import Regions
from clonesift.copy_number.graph.model.somatic import RegionMutations
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.core.arrays import Floats
from clonesift.core.optimise import maximise

# All of these were chosen by us. First come the centre of each parameter's prior, and its standard deviation
# on the log or the logit scale.
_NOISE, _NOISE_SDS = RegionNoise(0.015, 0.006, 1, 0.02, 0.006), RegionNoise(1.5, 1.5, 1.5, 2, 1.5)
EARLY, _EARLY_SDS = Epoch(0.15, 0.15), Epoch(1, 1)
# A doubled genome sheds copies far more often than it gains them, and so ends near a ploidy of 3.3.
AFTER_DOUBLING, _AFTER_DOUBLING_SDS = Epoch(0.2, 0.06), Epoch(0.5, 0.8)
_PRIVATE, _PRIVATE_SDS = Epoch(0.04, 0.04), Epoch(1, 1)
_FRACTIONAL_SHARE, _FRACTIONAL_SHARE_SD = 0.1, 1.5

_DOUBLING_COST = 1.0  # In nats. About a third of tumours are doubled.
_CLONE_COSTS = {1: 0.0, 2: 5.0, 3: 16.0}
# The density of a region that fits no copies. It is higher above this many times the mean depth, where
# amplicons lie beyond the states.
_OUTLIER_DENSITY, _AMPLICON_DENSITY, _AMPLICON_FOLD = 1e-4, 1e-2, 2
_COVERED_WEIGHT, _COPY_LIMITS = 0.98, (3, 8)  # The states reach the copies of this share of the regions.
_DEPTH_UNIT, _DEPTH_SD = 0.03, 10  # The climb moves depths in this share of the tumour's, and almost freely.
_STEPS, _LEAST_GAIN = 15, 0.15
_MIN_STATE_WEIGHT = 0.003  # To save time, the climb leaves out the states that explain fewer regions.


@dataclass(frozen=True)
class TumourSample:
    """What all candidates share."""

    regions: Regions
    observed: ObservedCounts
    options: GraphOptions
    mutations: RegionMutations | None = None
    depths_are_known: bool = False

    @cached_property
    def outlier_density(self) -> Floats:
        is_deep = self.regions.log_depth > np.log(_AMPLICON_FOLD * self.observed.mean_depth)
        return np.where(is_deep, _AMPLICON_DENSITY, _OUTLIER_DENSITY)


@dataclass(frozen=True)
class Candidate:
    sample: TumourSample
    haploid_depths: Floats  # (1 + clone,)
    is_doubled: bool
    max_copies: int  # Of an allele.
    noise: RegionNoise = _NOISE
    early: Epoch = EARLY  # Up to a doubling or, with none, up to the ancestor of all clones.
    after_doubling: Epoch = AFTER_DOUBLING
    private: tuple[Epoch, ...] = (_PRIVATE,)  # (clone,)
    fractional_share: float = _FRACTIONAL_SHARE  # Of the regions.

    @classmethod
    def at(cls, sample: TumourSample, haploid_depths: Floats, *, is_doubled: bool) -> Self:
        """Start a candidate, with no more states than the genome needs at these depths."""
        regions = sample.regions
        if not sample.depths_are_known:
            haploid_depths = within_bounds(haploid_depths, sample.observed, sample.options)
        major_depth = np.exp(regions.log_depth) * np.cos(regions.angle) ** 2
        major = (major_depth - haploid_depths[0]) / haploid_depths[1:].sum()
        order = np.argsort(major)
        reached = np.interp(
            _COVERED_WEIGHT, regions.weight[order].cumsum() / regions.weight.sum(), major[order]
        )
        max_copies = int(np.clip(reached + 1.5, *_COPY_LIMITS))  # The nearest whole number, and one to spare.
        private = (_PRIVATE,) * (len(haploid_depths) - 1)
        return cls(sample, haploid_depths, is_doubled, max_copies, private=private)

    def split(self, clone: int, share: float) -> Self:
        """Return the candidate in which a new clone has this `share` of the cells of `clone`, from 1 up."""
        depths = np.append(self.haploid_depths, share * self.haploid_depths[clone])
        depths[clone] *= 1 - share
        return replace(
            self,
            haploid_depths=depths,
            private=(*self.private, _PRIVATE),
            fractional_share=min(self.fractional_share, _FRACTIONAL_SHARE),
        )

    @property
    def clones(self) -> int:
        return len(self.haploid_depths) - 1

    @property
    def purity(self) -> float:
        return float(1 - self.haploid_depths[0] / self.haploid_depths.sum())

    @property
    def ploidy(self) -> float:
        return ploidy_at(self.haploid_depths, self.sample.observed)

    @cached_property
    def region_score(self) -> float:
        """The log posterior given the regions, in nats and up to a constant."""
        # docs/mixture.md, eq. 8
        log_likelihood = self.sample.regions.weight @ np.log(self._likelihoods)
        costs = _DOUBLING_COST * self.is_doubled + _CLONE_COSTS[self.clones]
        return float(log_likelihood - (self._z_scores**2).sum() / 2 - costs)

    @cached_property
    def score(self) -> float:
        """The log posterior given the regions and the somatic mutations."""
        if not (mutations := self.sample.mutations):
            return self.region_score
        best_states = self._posterior.argmax(axis=1)[mutations.region]
        copies = self._states.mean_copies(self.haploid_depths)[best_states]
        return self.region_score + mutations.score(self.haploid_depths, copies)

    @property
    def divergence(self) -> float:
        """The share of the regions on which the most distant clone differs from its nearest."""
        copies = self._states.whole
        differs = (copies[..., None] != copies[..., None, :]).any(axis=1)  # (whole state, clone, clone)
        frequencies = np.average(self._posterior, 0, self.sample.regions.weight)[: len(copies)]
        shares = np.tensordot(frequencies, differs, 1) + np.eye(self.clones) * (self.clones > 1)
        return float(shares.min(axis=1).max())

    @property
    def outlier_share(self) -> float:
        """The share of the regions that fit no copies."""
        is_outlier = self.sample.outlier_density / self._likelihoods
        return float(np.average(is_outlier, weights=self.sample.regions.weight))

    def rounding_shifts(self) -> tuple[Floats, Floats]:
        """Return the changes (region,) of log depth and of angle that make fractional copies whole."""
        # docs/mixture.md, eq. 10
        states, regions, depths = self._states, self.sample.regions, self.haploid_depths
        first, second = depths[0] + depths[1:].sum() * np.rint(states.fractional.T)
        biases = np.hypot(regions.block_bias, self.noise.block_bias)
        log_depths = np.log(np.maximum(first + second, 2 * regions.background_depth))
        angles = expected_angle_table(first, second, regions.background_depth, biases)
        posterior = (self._densities * self._prior)[:, len(states.whole) :] / self._likelihoods[:, None]
        return (
            (posterior * (log_depths - regions.log_depth[:, None])).sum(axis=1),
            (posterior * (angles - regions.angle[:, None])).sum(axis=1),
        )

    def climbed(self) -> Self:
        """Return the candidate with its depths, noise and rates of events at the nearest optimum."""
        depths = len(self.haploid_depths)
        start = np.append(np.zeros(depths), self._z_scores)
        shaping = depths + len(self.noise)  # The other parameters leave the densities as they are.

        states = np.flatnonzero(self.sample.regions.weight @ self._posterior > _MIN_STATE_WEIGHT)

        @lru_cache(maxsize=shaping + 1)
        def densities(*shape: float) -> Floats:
            moved = self._moved_to(np.append(shape, start[shaping:]))
            return self._states.densities(self.sample.regions, moved.haploid_depths, moved.noise, states)

        def log_likelihoods(place: Floats) -> Floats:
            prior = self._moved_to(place)._prior[states]
            return np.log(densities(*place[:shaping]) @ prior + self.sample.outlier_density)

        weights, sds = self.sample.regions.weight, np.where(np.arange(len(start)) < depths, _DEPTH_SD, 1.0)
        return self._moved_to(maximise(log_likelihoods, weights, start, 0 * start, sds, _STEPS, _LEAST_GAIN))

    @property
    def _states(self) -> RegionStates:
        return region_states_of(self.clones, self.max_copies)

    @cached_property
    def _densities(self) -> Floats:
        states = self._states
        return states.densities(self.sample.regions, self.haploid_depths, self.noise, np.arange(len(states)))

    @cached_property
    def _prior(self) -> Floats:
        # docs/mixture.md, eq. 7
        states, share = self._states, self.fractional_share
        ancestor = ancestor_prior(
            self.early, self.after_doubling if self.is_doubled else None, self.max_copies
        )
        whole = states.whole_prior(clones_prior(ancestor, self.private, states.allele_copies))
        return np.append((1 - share) * whole, share * states.fractional_prior(ancestor))

    @property
    def _posterior(self) -> Floats:
        """(region, state): the probability of each state, given that the region is no outlier."""
        joint = self._densities * self._prior
        return np.asarray(joint / joint.sum(axis=1, keepdims=True))

    @property
    def _likelihoods(self) -> Floats:
        return np.asarray(self._densities @ self._prior + self.sample.outlier_density)

    @property
    def _z_scores(self) -> Floats:
        """How far the noise and each rate lie from the centres of their priors."""
        rates = np.append([self.early, self.after_doubling, *self.private], self.fractional_share)
        centres, sds = _parameter_priors(self.clones)
        return np.asarray((np.append(np.log(self.noise), logit(rates)) - centres) / sds)

    def _moved_to(self, place: Floats) -> Self:
        """Return the candidate at `place`, which has the changes of the depths and then the z-scores."""
        sample, depths = self.sample, self.haploid_depths
        if not sample.depths_are_known:
            unit = _DEPTH_UNIT * depths[1:].sum()
            moved = np.maximum(abs(depths + unit * place[: len(depths)]), 1e-4 * unit)
            depths = within_bounds(moved, sample.observed, sample.options)
        centres, sds = _parameter_priors(self.clones)
        log_noise, logits = np.split(centres + sds * place[len(depths) :], [len(self.noise)])
        early, after_doubling, *private = (
            Epoch(*pair) for pair in expit(logits[:-1]).reshape(-1, 2).tolist()
        )
        return replace(
            self,
            haploid_depths=depths,
            noise=RegionNoise(*np.exp(log_noise).tolist()),
            early=early,
            after_doubling=after_doubling,
            private=tuple(private),
            fractional_share=float(expit(logits[-1])),
        )


@cache
def _parameter_priors(clones: int) -> tuple[Floats, Floats]:
    """Return the centres and the standard deviations, in the order of `Candidate._z_scores`."""
    rates = np.append([EARLY, AFTER_DOUBLING, *[_PRIVATE] * clones], _FRACTIONAL_SHARE)
    rate_sds = np.append([_EARLY_SDS, _AFTER_DOUBLING_SDS, *[_PRIVATE_SDS] * clones], _FRACTIONAL_SHARE_SD)
    return np.append(np.log(_NOISE), logit(rates)), np.append(_NOISE_SDS, rate_sds)
