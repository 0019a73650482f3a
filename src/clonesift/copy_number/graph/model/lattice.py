"""The pruned lattice of the chains: the probable states after each step, and the arcs between them.

A node is an unordered pair of alleles' copies, and an arc records whether the two alleles swap their order.
With ordered pairs every path would have a mirror image, which leaves an integer program no useful bound.

A node holds copy numbers and not states, so the lattice can also include genomes that lie outside the HMM.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from clonesift.copy_number.graph.model.chain import NO_BREAKEND, ChainPosterior, Step, StepKind
from clonesift.copy_number.graph.model.genome import Genome
from clonesift.copy_number.graph.model.genome_graph import GenomeGraph, breakpoint_of
from clonesift.copy_number.graph.model.likelihood import ObservedCounts
from clonesift.copy_number.graph.model.mixture_model import IMPOSSIBLE, MixtureModel
from clonesift.copy_number.graph.model.states import NO_STATE, CopyStates
from clonesift.core.arrays import Bools, Floats, Ints

# Chosen by us, because the simplex method slows down sharply on a larger lattice.
_MARGIN = 12  # Nats.
_TOTAL_ARCS = 160_000
_MIN_ARCS_PER_STEP, _MAX_ARCS_PER_STEP = 10, 80


class Pruning(NamedTuple):
    """Each step keeps the nodes and arcs within `margin` nats of its most probable one, up to a number."""

    margin: float
    max_nodes: int
    max_arcs: int

    @classmethod
    def of(cls, graph: GenomeGraph) -> Self:
        """Share the budget of arcs among the graph's steps."""
        steps = len(graph) + graph.breakend_count
        arcs = int(np.clip(_TOTAL_ARCS / steps, _MIN_ARCS_PER_STEP, _MAX_ARCS_PER_STEP))
        return cls(_MARGIN, arcs // 2, arcs)


@dataclass(frozen=True)
class Layer:
    """The nodes after one step, and the arcs that lead to them from the layer before."""

    step: Step
    nodes: Ints  # (node, allele, clone)
    source: Ints  # (arc,): a node of the layer before, or 0 at the start of a chromosome
    target: Ints  # (arc,): a node of this layer
    cost: Floats  # (arc,): that of loose ends and of the step's segment, but not that of a breakpoint
    swaps: Bools  # (arc,): whether the source's first allele is the target's second
    change: Ints  # (arc, allele, clone), by the source's alleles. At a breakend, these are its copies.

    @property
    def pattern(self) -> Ints:
        """(arc, clone): the copies that each arc gives to the step's breakend."""
        return np.asarray(self.change.sum(axis=1))


def build_lattice(
    posteriors: Iterable[ChainPosterior],
    model: MixtureModel,
    observed: ObservedCounts,
    pattern_weights: Floats,
    anchors: Sequence[Genome],
    pruning: Pruning,
) -> list[Layer]:
    """Return a layer for each step of each chromosome.

    `pattern_weights` (breakend, state) are those that gave the `posteriors`. Each genome among the `anchors`
    is kept as a path through the lattice, however improbable it is.
    """
    return [
        layer
        for posterior in posteriors
        for layer in _chromosome_layers(posterior, model, observed, pattern_weights, anchors, pruning)
    ]


def cheapest_path(layers: Sequence[Layer], graph: GenomeGraph, breakpoint_copies: Ints) -> Genome:
    """Return the lattice's cheapest genome among those with these `breakpoint_copies` (breakpoint, clone)."""
    copies = np.empty((len(graph), 2, breakpoint_copies.shape[1]), np.int64)
    alleles = np.zeros(graph.breakpoint_vertices.shape, np.int64)
    is_swapped = False  # Whether the current node lists the chromosome's alleles in reverse order.
    for layer, arc in zip(layers, _viterbi_arcs(layers, breakpoint_copies), strict=True):
        step = layer.step
        if step.breakend != NO_BREAKEND:
            is_on_second_allele = layer.change[arc, 1].any()
            alleles.flat[step.breakend] = is_on_second_allele != is_swapped
        if step.kind is StepKind.START:
            is_swapped = False
        elif layer.swaps[arc]:
            is_swapped = not is_swapped
        if step.emits:
            node = layer.nodes[layer.target[arc]]
            copies[step.segment] = node[::-1] if is_swapped else node
    return Genome(graph, copies, breakpoint_copies, alleles)


def _viterbi_arcs(layers: Sequence[Layer], breakpoint_copies: Ints) -> list[int]:
    """Run the Viterbi algorithm on the arcs that agree with the breakpoints, and return each layer's arc."""
    path_costs, best_arcs = [], []  # For each layer: the cheapest path to each node, and its last arc.
    previous = np.zeros(1)
    for layer in layers:
        if layer.step.kind is StepKind.START:
            previous = previous.min(keepdims=True)
        costs = previous[layer.source] + layer.cost
        if layer.step.breakend != NO_BREAKEND:
            required = breakpoint_copies[breakpoint_of(layer.step.breakend)]
            costs[(layer.pattern != required).any(axis=1)] = np.inf
        leads_to_node = layer.target == np.arange(len(layer.nodes))[:, None]  # (node, arc)
        costs_by_node = np.where(leads_to_node, costs, np.inf)
        previous = costs_by_node.min(axis=1)
        path_costs.append(previous)
        best_arcs.append(costs_by_node.argmin(axis=1))

    arcs, node = [], None  # At the end of a chromosome, the path is free to stop at any node.
    for layer, path_cost, best_arc in zip(layers[::-1], path_costs[::-1], best_arcs[::-1], strict=True):
        arc = best_arc[path_cost.argmin() if node is None else node]
        arcs.append(arc)
        node = None if layer.step.kind is StepKind.START else layer.source[arc]
    return arcs[::-1]


def _chromosome_layers(
    posterior: ChainPosterior,
    model: MixtureModel,
    observed: ObservedCounts,
    pattern_weights: Floats,
    anchors: Sequence[Genome],
    pruning: Pruning,
) -> Iterator[Layer]:
    states, first_segment = model.states, posterior.steps[0].segment
    anchor_paths = np.stack([list(_path_of(genome, posterior.steps)) for genome in anchors], axis=1)
    # A chromosome starts from a single source, whose copies do not matter.
    sources = np.zeros((1, 2, states.clones), np.int64)
    log_forward: Floats = np.zeros(1)
    anchor_sources = np.zeros(len(anchors), np.int64)
    for index, step in enumerate(posterior.steps):
        forward, backward = posterior.forward[index], posterior.backward[index]
        nodes, anchor_targets = _probable_nodes(forward * backward, states, anchor_paths[index], pruning)
        cost, swaps, change = _all_arcs(step.kind, sources, nodes, model)
        first, second = _hmm_states(nodes, states).T

        log_posterior = log_forward[:, None] - cost + _safe_log(backward[first, second])  # (source, target)
        if step.breakend != NO_BREAKEND:
            log_posterior += np.log(pattern_weights[step.breakend, _hmm_states(change.sum(axis=2), states)])
        if step.emits:
            log_posterior += np.log(posterior.emissions[step.segment - first_segment, first, second])
            cost = cost + model.segment_costs(observed[np.full(len(nodes), step.segment)], nodes)

        is_kept = _is_near_best(log_posterior.ravel(), pruning.margin, pruning.max_arcs).reshape(cost.shape)
        is_kept[np.ix_(anchor_sources, anchor_targets)] = True
        arcs = source, target = np.nonzero(is_kept & (cost < IMPOSSIBLE))
        yield Layer(step, nodes, source, target, cost[arcs], swaps[arcs], change[arcs])
        sources, log_forward, anchor_sources = nodes, _safe_log(forward[first, second]), anchor_targets


def _path_of(genome: Genome, steps: list[Step]) -> Iterator[Ints]:
    """Yield the genome's copies (allele, clone) after each of a chromosome's steps."""
    for step in steps:
        if step.breakend == NO_BREAKEND:
            copies = genome.residual_copies[
                2 * step.segment
            ]  # At its start, before any breakend has entered.
        else:
            allele = genome.breakend_alleles.flat[step.breakend]
            pattern = genome.breakpoint_copies[breakpoint_of(step.breakend)]
            copies = copies.copy()
            copies[allele] += pattern if step.kind is StepKind.ENTER else -pattern
        yield copies


def _probable_nodes(
    posterior: Floats, states: CopyStates, anchor_copies: Ints, pruning: Pruning
) -> tuple[Ints, Ints]:
    """Choose a step's nodes from its `posterior` (state, state) and `anchor_copies` (anchor, allele, clone).

    Returns the nodes (node, allele, clone), and the index (anchor,) of each anchor's node.
    """
    is_probable = _is_near_best(_safe_log(posterior[*states.pairs.T]), pruning.margin, pruning.max_nodes)
    probable = states.copies[states.pairs[is_probable]]
    # `CopyStates.pairs` has the higher allele first, so the anchors must too.
    anchors = [sorted(alleles, reverse=True) for alleles in anchor_copies.tolist()]
    candidates = np.concatenate([probable, anchors])

    node_index: dict[bytes, int] = {}
    indices = np.array([node_index.setdefault(copies.tobytes(), len(node_index)) for copies in candidates])
    _, first_occurrences = np.unique(indices, return_index=True)
    return candidates[first_occurrences], indices[len(probable) :]


def _all_arcs(
    kind: StepKind, sources: Ints, targets: Ints, model: MixtureModel
) -> tuple[Floats, Bools, Ints]:
    """Join each of the `sources` to each of the `targets`, both (node, allele, clone), in the cheaper order.

    Returns the `cost`, `swaps` and `change` of a `Layer`, with the axes (source, target) in place of (arc,).
    """
    both_orders = np.stack([targets, targets[:, ::-1]])
    change = both_orders[:, None] - sources[:, None]  # (order, source, target, allele, clone)
    if kind is StepKind.START:
        costs = np.zeros(change.shape[:3])
    elif kind is StepKind.BOND:
        gains_and_losses = np.maximum([change, -change], 0)
        costs = model.prior.loose_end_cost(gains_and_losses).sum(axis=(0, -1))
    else:
        change = change if kind is StepKind.ENTER else -change
        is_non_negative = (change >= 0).all(axis=(3, 4))
        spares_an_allele = (change.sum(axis=4) == 0).any(axis=3)
        costs = np.where(is_non_negative & spares_an_allele, 0, np.inf)
    swaps = costs[1] < costs[0]
    return costs.min(axis=0), swaps, np.where(swaps[..., None, None], change[1], change[0])


def _hmm_states(copies: Ints, states: CopyStates) -> Ints:
    """Return the state of each row of `copies` (..., clone). Copies outside the states count as amplified."""
    indices = states.index_of(copies)
    return np.where(indices == NO_STATE, states.amplified, indices)


def _is_near_best(scores: Floats, margin: float, max_count: int) -> Bools:
    """Mark the `scores` within `margin` of the highest, but no more than `max_count` unless they tie."""
    cutoff = np.partition(scores, -max_count)[-max_count] if len(scores) > max_count else -np.inf
    return np.asarray(scores >= max(scores.max() - margin, cutoff))


def _safe_log(probabilities: Floats) -> Floats:
    return np.asarray(np.log(probabilities + 1e-300))
