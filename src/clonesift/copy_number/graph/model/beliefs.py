"""EM with the two ends of each breakpoint tied, by belief propagation between them.

It settles the depths and the patterns' frequencies, and tells the exact step where to look.
"""

from dataclasses import dataclass, replace

import numpy as np

from clonesift.copy_number.graph.model.learning import Data, Expectation
from clonesift.copy_number.graph.model.mixture_model import MixtureModel
from clonesift.core.arrays import Floats

_SWEEPS = 12
_DAMPING, _STRIDE = 0.3, 1.8
_SURE = 1e-9  # No message rules a pattern out by more, so that a wrong start can be undone.
_HEAD_START = 3.0  # Events.


@dataclass(frozen=True)
class Beliefs:
    model: MixtureModel
    patterns: Floats  # (breakend, state): what the prior and the other end say of its copies
    presence: Floats  # (breakpoint,): the probability that it has any


def propagate(data: Data, model: MixtureModel) -> Beliefs:
    layout, states = data.layout, model.states
    mates = np.arange(layout.ends.size) ^ 1
    messages = np.ones((layout.ends.size, len(states)))
    # Nothing else tells equal clones apart: the first guess is that the smallest has the later events.
    smallest = np.arange(states.clones) == np.argsort(-model.depths[1:], kind="stable")[-1]
    model = replace(
        model, prior=replace(model.prior, seen=_HEAD_START * (states.copies == smallest).all(axis=1))
    )
    for _ in range(_SWEEPS):
        weights = _weights(model, data)
        found = Expectation.of(
            data, model, model.prior.transitions, weights.repeat(2, axis=0) * messages[mates]
        )
        fresh = np.maximum(found.messages / found.messages.max(axis=1, keepdims=True), _SURE)
        messages = messages**_DAMPING * fresh ** (1 - _DAMPING)
        beliefs = weights * messages[::2] * messages[1::2]
        beliefs /= beliefs.sum(axis=1, keepdims=True)
        prior = model.prior.updated(found.changes, beliefs.sum(axis=0), freely=True)
        model = replace(found.m_step()(_STRIDE), prior=prior)
    return Beliefs(model, _weights(model, data).repeat(2, axis=0) * messages[mates], 1 - beliefs[:, 0])


def _weights(model: MixtureModel, data: Data) -> Floats:
    """(breakpoint, state)"""
    states = model.states
    patterns = np.vstack([states.copies, np.full(states.clones, states.most + 1)])
    return np.exp(-model.prior.junction_cost(patterns, data.layout.facing[:, None]))
