"""Copy numbers, given the mixture: two of the paper's decoders, and the exact step after the third.

The decoders are those of McPherson et al. 2015, section 4.3. The third, the greedy search, is in greedy.py.
"""

from dataclasses import replace

import numpy as np

from clonesift.copy_number.graph.model.assignment import assign_breakpoints
from clonesift.copy_number.graph.model.beliefs import Beliefs
from clonesift.copy_number.graph.model.chain import forward_backward, segments_of
from clonesift.copy_number.graph.model.em import EmRun, GraphData
from clonesift.copy_number.graph.model.exact import cheapest_genome
from clonesift.copy_number.graph.model.genome import Genome
from clonesift.copy_number.graph.model.lattice import Pruning, build_lattice, cheapest_path
from clonesift.copy_number.graph.model.likelihood import ObservedCounts
from clonesift.copy_number.graph.model.mixture_model import MixtureModel
from clonesift.core.arrays import Ints

_NO_PATTERN_WEIGHTS = np.empty((0, 0))  # For a graph with no breakpoints.
# Both were chosen by us.
_PRIOR_ROUNDS = 2  # Rounds in which the rate of loose ends adapts to the graph without breakpoints.
_AMPLICON_REACH = 3  # An amplified segment may take the copies of this many neighbours on either side.


def independent(data: GraphData, model: MixtureModel) -> Genome:
    """Give each segment the copies that fit it best, and then let the breakpoints join the loose ends."""
    copies = _best_copies(data, model)
    # A segment's counts do not say which allele is which. Take the order that is nearer to the one before.
    for segment in data.graph.bonded_segments + 1:
        both_orders = np.array([copies[segment], copies[segment, ::-1]])
        distances = abs(both_orders - copies[segment - 1]).sum(axis=(1, 2))
        copies[segment] = both_orders[distances.argmin()]
    return assign_breakpoints(Genome.from_segments(data.graph, copies), model.prior)


def viterbi(data: GraphData, model: MixtureModel) -> Genome:
    """Find the best path of the HMM without breakpoints, and then let the breakpoints join the loose ends."""
    linear = replace(data, graph=data.graph.without_breakpoints())
    for _ in range(_PRIOR_ROUNDS):
        model = EmRun.start(linear, model).model_with_updated_prior()
    copies = best_path(linear, model).copies
    return assign_breakpoints(Genome.from_segments(data.graph, copies), model.prior)


def best_path(linear: GraphData, model: MixtureModel) -> Genome:
    """Return the best genome of a graph that has no breakpoints, and so is a set of chains."""
    anchors = _amplicon_anchors(linear, model)
    observed, pruning = linear.observed, Pruning.of(linear.graph)
    posteriors = forward_backward(
        model, observed, linear.chains, model.prior.transitions, _NO_PATTERN_WEIGHTS
    )
    layers = build_lattice(posteriors, model, observed, _NO_PATTERN_WEIGHTS, anchors, pruning)
    return cheapest_path(layers, linear.graph, anchors[0].breakpoint_copies)


def exact_step(data: GraphData, beliefs: Beliefs, genome: Genome, pruning: Pruning) -> tuple[Genome, float]:
    """Search a lattice of `genome` and of the states that `beliefs` make probable.

    Returns the best genome that is found, and the optimality gap: the most nats by which another genome of
    the lattice could be better.
    """
    model, observed, pattern_weights = beliefs.model, data.observed, beliefs.pattern_weights
    posteriors = forward_backward(model, observed, data.chains, model.prior.transitions, pattern_weights)
    layers = build_lattice(posteriors, model, observed, pattern_weights, [genome], pruning)
    solved, lower_bound = cheapest_genome(layers, genome, model.prior)
    candidates = [genome] if solved is None else [solved, genome]
    best = min(candidates, key=lambda candidate: candidate.cost(model, observed))
    return best, max(best.cost(model, observed) - lower_bound, 0)


def _amplicon_anchors(data: GraphData, model: MixtureModel) -> list[Genome]:
    """Return genomes that bring copy numbers above the HMM's bound into the lattice.

    Each has the segments' best copies. In and around amplicons these are shifted along the genome, by another
    offset in each, so that a path can give neighbouring segments the same copy number.
    """
    best, germline = _best_copies(data, model), data.observed.germline
    segments = np.arange(len(data.graph))
    is_amplified = best.max(axis=(1, 2)) > model.states.max_copies
    anchors = []
    for offset in range(-_AMPLICON_REACH, _AMPLICON_REACH + 1):
        neighbours = np.clip(segments + offset, 0, len(segments) - 1)
        takes_neighbour = (germline[neighbours] == germline) & (is_amplified | is_amplified[neighbours])
        anchors.append(
            Genome.from_segments(data.graph, best[np.where(takes_neighbour, neighbours, segments)])
        )
    return anchors


def _best_copies(data: GraphData, model: MixtureModel) -> Ints:
    """Return the copies (segment, allele, clone) that fit each segment best when it is taken alone."""
    states, by_chromosome = model.states, []
    for chain in data.chains:
        observed = data.observed[segments_of(chain)]
        costs = model.pair_costs(observed)
        copies = states.copies[states.pairs[costs.argmin(axis=1)]]
        is_amplified = model.amplified_costs(observed) < costs.min(axis=1)
        copies[is_amplified] = _rounded_raw_copies(observed, model)[is_amplified, :, None]
        by_chromosome.append(copies[_nearest_with_length(observed)])
    return np.concatenate(by_chromosome)


def _rounded_raw_copies(observed: ObservedCounts, model: MixtureModel) -> Ints:
    """Return the whole copy numbers (segment, allele) that fit the counts if all clones have the same."""
    raw = np.maximum(model.raw_copies(observed), 0)
    minor = np.rint(raw[:, 1] * (observed.informative > 0))
    major = np.maximum(np.rint(raw.sum(axis=1)) - minor, 0)
    return np.column_stack([major, minor]).astype(np.int64)


def _nearest_with_length(observed: ObservedCounts) -> Ints:
    """Return for each segment the nearest one that has an effective length, or itself if none has."""
    segments, with_length = np.arange(len(observed)), np.flatnonzero(observed.length > 0)
    if not len(with_length):
        return segments
    ranks = np.rint(np.interp(segments, with_length, np.arange(len(with_length)))).astype(int)
    return np.asarray(with_length[ranks])
