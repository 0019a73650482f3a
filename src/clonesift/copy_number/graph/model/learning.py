"""Haploid depths by expectation maximisation on the HMM (section 3.2, supplement 6.1)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from clonesift.copy_number.graph.model.chain import Step, chains, posteriors
from clonesift.copy_number.graph.model.layout import Layout
from clonesift.copy_number.graph.model.likelihood import CountNoise, Observed, log_likelihood
from clonesift.copy_number.graph.model.mixture_model import MixtureModel, within_bounds
from clonesift.core.arrays import Floats, Ints
from clonesift.core.optimise import maximise

_LEAST_POSTERIOR = 0.01  # Rarer states have no say in the M-step.
_PRIOR_SD = 2.0  # On the logarithm of each parameter of the noise.
MOST_OUTLIERS = 0.3
_SPEED_UP, _LONGEST_STRIDE = 1.6, 10


@dataclass(frozen=True)
class Data:
    observed: Observed
    layout: Layout
    noise: CountNoise  # From neighbouring segments.
    depths_are_known: bool = False

    @cached_property
    def steps(self) -> list[list[Step]]:
        return chains(self.layout)


@dataclass(frozen=True)
class Expectation:
    """The result of an E-step."""

    data: Data
    model: MixtureModel
    log_evidence: float
    rows: Ints  # Each likely state's segment,
    copies: Ints  # its copies (allele, clone),
    weights: Floats  # and its posterior probability.
    changes: Floats  # (state, state): an allele's changes at reference bonds
    messages: Floats  # (breakend, state): the likelihood of each pattern

    @classmethod
    def of(cls, data: Data, model: MixtureModel, transitions: Floats, patterns: Floats) -> Self:
        pairs, likely = model.states.pairs, []
        log_evidence, changes, messages = 0.0, np.zeros(transitions.shape), np.ones(patterns.shape)
        for found in posteriors(model, data.observed, data.steps, transitions, patterns):
            log_evidence += found.log_evidence
            changes += found.changes
            for breakend, message in found.messages.items():
                messages[breakend] = message
            marginals = found.marginals[:, *pairs.T] * (1 + np.not_equal(*pairs.T))
            rows, places = np.nonzero(marginals > _LEAST_POSTERIOR)
            likely.append((found.segments[rows], model.states.copies[pairs[places]], marginals[rows, places]))
        rows, copies, weights = map(np.concatenate, zip(*likely, strict=True))
        return cls(data, model, log_evidence, rows, copies, weights, changes, messages)

    def share(self, holds: Floats) -> float:
        """Of the genome, where something `holds` of the likely states."""
        weights = self.weights * self.data.observed.length[self.rows]
        return float(weights @ holds / max(weights.sum(), 1e-9))

    def m_step(self) -> Callable[[float], MixtureModel]:
        """The model after a step of Fisher scoring, times a stride."""
        data, model, size = self.data, self.model, len(self.model.depths)
        observed, options = data.observed[self.rows], model.prior.options
        fixed = ("depth_cv2", "patchiness", "angle_variance") if options.likelihood == "poisson" else ()
        is_free = np.array(
            [not data.depths_are_known] * size + [name not in fixed for name in CountNoise._fields]
        )
        values = np.append(model.depths, model.noise)
        start, centre = np.log(values[is_free]), np.log(np.append(model.depths, data.noise)[is_free])

        def at(place: Floats) -> MixtureModel:
            trial = values.copy()
            trial[is_free] = np.exp(place)
            noise = CountNoise(*trial[size:].tolist())
            capped = {
                name: min(getattr(noise, name), MOST_OUTLIERS)
                for name in ("depth_outliers", "angle_outliers")
            }
            depths = (
                trial[:size] if data.depths_are_known else within_bounds(trial[:size], data.observed, options)
            )
            return replace(model, depths=depths, noise=noise._replace(**capped))

        def log_likelihoods(place: Floats) -> Floats:
            trial = at(place)
            return log_likelihood(observed, self.copies, trial.depths, trial.noise)

        if not len(self.rows):
            return lambda _: model
        step = maximise(log_likelihoods, self.weights, start, centre, _PRIOR_SD, iterations=1) - start
        return lambda stride: at(start + np.clip(stride * step, -_PRIOR_SD, _PRIOR_SD))


@dataclass(frozen=True)
class EmRun:
    """EM from one start. The two ends of a breakpoint are taken as unrelated, which leaves an HMM."""

    found: Expectation
    junctions: Floats  # (state,): how many breakpoints have each pattern
    stride: float = 1  # It grows while steps succeed (Salakhutdinov and Roweis 2003).
    gain: float = np.inf  # Of the last round.

    @classmethod
    def start(cls, data: Data, model: MixtureModel) -> Self:
        prior = model.prior
        weights = (
            prior.real_share * prior.frequencies / prior.frequencies.sum() / 2
        )  # For each of two alleles.
        weights[0] = 1 - prior.real_share
        transitions = prior.transitions / prior.transitions.sum(axis=1, keepdims=True)
        found = Expectation.of(data, model, transitions, np.tile(weights, (data.layout.ends.size, 1)))
        return cls(found, weights * found.messages[data.layout.breakends].sum(axis=0) / 2)

    @property
    def updated(self) -> MixtureModel:
        """The model with the prior that this round suggests."""
        model = self.found.model
        return replace(model, prior=model.prior.updated(self.found.changes, self.junctions))

    def advanced(self) -> Self:
        stepped, prior = self.found.m_step(), self.updated.prior
        for stride in dict.fromkeys((self.stride, 1)):
            trial = self.start(self.found.data, replace(stepped(stride), prior=prior))
            if (gain := trial.found.log_evidence - self.found.log_evidence) > 0:
                return replace(trial, stride=min(stride * _SPEED_UP, _LONGEST_STRIDE), gain=gain)
        return replace(self, gain=0)
