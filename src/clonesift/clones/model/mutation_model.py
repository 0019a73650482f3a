"""The mixture model of a mutation's reads: what could explain them, and how common each explanation is."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import betaln, softmax

from clonesift.clones.model.mutation_states import MutationStates, WeightPrior, carrier_sets, weight_priors
from clonesift.core.arrays import Floats, Ints
from clonesift.core.optimise import maximise
from clonesift.variants.model.mutations import MutationReads

# All of these are chosen by us.
_MAX_UNSEEN = 40  # The largest grid of unseen populations, which are those that copy number cannot detect.
_MIN_CALLED_READS = 4  # Callers pass few mutations with fewer reads, which raises a small clone's mean VAF.
_TYPICAL_CONCENTRATION = 2000.0
_NOISE_SD = np.array([0.04, 1.5])  # The prior standard deviations of the logs of `ReadNoise`'s fields.
# The priors of the weights of all unseen populations, of each one's own term, and of the misfit.
_UNSEEN, _UNSEEN_CCF, _MISFIT = WeightPrior(-1.5, 2, np.inf), WeightPrior(0, 2, 0), WeightPrior(-5, 1, np.inf)
_ROUNDS = 2


class ReadNoise(NamedTuple):
    scale: float  # Multiplies every VAF, as the purity may be a little off and reads favour the reference.
    concentration: float  # The beta-binomial's a + b. A lower one means more overdispersion.


@dataclass(frozen=True)
class MutationModel:
    """The explanations of a mutation's reads, with their prior and their likelihood.

    The *components* of the mixture are, in this order: the `mutation_states`, the unseen populations of
    `unseen_ccfs`, and the misfit, which says that the segment's copy numbers are wrong. In the methods,
    `copy_state` (mutation,) is the index of each mutation's copy state.
    """

    fractions: Floats  # (1 + clone,): the fractions of all cells, with the normal's first
    mean_copies: Floats  # (copy state,): the copies in an average cell
    mutation_states: MutationStates
    unseen_ccfs: Floats  # (unseen population,): their cancer cell fractions
    unseen_concentration: float  # Widens each unseen population to reach its neighbours on the grid.
    min_reads: int  # The fewest variant reads with which a mutation is taken to be called.
    noise: ReadNoise
    weights: Floats  # (feature,)

    @classmethod
    def initial(
        cls, fractions: Floats, copy_states: Ints, germline: Ints, mutations: MutationReads, copy_state: Ints
    ) -> Self:
        """Build the model with its weights and noise at their prior means.

        `copy_states` has the shape (copy state, allele, clone), and `germline` (copy state,) has the normal's
        copies.
        """
        # docs/clones.md, eq. 1
        mean_copies = np.maximum(fractions[0] * germline + copy_states.sum(axis=1) @ fractions[1:], 1e-3)
        # On the arcsine scale, a VAF has the same sampling error everywhere, so the grid is even on it.
        clonal_vaf = min(fractions[1:].sum() / float(np.median(mean_copies[copy_state])), 1)
        spread = np.sqrt(1 / np.median(mutations.depth) + 1 / _TYPICAL_CONCENTRATION) / 2
        clonal_angle = np.arcsin(np.sqrt(clonal_vaf))
        count = int(np.clip(2 * clonal_angle / spread, 4, _MAX_UNSEEN))
        angles = (np.arange(count) + 0.5) * clonal_angle / count
        # An unseen population is kept only if one site's reads could tell it from every set of clones.
        set_ccfs = carrier_sets(copy_states.shape[2]) @ fractions[1:] / fractions[1:].sum()
        is_apart = abs(angles[:, None] - np.arcsin(np.sqrt(clonal_vaf * set_ccfs))).min(axis=1) > spread
        unseen_ccfs = np.sin(angles[is_apart | (angles == angles[0])]) ** 2 / clonal_vaf
        min_reads, noise = (
            min(int(mutations.reads.min()), _MIN_CALLED_READS),
            ReadNoise(1, _TYPICAL_CONCENTRATION),
        )
        model = cls(
            fractions,
            mean_copies,
            MutationStates.of(copy_states),
            unseen_ccfs,
            (count / clonal_angle) ** 2,
            min_reads,
            noise,
            np.empty(0),
        )
        return replace(model, weights=model._weight_priors[0])

    @property
    def purity(self) -> float:
        return float(self.fractions[1:].sum())

    @cached_property
    def ccfs(self) -> Floats:
        """Each component's cancer cell fraction, with shape (copy state, component but the misfit)."""
        return self._append_unseen((self.mutation_states.copies > 0) @ self.fractions[1:] / self.purity)

    @cached_property
    def expected_vafs(self) -> Floats:
        """Each component's expected VAF, with shape (copy state, component but the misfit)."""
        # docs/clones.md, eq. 2
        mutated_copies = self._append_unseen(self.mutation_states.copies @ self.fractions[1:] / self.purity)
        return np.asarray(self.noise.scale * self.purity * mutated_copies / self.mean_copies[:, None])

    def learnt(self, mutations: MutationReads, copy_state: Ints, *, constrained: bool = False) -> Self:
        """Return the model with its weights and its noise fitted to the mutations, each in turn.

        With `constrained`, the weights keep within their bounds, so that the prior cannot make up for a wrong
        mixture.
        """
        model = self._with_prior(self._likelihoods(mutations, copy_state), copy_state, constrained)
        for _ in range(_ROUNDS):
            model = model.with_noise(mutations, copy_state)
            model = model._with_prior(model._likelihoods(mutations, copy_state), copy_state, constrained)
        return model

    def joint(self, mutations: MutationReads, copy_state: Ints) -> Floats:
        """Return each component's prior times its likelihood, with shape (mutation, component)."""
        return self._prior(self.weights)[copy_state] * self._likelihoods(mutations, copy_state)

    def _append_unseen(self, by_mutation_state: Floats) -> Floats:
        return np.hstack([by_mutation_state, np.tile(self.unseen_ccfs, (len(by_mutation_state), 1))])

    @cached_property
    def _weight_priors(self) -> Floats:
        """The mean, standard deviation and upper bound of each weight, with shape (3, feature)."""
        return np.transpose(
            [
                *weight_priors(len(self.fractions) - 1),
                _UNSEEN,
                *[_UNSEEN_CCF] * len(self.unseen_ccfs),
                _MISFIT,
            ]
        )

    def _prior(self, weights: Floats) -> Floats:
        """Return the prior, with shape (copy state, component). See docs/clones.md, eq. 5."""
        of_features, (unseen, *of_unseen, misfit) = np.split(
            weights, [self.mutation_states.features.shape[2]]
        )
        # There are more mutations in small populations than in large ones, and more where there is more DNA.
        shape = np.log(self.unseen_ccfs**-0.5 / (self.unseen_ccfs**-0.5).sum())
        by_unseen = unseen + shape + of_unseen + np.log(self.mean_copies)[:, None]
        logs = [
            self.mutation_states.log_base_weight + self.mutation_states.features @ of_features,
            by_unseen,
            np.full((len(by_unseen), 1), misfit),
        ]
        return np.asarray(softmax(np.hstack(logs), axis=1))

    def _likelihoods(self, mutations: MutationReads, copy_state: Ints) -> Floats:
        """Return the likelihoods relative to that of a uniform VAF, with shape (mutation, component)."""
        state_count = self.mutation_states.width
        is_real = self._append_unseen(np.isfinite(self.mutation_states.log_base_weight))[copy_state] > 0
        row, column = np.nonzero(is_real)
        reads, depth, error = mutations.reads[row], mutations.depth[row], mutations.error[row]
        # docs/clones.md, eq. 3
        alleles = np.where(mutations.is_indel[row], 2, 4)
        mean = error + np.minimum(self.expected_vafs[copy_state[row], column], 1) * (1 - alleles * error)
        concentration = 1 / (
            1 / self.noise.concentration + (column >= state_count) / self.unseen_concentration
        )
        # docs/clones.md, eq. 4
        a, b = mean * concentration, (1 - mean) * concentration
        logs = betaln(reads + a, depth - reads + b) - betaln(a, b)
        logs -= betaln(mutations.reads + 1, mutations.depth - mutations.reads + 1)[row]
        called = _at_least(self.min_reads, depth, a, b)
        found = np.zeros((len(mutations), is_real.shape[1] + 1))
        found[row, column], found[:, -1] = np.exp(np.maximum(logs, -600)) / np.maximum(called, 1e-9), 1
        return found

    def _with_prior(self, likelihoods: Floats, copy_state: Ints, constrained: bool) -> Self:
        """Return the model with the weights that maximise docs/clones.md, eq. 6."""
        centre, sd, upper = self._weight_priors
        mutation_counts = np.bincount(copy_state, minlength=len(self.mean_copies))
        state_count = self.mutation_states.width

        def cost(weights: Floats) -> tuple[float, Floats]:
            prior = self._prior(weights)
            joint = prior[copy_state] * likelihoods
            marginal = joint.sum(axis=1)
            excess = -mutation_counts[:, None] * prior
            np.add.at(excess, copy_state, joint / marginal[:, None])
            *by_unseen, misfit = excess[:, state_count:].sum(axis=0)
            gradient = [
                *np.tensordot(excess[:, :state_count], self.mutation_states.features),
                sum(by_unseen),
                *by_unseen,
                misfit,
            ]
            scores = (weights - centre) / sd
            return float(scores @ scores / 2 - np.log(marginal).sum()), scores / sd - gradient

        lower = np.where((centre == 0) & (upper == 0), 0, -np.inf)
        bounds = list(zip(lower, upper, strict=True)) if constrained else None
        found = minimize(cost, self.weights, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-7)
        return replace(self, weights=found.x)

    def with_noise(self, mutations: MutationReads, copy_state: Ints) -> Self:
        """Return the model with a scale and concentration that improve docs/clones.md, eq. 6."""
        typical = np.array([1, _TYPICAL_CONCENTRATION])

        def noise_at(scores: Floats) -> ReadNoise:
            return ReadNoise(*typical * np.exp(scores * _NOISE_SD))

        def log_likelihoods(scores: Floats) -> Floats:
            return np.asarray(
                np.log(replace(self, noise=noise_at(scores)).joint(mutations, copy_state).sum(axis=1))
            )

        start = np.log(self.noise / typical) / _NOISE_SD
        best = maximise(log_likelihoods, np.ones(len(mutations)), start, np.zeros(2), 1, iterations=3)
        return replace(self, noise=noise_at(best))


def _at_least(reads: int, depth: Ints, a: Floats, b: Floats) -> Floats:
    """Return the beta-binomial probability of at least `reads` reads, which must be a small number."""
    tail, term = np.ones(len(depth)), np.exp(betaln(a, depth + b) - betaln(a, b))
    for count in range(reads):
        tail -= term
        term *= (depth - count) / (count + 1) * (count + a) / (depth - count - 1 + b)
    return tail
