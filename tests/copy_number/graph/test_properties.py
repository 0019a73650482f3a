"""The decoders on small graphs, against slow and obvious answers."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clonesift.copy_number.graph.model import decoding, greedy
from clonesift.copy_number.graph.model.beliefs import Beliefs
from clonesift.copy_number.graph.model.chain import forward_backward
from clonesift.copy_number.graph.model.fitting import decode
from clonesift.copy_number.graph.model.genome import Genome
from clonesift.copy_number.graph.model.lattice import Pruning
from tests.copy_number.graph.small import assert_balanced, problem, problems

UNPRUNED = Pruning(np.inf, 10**6, 10**6)


def exhaustive(data, model):
    """Return the lowest cost of any genome within the states, by trying them all."""
    states, graph = model.states.copies, data.graph
    copies = states[np.array(list(product(range(len(states)), repeat=2 * len(graph))))].reshape(
        -1, len(graph), 2, states.shape[1]
    )
    rows = np.tile(np.arange(len(graph)), len(copies))
    segment_costs = (
        model.segment_costs(data.observed[rows], copies.reshape(len(rows), 2, -1))
        .reshape(len(copies), -1)
        .sum(axis=1)
    )
    best = np.inf
    for choice in product(product(states, range(2), range(2)), repeat=len(graph.breakpoint_vertices)):
        left, cost = copies.repeat(2, axis=1), segment_costs.copy()
        for vertices, facing, (pattern, *alleles) in zip(
            graph.breakpoint_vertices, graph.facing_ends, choice, strict=True
        ):
            cost += model.prior.breakpoint_cost(pattern, facing)
            for vertex, allele in zip(vertices, alleles, strict=True):
                left[:, vertex, allele] -= pattern * (vertex >= 0)
        step = left[:, 2 * graph.bonded_segments + 1] - left[:, 2 * graph.bonded_segments + 2]
        cost += model.prior.loose_end_cost(np.maximum([step, -step], 0)).sum(axis=(0, 2, 3))
        best = min(best, cost[(left >= 0).all(axis=(1, 2, 3))].min(initial=np.inf))
    return best


def unpruned_exact_step(data, model):
    beliefs = Beliefs(model, np.ones((data.graph.breakend_count, len(model.states))), np.empty(0))
    empty = Genome.from_segments(data.graph, np.zeros((len(data.graph), 2, model.states.clones), np.int64))
    return decoding.exact_step(data, beliefs, empty, UNPRUNED)


def test_a_proven_optimum_with_an_unused_fold_back_has_no_gap():
    _, gap = unpruned_exact_step(*problem([[[1], [0]]], [True], [(0, 0)]))
    assert gap == pytest.approx(0, abs=1e-4)


@settings(max_examples=40)
@given(problems(3, 1, 2, 2) | problems(3, 2, 1, 1) | problems(2, 2, 1, 2) | problems(2, 1, 2, 3))
def test_the_unpruned_exact_step_matches_exhaustive_search(drawn):
    data, model = drawn
    genome, gap = unpruned_exact_step(data, model)
    assert_balanced(genome)
    assert (genome.cost(model, data.observed), gap) == pytest.approx((exhaustive(data, model), 0), abs=1e-4)


@settings(max_examples=30)
@given(
    problems(8, 1, 3, 6, 9) | problems(8, 2, 2, 6, 6),
    st.sampled_from([{}, {"max_nodes": 0}, {"decoder": "viterbi"}, {"decoder": "independent"}]),
)
def test_every_result_is_balanced_and_not_negative(drawn, options):
    data, model = drawn
    prior = replace(model.prior, options=replace(model.prior.options, **options))
    assert_balanced(decode(data, replace(model, prior=prior)).genome)


@settings(max_examples=25)
@given(problems(5, 2, 2, 4), st.sampled_from([(1, 1), (1, 0), (0, 1), (1, -1)]))
def test_a_modification_is_simple_and_never_worse(drawn, delta):
    data, model = drawn
    start = decoding.independent(data, model)
    modified = greedy.best_modification(start, np.array(delta), model, data.observed)
    assert_balanced(modified)
    assert modified.cost(model, data.observed) <= start.cost(model, data.observed) + 1e-6
    changes = np.vstack(
        [
            (modified.copies - start.copies).reshape(-1, 2),
            modified.breakpoint_copies - start.breakpoint_copies,
        ]
    )
    assert set(map(tuple, changes.tolist())) <= {(0, 0), delta, (-delta[0], -delta[1])}


def test_the_search_makes_the_swap_of_figure_2():
    data, model = problem([[[1], [0]]] * 4, [True, False, True, False], [(1, 6), (2, 5)], length=10**6)
    start = Genome.from_segments(data.graph, np.array([[[1], [0]]] * 4))
    found = greedy.best_modification(start, np.array([1]), model, data.observed)
    assert (found.breakpoint_copies.tolist(), found.reference_copies.sum()) == ([[1], [1]], 0)
    assert (
        np.sort(found.copies, axis=1) == np.sort(start.copies, axis=1)
    ).all()  # Either allele may be first.


def test_the_factored_chain_is_the_dense_hmm():
    data, model = problem(np.random.default_rng(1).integers(0, 3, (4, 2, 2)), [True, False, False, False], [])
    [posterior] = forward_backward(
        model, data.observed, data.chains, model.prior.transitions, np.empty((0, 0))
    )
    dense, emissions = np.kron(*[model.prior.transitions] * 2), posterior.emissions.reshape(4, -1)
    forward, backward = [posterior.forward[0].ravel()], [np.ones(len(dense))]
    for ahead, behind in zip(emissions[1:], emissions[:0:-1], strict=True):
        forward.append(forward[-1] @ dense * ahead)
        backward.insert(0, dense @ (behind * backward[0]))
    marginals = np.multiply(forward, backward)
    assert posterior.marginals.reshape(4, -1) == pytest.approx(
        marginals / marginals.sum(axis=1, keepdims=True)
    )


def test_the_table_of_costs_matches_the_cost_of_each_pair():
    data, model = problem([[[2, 1], [0, 0]], [[1, 1], [1, 2]]], [True, False], [])
    pairs = model.states.copies[model.states.pairs]
    one_by_one = [model.segment_costs(data.observed, np.array([pair, pair])) for pair in pairs]
    assert model.pair_costs(data.observed) == pytest.approx(np.transpose(one_by_one))
