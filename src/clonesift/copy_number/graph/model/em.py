"""Expectation maximisation (EM) of the clones' shares and the noise (McPherson et al. 2015, section 6.1)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from clonesift.copy_number.graph.model.chain import ChainPosterior, Step, build_chains, forward_backward
from clonesift.copy_number.graph.model.genome_graph import GenomeGraph
from clonesift.copy_number.graph.model.likelihood import CountNoise, ObservedCounts, log_likelihood
from clonesift.copy_number.graph.model.mixture_model import OVERDISPERSION_FIELDS, MixtureModel
from clonesift.copy_number.graph.model.states import CopyStates
from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.optimise import maximise

# All of these were chosen by us.
_MIN_POSTERIOR = 0.01  # The M-step leaves out less probable states, to save time.
_LOG_PRIOR_SD = 2.0  # Of the weak normal prior on the logarithm of each parameter.
_MAX_LOG_STEP = 2.0  # No logarithm of a parameter moves further in one M-step.
_MAX_OUTLIER_FRACTION = 0.3  # With no cap, outliers could explain the counts in place of copy numbers.
_RELAXATION_GROWTH, _MAX_RELAXATION = 1.6, 10  # See `EmRun.relaxation`.


@dataclass(frozen=True)
class GraphData:
    """What stays fixed during a fit."""

    observed: ObservedCounts
    graph: GenomeGraph
    noise: CountNoise  # The first estimate, which is the centre of the prior on the noise.
    depths_are_known: bool = False  # Whether the user gave the haploid depths, so that EM must keep them.

    @cached_property
    def chains(self) -> list[list[Step]]:
        return build_chains(self.graph)


@dataclass(frozen=True)
class Expectation:
    """The result of an E-step, with a row for each probable state of a segment but the amplified one."""

    data: GraphData
    model: MixtureModel
    log_evidence: float  # The logarithm of McPherson et al. 2015, eq. 10
    segments: Ints  # (row,)
    copies: Ints  # (row, allele, clone)
    probabilities: Floats  # (row,): the posterior probability that the segment has these copies
    transition_counts: Floats  # (state, state): the alleles' expected transitions at reference bonds
    messages: Floats  # (breakend, state): the likelihood of each pattern, or 1 for a missing mate

    @classmethod
    def of(cls, data: GraphData, model: MixtureModel, transitions: Floats, pattern_weights: Floats) -> Self:
        """Run the E-step. The last two arguments are those of `forward_backward`."""
        log_evidence, rows_by_chromosome = 0.0, []
        transition_counts, messages = np.zeros(transitions.shape), np.ones(pattern_weights.shape)
        for posterior in forward_backward(model, data.observed, data.chains, transitions, pattern_weights):
            log_evidence += posterior.log_evidence
            transition_counts += posterior.transition_counts
            for breakend, message in posterior.messages.items():
                messages[breakend] = message
            rows_by_chromosome.append(_probable_states(posterior, model.states))
        segments, copies, probabilities = map(np.concatenate, zip(*rows_by_chromosome, strict=True))
        return cls(data, model, log_evidence, segments, copies, probabilities, transition_counts, messages)

    def m_step(self) -> Callable[[float], MixtureModel]:
        """Find one step of Fisher scoring for the haploid depths and the noise.

        Returns a function that gives the model after any multiple of that step, so that a caller can try
        several multiples for the price of one.
        """
        if not len(self.segments):
            return lambda _: self.model
        observed, is_free = self.data.observed[self.segments], self._is_free

        def log_likelihoods(log_parameters: Floats) -> Floats:
            trial = self._model_at(log_parameters)
            return log_likelihood(observed, self.copies, trial.haploid_depths, trial.noise)

        # docs/graph.md, eq. 20, which is McPherson et al. 2015, eq. 27, with a prior
        start = np.log(self._parameters[is_free])
        centre = np.log(np.append(self.model.haploid_depths, self.data.noise)[is_free])
        step = (
            maximise(log_likelihoods, self.probabilities, start, centre, _LOG_PRIOR_SD, iterations=1) - start
        )
        return lambda multiple: self._model_at(
            start + np.clip(multiple * step, -_MAX_LOG_STEP, _MAX_LOG_STEP)
        )

    @cached_property
    def _parameters(self) -> Floats:
        """The haploid depths and then the noise, as one vector."""
        return np.append(self.model.haploid_depths, self.model.noise)

    @cached_property
    def _is_free(self) -> Bools:
        """Which of `_parameters` the M-step may change."""
        is_poisson = self.model.prior.options.likelihood == "poisson"
        # The regions gave the block bias. Here it could grow until slight imbalances passed for none.
        fixed = ("block_bias", *OVERDISPERSION_FIELDS * is_poisson)
        clones = self.model.states.clones
        depths_are_free = [False] + [clones > 1 and not self.data.depths_are_known] * clones
        return np.array(depths_are_free + [name not in fixed for name in CountNoise._fields])

    def _model_at(self, log_parameters: Floats) -> MixtureModel:
        """Return the model with these logarithms of the free parameters, brought within their bounds."""
        parameters = self._parameters.copy()
        parameters[self._is_free] = np.exp(log_parameters)
        depth_count = len(self.model.haploid_depths)
        depths, noise = parameters[:depth_count], CountNoise(*parameters[depth_count:].tolist())
        if not self.data.depths_are_known:
            # The regions gave the purity and the ploidy, so only the clones' shares may change.
            depths[1:] *= self.model.tumour_depth / depths[1:].sum()
        noise = noise._replace(
            depth_outliers=min(noise.depth_outliers, _MAX_OUTLIER_FRACTION),
            angle_outliers=min(noise.angle_outliers, _MAX_OUTLIER_FRACTION),
        )
        return replace(self.model, haploid_depths=depths, noise=noise)


def _probable_states(posterior: ChainPosterior, states: CopyStates) -> tuple[Ints, Ints, Floats]:
    """Return one chromosome's part of the `segments`, `copies` and `probabilities` of an `Expectation`."""
    first, second = states.pairs.T
    orderings = 1 + (first != second)  # A pair of unequal states is in the matrix twice.
    probabilities = posterior.marginals[:, first, second] * orderings
    row, pair = np.nonzero(probabilities > _MIN_POSTERIOR)
    return posterior.segments[row], states.copies[states.pairs[pair]], probabilities[row, pair]


@dataclass(frozen=True)
class EmRun:
    """EM from one start. A breakpoint's two ends are taken as independent, which leaves an HMM."""

    expectation: Expectation
    breakpoint_counts: Floats  # (state,): the expected number of breakpoints with each pattern
    # The multiple of the M-step to try next. It grows while steps succeed (Salakhutdinov and Roweis 2003).
    relaxation: float = 1

    @classmethod
    def start(cls, data: GraphData, model: MixtureModel) -> Self:
        """Run the E-step of `model`, with the same prior on the patterns at every breakend."""
        prior, frequencies = model.prior, model.prior.pattern_frequencies
        # A breakend that has copies lies on either allele with probability one half.
        weights = prior.true_breakpoint_fraction * frequencies / frequencies.sum() / 2
        weights[0] = 1 - prior.true_breakpoint_fraction
        transitions = prior.transitions / prior.transitions.sum(axis=1, keepdims=True)
        expectation = Expectation.of(
            data, model, transitions, np.tile(weights, (data.graph.breakend_count, 1))
        )
        breakend_counts = weights * expectation.messages[data.graph.breakends].sum(axis=0)
        return cls(expectation, breakend_counts / 2)

    def model_with_updated_prior(self) -> MixtureModel:
        """Return the model with the prior that this round's expected counts give."""
        model = self.expectation.model
        prior = model.prior.updated(self.expectation.transition_counts, self.breakpoint_counts)
        return replace(model, prior=prior)

    def advanced(self) -> Self:
        """Run one more round: the over-relaxed M-step if it raises the evidence, and else the plain one.

        If neither does, the run is returned as it was.
        """
        model_after, prior = self.expectation.m_step(), self.model_with_updated_prior().prior
        for relaxation in (self.relaxation, 1) if self.relaxation != 1 else (1,):
            trial = self.start(self.expectation.data, replace(model_after(relaxation), prior=prior))
            if trial.expectation.log_evidence > self.expectation.log_evidence:
                next_relaxation = min(relaxation * _RELAXATION_GROWTH, _MAX_RELAXATION)
                return replace(trial, relaxation=next_relaxation)
        return self
