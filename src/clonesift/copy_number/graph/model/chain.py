"""The genome as chains of steps, and the forward-backward algorithm on them.

Between two segments, each breakend on the left takes its copies from one allele, the copies that are left may
change at the reference bond, and each breakend on the right adds its own. So a step has at most one unknown
besides the states, and alleles stay linked. A step acts on each allele alike, which makes it a product of
matrices as small as one allele's states.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from clonesift.copy_number.graph.model.layout import Layout
from clonesift.copy_number.graph.model.likelihood import Observed
from clonesift.copy_number.graph.model.mixture_model import MixtureModel
from clonesift.core.arrays import Floats, Ints

NONE = -1
_FLOOR = 60  # Nats below a segment's best state. It keeps a chain from running out of states.


class Kind(Enum):
    START = auto()
    BOND = auto()
    LEAVE = auto()
    ENTER = auto()


class Step(NamedTuple):
    kind: Kind
    breakend: int
    segment: int  # The one whose state the step leads to, or NONE.
    near: int  # The one whose copies, less those of its breakends, the step leads to.


def chains(layout: Layout) -> list[list[Step]]:
    """A list of steps for each chromosome."""
    at_vertex: list[list[int]] = [[] for _ in range(2 * len(layout))]
    for breakend in layout.breakends.tolist():
        at_vertex[layout.ends.flat[breakend]].append(breakend)
    found: list[list[Step]] = []
    for segment, opens in enumerate(layout.opens.tolist()):
        found += [[]] * opens
        steps = found[-1]
        steps.append(Step(Kind.START if opens else Kind.BOND, NONE, NONE, segment))
        steps += [Step(Kind.ENTER, breakend, NONE, segment) for breakend in at_vertex[2 * segment]]
        steps[-1] = steps[-1]._replace(segment=segment)
        steps += [Step(Kind.LEAVE, breakend, NONE, segment) for breakend in at_vertex[2 * segment + 1]]
    return found


@dataclass(frozen=True)
class Posterior:
    """Of one chromosome. Arrays are (step, state, state), and their product sums to one for each step."""

    steps: list[Step]
    forward: Floats  # With the step's own segment.
    backward: Floats
    emissions: Floats  # (segment, state, state)
    log_evidence: float
    changes: Floats  # (state, state): an allele's expected changes at reference bonds
    messages: dict[int, Floats]  # For each breakend, the likelihood of each pattern.

    @property
    def segments(self) -> Ints:
        return np.array([step.segment for step in self.steps if step.segment != NONE])

    @property
    def marginals(self) -> Floats:
        """(segment, state, state)"""
        rows = [step.segment != NONE for step in self.steps]
        return np.asarray(self.forward[rows] * self.backward[rows])


def posteriors(
    model: MixtureModel, observed: Observed, steps: list[list[Step]], transitions: Floats, patterns: Floats
) -> Iterator[Posterior]:
    """`patterns` (breakend, state) weighs each breakend's copies."""
    for chain in steps:
        own = observed[chain[0].near : chain[-1].near + 1]
        costs = np.column_stack([model.pair_costs(own), model.amplified_costs(own)])
        least = costs.min(axis=1, keepdims=True)
        weights = np.exp(np.maximum(least - costs, -_FLOOR))
        emissions = model.states.square(weights[:, :-1], weights[:, -1])
        yield _posterior(model, chain, emissions, -float(least.sum()), transitions, patterns)


def _posterior(
    model: MixtureModel,
    steps: list[Step],
    emissions: Floats,
    log_scale: float,
    transitions: Floats,
    patterns: Floats,
) -> Posterior:
    size, first, differences = len(model.states), steps[0].near, model.states.differences
    forward, backward = np.empty((2, len(steps), size, size))
    scales, shifts = np.empty(len(steps)), {}
    start = np.append(
        np.exp(
            -model.prior.pattern_cost(model.states.copies - model.states.copies.min(axis=1, keepdims=True))
        ),
        1,
    )
    here = np.outer(start, start) / start.sum() ** 2
    for number, (kind, breakend, segment, _) in enumerate(steps):
        if kind is Kind.BOND:
            here = transitions.T @ here @ transitions
        elif kind is not Kind.START:
            shift = shifts[number] = _shift(patterns[breakend], differences, kind)
            here = here @ shift
            here = here + here.T
        if segment != NONE:
            here = here * emissions[segment - first]
        scales[number] = here.sum()
        here = np.divide(here, scales[number], out=forward[number])

    here, changes, messages = np.ones((size, size)), np.zeros((size, size)), {}
    for number in range(len(steps) - 1, 0, -1):
        kind, breakend, segment, _ = steps[number]
        backward[number] = here
        here = (here if segment == NONE else here * emissions[segment - first]) / scales[number]
        if kind is Kind.BOND:
            here = transitions @ here
            changes += forward[number - 1] @ here
            here = here @ transitions.T
        else:
            messages[breakend] = _message(forward[number - 1] @ here, differences, kind)
            here = shifts[number] @ here
            here = here + here.T
    backward[0] = here
    log_evidence = log_scale + float(np.log(scales).sum())
    return Posterior(steps, forward, backward, emissions, log_evidence, 2 * changes * transitions, messages)


def _shift(weights: Floats, differences: Ints, kind: Kind) -> Floats:
    """(state, state): a breakend's effect on the allele that it lies on. No copies count half on either."""
    weights = np.append(weights, 0)  # For OUTSIDE.
    weights[0] /= 2
    shift = weights[differences]
    shift[-1, -1] = weights.sum()  # An amplified allele stays so, whatever it loses.
    return shift if kind is Kind.LEAVE else shift.T


def _message(joint: Floats, differences: Ints, kind: Kind) -> Floats:
    """The derivative of the evidence by each of `_shift`'s weights."""
    joint = joint if kind is Kind.LEAVE else joint.T
    message = np.bincount(differences.ravel() + 1, joint.ravel(), len(joint) + 1)[1:]
    message[:-1] += joint[-1, -1]
    message[0] /= 2
    return np.asarray(2 * message + 1e-30)
