"""EM in which the two ends of each breakpoint are tied together, by loopy belief propagation.

It refines the clones' shares, learns the frequencies of the patterns, and tells the exact step which states
are worth trying.
"""

from dataclasses import dataclass, replace

import numpy as np

from clonesift.copy_number.graph.model.em import Expectation, GraphData
from clonesift.copy_number.graph.model.genome_graph import GenomeGraph
from clonesift.copy_number.graph.model.mixture_model import MixtureModel
from clonesift.core.arrays import Floats

# All of these were chosen by us.
# The sweeps have a limit, as messages on a graph with loops need not converge. It is lower in a large graph.
_MIN_SWEEPS, _MAX_SWEEPS, _SWEEPS_TIMES_SEGMENTS = 6, 12, 50_000
_SETTLED = 3.0  # With no breakpoints there are no loops, and the sweeps end at a change of fewer nats.
_DAMPING = 0.3  # The weight of a message's previous value, which keeps it from oscillating.
_RELAXATION = 1.8  # The multiple of each M-step that is taken, to converge in fewer sweeps.
_MIN_MESSAGE = 1e-9  # No message rules a pattern out more firmly, so that a wrong start can be undone.
_SYMMETRY_BREAKING_EVENTS = 3.0  # See `_favouring_smallest_clone`.


@dataclass(frozen=True)
class Beliefs:
    model: MixtureModel
    pattern_weights: Floats  # (breakend, state): each pattern's prior weight, times the mate's message
    breakpoint_probabilities: Floats  # (breakpoint,): the probability that it has any copies


def propagate_beliefs(data: GraphData, model: MixtureModel) -> Beliefs:
    """Alternate between passing messages across the breakpoints and updating the model."""
    model = _favouring_smallest_clone(model)
    messages = np.ones((data.graph.breakend_count, len(model.states)))
    log_evidence = -np.inf
    for _ in range(min(max(_SWEEPS_TIMES_SEGMENTS // len(data.graph), _MIN_SWEEPS), _MAX_SWEEPS)):
        priors = _breakpoint_priors(model, data.graph)
        expectation = Expectation.of(
            data, model, model.prior.transitions, _breakend_weights(priors, messages)
        )

        # docs/graph.md, eq. 22
        scaled = expectation.messages / expectation.messages.max(axis=1, keepdims=True)
        messages = messages**_DAMPING * np.maximum(scaled, _MIN_MESSAGE) ** (1 - _DAMPING)
        from_first_end, from_second_end = messages[::2], messages[1::2]
        beliefs = priors * from_first_end * from_second_end
        beliefs /= beliefs.sum(axis=1, keepdims=True)

        prior = model.prior.updated(expectation.transition_counts, beliefs.sum(axis=0), learn_patterns=True)
        model = replace(expectation.m_step()(_RELAXATION), prior=prior)
        if not len(messages) and abs(expectation.log_evidence - log_evidence) < _SETTLED:
            break
        log_evidence = expectation.log_evidence
    pattern_weights = _breakend_weights(_breakpoint_priors(model, data.graph), messages)
    return Beliefs(model, pattern_weights, 1 - beliefs[:, 0])


def _favouring_smallest_clone(model: MixtureModel) -> MixtureModel:
    """Start the pattern counts with a few events that only the smallest clone has.

    Nothing else would tell two clones of equal size apart.
    """
    smallest = np.argsort(-model.haploid_depths[1:], kind="stable")[-1]
    private_pattern = np.arange(model.states.clones) == smallest
    counts = _SYMMETRY_BREAKING_EVENTS * (model.states.copies == private_pattern).all(axis=1)
    return replace(model, prior=replace(model.prior, pattern_counts=counts))


def _breakpoint_priors(model: MixtureModel, graph: GenomeGraph) -> Floats:
    """Return the prior weight (breakpoint, state) of each pattern."""
    states = model.states
    amplified_pattern = np.full(states.clones, states.max_copies + 1)
    patterns = np.vstack([states.copies, amplified_pattern])
    return np.exp(-model.prior.breakpoint_cost(patterns, graph.facing_ends[:, None]))


def _breakend_weights(priors: Floats, messages: Floats) -> Floats:
    """Multiply `priors` (breakpoint, state) by the mates' `messages` (breakend, state), for each breakend."""
    mates = np.arange(len(messages)).reshape(-1, 2)[:, ::-1].ravel()
    return np.asarray(priors.repeat(2, axis=0) * messages[mates])
