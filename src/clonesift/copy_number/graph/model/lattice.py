"""The chains' states that are worth trying, and the arcs between them.

A node is an unordered pair of alleles, and an arc says whether they change places. That removes the mirror
images which would leave an integer program with no useful bound.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from clonesift.copy_number.graph.model.chain import NONE, Kind, Posterior, Step
from clonesift.copy_number.graph.model.genome import Genome
from clonesift.copy_number.graph.model.layout import Layout
from clonesift.copy_number.graph.model.likelihood import Observed
from clonesift.copy_number.graph.model.mixture_model import IMPOSSIBLE, MixtureModel
from clonesift.copy_number.graph.model.states import OUTSIDE
from clonesift.core.arrays import Bools, Floats, Ints

_MARGIN = 12
_ARCS, _ARCS_A_STEP = 160_000, (10, 80)  # The simplex method slows down fast beyond.


class Pruning(NamedTuple):
    """A step keeps what is within `margin` nats of its best, up to a number."""

    margin: float
    nodes: int
    arcs: int

    @classmethod
    def of(cls, layout: Layout) -> Self:
        arcs = int(np.clip(_ARCS / (len(layout) + layout.ends.size), *_ARCS_A_STEP))
        return cls(_MARGIN, arcs // 2, arcs)


@dataclass(frozen=True)
class Layer:
    """A step's nodes, and the arcs that lead to them from the step before."""

    step: Step
    nodes: Ints  # (node, allele, clone)
    source: Ints
    target: Ints
    cost: Floats  # With that of the target's segment, but not of a breakpoint.
    swaps: Bools
    change: Ints  # (arc, allele, clone): for a breakend its copies, on the source's alleles

    @property
    def pattern(self) -> Ints:
        return np.asarray(self.change.sum(axis=1))


def build(
    found: Iterable[Posterior],
    model: MixtureModel,
    observed: Observed,
    patterns: Floats,
    anchors: Sequence[Genome],
    pruning: Pruning,
) -> list[Layer]:
    """Each of the `anchors` is among the paths, whatever its copies."""
    layers: list[Layer] = []
    for posterior in found:
        paths = np.stack([list(_path(genome, posterior.steps)) for genome in anchors], axis=1)
        ahead, fixed = np.zeros(1), np.zeros(len(anchors), np.int64)
        for number, step in enumerate(posterior.steps):
            nodes, own = _nodes(posterior, number, model, paths[number], pruning)
            before = nodes[:1] if step.kind is Kind.START else layers[-1].nodes
            cost, swaps, change = _arcs(step.kind, before, nodes, model)

            # Each arc's posterior. A node outside the HMM's states passes for amplified.
            places = model.states.find(nodes)
            first, second = np.where(places == OUTSIDE, model.states.amplified, places).T
            score = ahead[:, None] - cost + np.log(posterior.backward[number, first, second] + 1e-300)
            if step.breakend != NONE:
                score += np.log(patterns[step.breakend, model.states.find(change.sum(axis=2))])
            if step.segment != NONE:
                score += np.log(posterior.emissions[step.segment - posterior.steps[0].near, first, second])
                cost = cost + model.costs(observed[np.full(len(nodes), step.segment)], nodes)
            is_kept = _best(score.ravel(), pruning.margin, pruning.arcs).reshape(score.shape)
            is_kept[np.ix_(fixed, own)] = True
            source, target = np.nonzero(is_kept & (cost < IMPOSSIBLE))
            arcs = source, target
            layers.append(Layer(step, nodes, *arcs, cost[arcs], swaps[arcs], change[arcs]))
            ahead, fixed = np.log(posterior.forward[number, first, second] + 1e-300), own
    return layers


def cheapest_path(layers: Sequence[Layer], layout: Layout, junctions: Ints) -> Genome:
    """The Viterbi algorithm, over the arcs that give the breakpoints these copies."""
    totals, choices = [np.zeros(1)], []
    for layer in layers:
        before = totals[-1].min(keepdims=True) if layer.step.kind is Kind.START else totals[-1]
        cost = before[layer.source] + layer.cost
        if layer.step.breakend != NONE:
            cost[(layer.pattern != junctions[layer.step.breakend // 2]).any(axis=1)] = np.inf
        by_node = np.where(layer.target == np.arange(len(layer.nodes))[:, None], cost, np.inf)
        totals.append(by_node.min(axis=1))
        choices.append(by_node.argmin(axis=1))

    arcs, node = [], NONE
    for layer, total, choice in zip(layers[::-1], totals[:0:-1], choices[::-1], strict=True):
        arcs.append(choice[total.argmin() if node == NONE else node])
        node = NONE if layer.step.kind is Kind.START else layer.source[arcs[-1]]

    copies = np.empty((len(layout), 2, junctions.shape[1]), np.int64)
    alleles, swapped = np.zeros(layout.ends.shape, np.int64), False
    for layer, arc in zip(layers, arcs[::-1], strict=True):
        if layer.step.breakend != NONE:
            alleles.flat[layer.step.breakend] = layer.change[arc, 1].any() ^ swapped
        swapped = layer.step.kind is not Kind.START and swapped ^ bool(layer.swaps[arc])
        if layer.step.segment != NONE:
            copies[layer.step.segment] = layer.nodes[layer.target[arc], :: -1 if swapped else 1]
    return Genome(layout, copies, junctions, alleles)


def _path(genome: Genome, steps: list[Step]) -> Iterator[Ints]:
    for kind, breakend, _, segment in steps:
        if breakend == NONE:
            node = genome.residual[2 * segment]
        else:
            node = node.copy()
            node[genome.alleles.flat[breakend]] += genome.junctions[breakend // 2] * (
                1 if kind is Kind.ENTER else -1
            )
        yield node


def _nodes(
    posterior: Posterior, number: int, model: MixtureModel, anchors: Ints, pruning: Pruning
) -> tuple[Ints, Ints]:
    """A step's nodes, and the place of each of `anchors` among them."""
    states = model.states
    marginal = (posterior.forward[number] * posterior.backward[number])[*states.pairs.T]
    likely = states.copies[states.pairs[_best(np.log(marginal + 1e-300), pruning.margin, pruning.nodes)]]
    places: dict[bytes, int] = {}
    nodes = np.concatenate([likely, [sorted(anchor, reverse=True) for anchor in anchors.tolist()]])
    numbers = np.array([places.setdefault(node.tobytes(), len(places)) for node in nodes])
    return nodes[np.unique(numbers, return_index=True)[1]], numbers[len(likely) :]


def _arcs(kind: Kind, before: Ints, after: Ints, model: MixtureModel) -> tuple[Floats, Bools, Ints]:
    """For each pair of nodes: the cost, whether the alleles swap, and the change in each."""
    change = (
        np.stack([after, after[:, ::-1]])[:, None] - before[:, None]
    )  # (swap, before, after, allele, clone)
    if kind is Kind.START:
        costs = np.zeros(change.shape[:3])
    elif kind is Kind.BOND:
        costs = model.prior.loose_cost(np.maximum([change, -change], 0)).sum(axis=(0, -1))
    else:
        change = change if kind is Kind.ENTER else -change
        on_one_allele = (change.sum(axis=4) == 0).any(axis=3)
        costs = np.where((change >= 0).all(axis=(3, 4)) & on_one_allele, 0, np.inf)
    swaps = costs[1] < costs[0]
    return costs.min(axis=0), swaps, np.where(swaps[..., None, None], change[1], change[0])


def _best(scores: Floats, margin: float, most: int) -> Bools:
    last = np.partition(scores, -most)[-most] if len(scores) > most else -np.inf
    return np.asarray(scores >= max(scores.max() - margin, last))
