"""Each chromosome as a chain of steps, and the forward-backward algorithm on such a chain.

The hidden state is a pair of allele states, so a distribution over it is a symmetric matrix (state, state).
Three things happen between two segments, and each is a step of its own:

1. Each breakend at the end of the left segment takes its copies from one allele.
2. The remaining copies cross the reference bond, where they may change by loose ends.
3. Each breakend at the start of the right segment adds its copies to one allele.

A step treats both alleles alike. It is therefore a product of matrices of one allele's states, and the much
larger transition matrix between pairs is never built.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from clonesift.copy_number.graph.model.genome_graph import GenomeGraph
from clonesift.copy_number.graph.model.likelihood import ObservedCounts
from clonesift.copy_number.graph.model.mixture_model import MixtureModel
from clonesift.copy_number.graph.model.states import sum_by_state
from clonesift.core.arrays import Floats, Ints

NO_BREAKEND = -1
# No state of a segment is more than this many nats below its best. Chosen by us, so that the product of
# emissions and transitions cannot underflow to zero in every state.
_MAX_EMISSION_COST = 60
_MIN_MESSAGE = 1e-30  # It keeps a message positive, so that it can be normalised.


class StepKind(Enum):
    START = auto()  # A chromosome begins.
    BOND = auto()  # The copies cross a reference bond.
    LEAVE = auto()  # Copies leave through a breakend at the end of a segment.
    ENTER = auto()  # Copies enter through a breakend at the start of a segment.


class Step(NamedTuple):
    kind: StepKind
    segment: int  # The segment at whose start the step lies, or at whose end for LEAVE.
    breakend: int = NO_BREAKEND
    emits: bool = False  # Whether the state after the step is the segment's, and so explains its counts.


def build_chains(graph: GenomeGraph) -> list[list[Step]]:
    """Return the steps of each chromosome, from left to right."""
    breakends_at: list[list[int]] = [[] for _ in range(2 * len(graph))]
    for breakend in graph.breakends.tolist():
        breakends_at[graph.breakpoint_vertices.flat[breakend]].append(breakend)

    chains: list[list[Step]] = []
    for segment, starts_chromosome in enumerate(graph.starts_chromosome.tolist()):
        if starts_chromosome:
            chains.append([])
        steps = chains[-1]
        at_start, at_end = breakends_at[2 * segment : 2 * segment + 2]
        steps.append(Step(StepKind.START if starts_chromosome else StepKind.BOND, segment))
        steps += [Step(StepKind.ENTER, segment, breakend) for breakend in at_start]
        steps[-1] = steps[-1]._replace(emits=True)
        steps += [Step(StepKind.LEAVE, segment, breakend) for breakend in at_end]
    return chains


def segments_of(chain: list[Step]) -> slice:
    return slice(chain[0].segment, chain[-1].segment + 1)


@dataclass(frozen=True)
class ChainPosterior:
    """The result of the forward-backward algorithm on one chromosome.

    The product of `forward` and `backward` is the posterior of the state after each step.
    """

    steps: list[Step]
    forward: Floats  # (step, state, state), with the step's own emission
    backward: Floats  # (step, state, state)
    emissions: Floats  # (segment of the chromosome, state, state), relative to each segment's best state
    log_evidence: float
    transition_counts: Floats  # (state, state): the expected transitions at reference bonds, of both alleles
    messages: dict[int, Floats]  # For each breakend, the likelihood (state,) of each pattern of its copies.

    @property
    def segments(self) -> Ints:
        """The chromosome's segments, by their index in the genome."""
        return np.array([step.segment for step in self.steps if step.emits])

    @property
    def marginals(self) -> Floats:
        """(segment of the chromosome, state, state): the posterior of each segment's two alleles."""
        emits = [step.emits for step in self.steps]
        return np.asarray(self.forward[emits] * self.backward[emits])


def forward_backward(
    model: MixtureModel,
    observed: ObservedCounts,
    chains: list[list[Step]],
    transitions: Floats,
    pattern_weights: Floats,
) -> Iterator[ChainPosterior]:
    """Yield the posterior of each chromosome in turn.

    `transitions` (state, state) weighs an allele's change at a reference bond, and `pattern_weights`
    (breakend, state) the copies that pass through each breakend.
    """
    differences = model.states.differences
    for steps in chains:
        emissions, log_emission_scale = _emissions(model, observed[segments_of(steps)])
        breakend_matrices = {
            step.breakend: _breakend_matrix(pattern_weights[step.breakend], differences, step.kind)
            for step in steps
            if step.breakend != NO_BREAKEND
        }
        hmm = _ChromosomeHmm(steps, emissions, transitions, breakend_matrices)
        forward, scales = _forward(hmm, _initial_distribution(model))
        backward, transition_counts, messages = _backward(hmm, forward, scales, differences)
        log_evidence = log_emission_scale + float(np.log(scales).sum())
        yield ChainPosterior(steps, forward, backward, emissions, log_evidence, transition_counts, messages)


class _ChromosomeHmm(NamedTuple):
    steps: list[Step]
    emissions: Floats  # (segment of the chromosome, state, state)
    transitions: Floats  # (state, state)
    breakend_matrices: dict[int, Floats]  # (state, state) for each breakend


def _emissions(model: MixtureModel, observed: ObservedCounts) -> tuple[Floats, float]:
    """Return emissions (segment, state, state) that peak at 1, and the log of what they were divided by."""
    costs = np.column_stack([model.pair_costs(observed), model.amplified_costs(observed)])
    lowest = costs.min(axis=1, keepdims=True)
    weights = np.exp(np.maximum(lowest - costs, -_MAX_EMISSION_COST))
    return model.states.pair_matrices(weights[:, :-1], amplified=weights[:, -1]), -float(lowest.sum())


def _initial_distribution(model: MixtureModel) -> Floats:
    """Return the prior (state, state) at a chromosome's start, where only subclonal copies have a cost."""
    copies = model.states.copies
    subclonal_copies = copies - copies.min(axis=1, keepdims=True)
    weights = np.append(np.exp(-model.prior.pattern_cost(subclonal_copies)), 1)  # The last is amplified.
    return np.asarray(np.outer(weights, weights) / weights.sum() ** 2)


def _forward(hmm: _ChromosomeHmm, initial: Floats) -> tuple[Floats, Floats]:
    """Return the forward matrices (step, state, state), and the sums (step,) that each was divided by."""
    steps, emissions, transitions, breakend_matrices = hmm
    first_segment = steps[0].segment
    forward, scales = np.empty((len(steps), *initial.shape)), np.empty(len(steps))
    current = initial
    for index, (kind, segment, breakend, emits) in enumerate(steps):
        if kind is StepKind.BOND:
            current = transitions.T @ current @ transitions  # docs/graph.md, eq. 18
        elif kind is not StepKind.START:
            on_second_allele = current @ breakend_matrices[breakend]  # docs/graph.md, eq. 19
            current = on_second_allele + on_second_allele.T
        if emits:
            current = current * emissions[segment - first_segment]
        scales[index] = current.sum()
        current = np.divide(current, scales[index], out=forward[index])
    return forward, scales


def _backward(
    hmm: _ChromosomeHmm, forward: Floats, scales: Floats, differences: Ints
) -> tuple[Floats, Floats, dict[int, Floats]]:
    """Run the steps of `_forward` in reverse, and gather the statistics that EM needs on the way.

    Returns `backward`, `transition_counts` and `messages`, as `ChainPosterior` describes them.
    """
    steps, emissions, transitions, breakend_matrices = hmm
    first_segment = steps[0].segment
    backward, messages = np.empty_like(forward), {}
    # The derivative of the log evidence by each transition weight of one allele.
    transition_gradient = np.zeros(transitions.shape)
    current = np.ones(transitions.shape)
    for index in range(len(steps) - 1, 0, -1):
        kind, segment, breakend, emits = steps[index]
        backward[index] = current
        if emits:
            current = current * emissions[segment - first_segment]
        current = current / scales[index]
        if kind is StepKind.BOND:
            one_allele_back = transitions @ current
            transition_gradient += forward[index - 1] @ one_allele_back
            current = one_allele_back @ transitions.T
        else:
            messages[breakend] = _breakend_message(forward[index - 1] @ current, differences, kind)
            on_first_allele = breakend_matrices[breakend] @ current
            current = on_first_allele + on_first_allele.T
    backward[0] = current
    transition_counts = 2 * transition_gradient * transitions  # The other allele has as many, by symmetry.
    return backward, transition_counts, messages


def _breakend_matrix(pattern_weights: Floats, differences: Ints, kind: StepKind) -> Floats:
    """Return the weights (state before, state after) of a breakend's effect on the allele that it lies on.

    `pattern_weights` is (state,), and `differences` is `CopyStates.differences`.
    """
    # docs/graph.md, eq. 19
    weights = np.append(pattern_weights, 0)  # NO_STATE, which is -1, picks this zero.
    weights[0] /= 2  # A breakend with no copies is the same event on either allele, and must count once.
    leaving = weights[differences]
    leaving[-1, -1] = weights.sum()  # An amplified allele can stay amplified, whatever it loses.
    return leaving if kind is StepKind.LEAVE else leaving.T


def _breakend_message(matrix_gradient: Floats, differences: Ints, kind: StepKind) -> Floats:
    """Return the likelihood (state,) of each pattern: the derivative of the log evidence by its weight.

    `matrix_gradient` (state, state) is the derivative by each entry of `_breakend_matrix`, for one allele.
    The lines below apply the chain rule to the lines of that function.
    """
    leaving = matrix_gradient if kind is StepKind.LEAVE else matrix_gradient.T
    message = sum_by_state(differences, leaving, len(leaving))
    message[:-1] += leaving[-1, -1]
    message[0] /= 2
    return np.asarray(2 * message + _MIN_MESSAGE)  # The breakend may lie on either allele.
