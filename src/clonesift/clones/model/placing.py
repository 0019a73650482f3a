"""The posterior of each mutation: its clones, its mutated copies and its cancer cell fraction (CCF)."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from clonesift.clones.model.mutation_model import MutationModel
from clonesift.clones.model.mutation_states import MIN_FIT_PROBABILITY, carrier_sets
from clonesift.core.arrays import Floats, Ints
from clonesift.variants.model.mutations import MutationReads

# Chosen by us, to bound time and memory.
_MAX_TRAINING_MUTATIONS, _CHUNK_MUTATIONS = 4000, 5000
_INTERVAL_STATES = 6  # How many of a mutation's likeliest mutation states count towards its interval.
_TAIL = 0.025  # Each tail of a 95 % interval.


class Placements(NamedTuple):
    """What is inferred about each mutation. Every array has a row for each."""

    copies: Ints  # (mutation, clone): the mutated copies; all 0 for a population that copy number cannot see
    probability: Floats  # The probability that exactly those clones carry the mutation.
    copies_probability: Floats  # The probability of both those clones and those copies.
    carriers: Floats  # (mutation, clone): the probability that each clone carries it
    ccf: Floats
    interval: Floats  # (mutation, 2): the 95 % interval of the CCF
    raw_ccf: Floats  # The CCF from the VAF and those copies alone. It may exceed 1.


def fit_model(
    fractions: Floats, copies: Ints, germline: Ints, mutations: MutationReads, *, constrained: bool = False
) -> tuple[MutationModel, Ints]:
    """Fit the model to a tumour's mutations, and return it with the index of each mutation's copy state.

    `fractions` (1 + clone,) are the cells' fractions. `copies` (mutation, allele, clone) and `germline`
    (mutation,) are the clones' and the normal's copy numbers at each mutation.
    """
    distinct, copy_state = np.unique(
        np.column_stack([germline, copies.reshape(len(mutations), -1)]), axis=0, return_inverse=True
    )
    copy_state = copy_state.ravel()  # NumPy 2.0.0 alone returns it as a column.
    model = MutationModel.initial(
        fractions, distinct[:, 1:].reshape(len(distinct), 2, -1), distinct[:, 0], mutations, copy_state
    )
    sample = even_sample(mutations, _MAX_TRAINING_MUTATIONS)
    return model.learnt(mutations[sample], copy_state[sample], constrained=constrained), copy_state


def even_sample(mutations: MutationReads, size: int) -> Ints:
    """Return the rows of up to `size` mutations, evenly spaced in the genome's order."""
    order = np.lexsort((mutations.depth, mutations.reads, mutations.position, mutations.contig))
    return order[np.linspace(0, len(order) - 1, min(size, len(order))).astype(np.int64)]


def place(fractions: Floats, copies: Ints, germline: Ints, mutations: MutationReads) -> Placements:
    """Infer each mutation's clones, copies and CCF. The arguments are those of `fit_model`.

    Callers tend to miss some of an indel's reads. So the substitutions are fitted alone, and the indels take
    their prior from all the mutations but have a VAF scale and a concentration of their own.
    """
    substitutions, indels = np.flatnonzero(~mutations.is_indel), np.flatnonzero(mutations.is_indel)
    parts = []
    if len(substitutions):
        chosen = mutations[substitutions]
        model, copy_state = fit_model(fractions, copies[substitutions], germline[substitutions], chosen)
        parts += _place_chunks(model, chosen, copy_state)
    if len(indels):
        model, copy_state = fit_model(fractions, copies, germline, mutations)
        sample = indels[even_sample(mutations[indels], _MAX_TRAINING_MUTATIONS)]
        model = model.with_noise(mutations[sample], copy_state[sample])
        parts += _place_chunks(model, mutations[indels], copy_state[indels])
    order = np.argsort(np.concatenate([substitutions, indels]))
    return Placements(*(np.concatenate(column)[order] for column in zip(*parts, strict=True)))


def _place_chunks(model: MutationModel, mutations: MutationReads, copy_state: Ints) -> list[Placements]:
    chunks = (slice(start, start + _CHUNK_MUTATIONS) for start in range(0, len(mutations), _CHUNK_MUTATIONS))
    return [_place_chunk(model, mutations[rows], copy_state[rows]) for rows in chunks]


def _place_chunk(model: MutationModel, mutations: MutationReads, copy_state: Ints) -> Placements:
    joint, rows = model.joint(mutations, copy_state), np.arange(len(mutations))
    # docs/clones.md, eq. 7. A misfit gets the component of the nearest VAF, with a low probability.
    fit_probability = joint[:, :-1].sum(axis=1) / joint.sum(axis=1)
    posterior = joint[:, :-1] / joint[:, :-1].sum(axis=1, keepdims=True)
    is_misfit = fit_probability < MIN_FIT_PROBABILITY
    distance = abs(model.expected_vafs[copy_state] - (mutations.reads / mutations.depth)[:, None]) + (
        posterior == 0
    )
    posterior[is_misfit] = np.eye(posterior.shape[1])[distance[is_misfit].argmin(axis=1)]
    mutation_states, sets = model.mutation_states, carrier_sets(len(model.fractions) - 1)
    width = mutation_states.width

    # From here on, all unseen populations together are one more mutation state, and one more carrier set.
    by_mutation_state = np.column_stack([posterior[:, :width], posterior[:, width:].sum(axis=1)])
    copies = np.pad(mutation_states.copies, ((0, 0), (0, 1), (0, 0)))[copy_state]
    carrier_set = np.pad(mutation_states.carrier_set, ((0, 0), (0, 1)), constant_values=len(sets))[copy_state]
    by_carrier_set = np.column_stack(
        [(by_mutation_state * (carrier_set == index)).sum(axis=1) for index in range(len(sets) + 1)]
    )
    # Mutation states that have the same copies, on either allele, are added up in the first of them.
    firsts = np.array(
        [
            (state_copies[:, None] == state_copies).all(axis=2).argmax(axis=1)
            for state_copies in mutation_states.copies
        ]
    )
    by_copies = np.zeros_like(by_mutation_state)
    np.add.at(
        by_copies,
        (rows[:, None], np.pad(firsts, ((0, 0), (0, 1)), constant_values=width)[copy_state]),
        by_mutation_state,
    )
    best = np.where(carrier_set == by_carrier_set.argmax(axis=1)[:, None], by_copies, -1).argmax(axis=1)

    # The VAF that each mutation state would give if all tumour cells had it.
    clonal_vafs = (model.expected_vafs / np.maximum(model.ccfs, 1e-12))[copy_state, : width + 1]
    interval = _interval(mutations, model.noise.concentration, by_mutation_state, clonal_vafs)
    # docs/clones.md, eq. 8. The posterior mean is shrunk no further than the site's own reads allow
    # (Efron and Morris 1972).
    ccf = np.clip((posterior * model.ccfs[copy_state]).sum(axis=1), *interval.T)
    interval[is_misfit] = 0, 1
    return Placements(
        copies[rows, best],
        fit_probability * by_carrier_set.max(axis=1),
        fit_probability * by_copies[rows, best],
        by_carrier_set[:, :-1] @ sets,
        ccf,
        interval,
        np.maximum(mutations.reads / mutations.depth - mutations.error, 0) / clonal_vafs[rows, best],
    )


def _interval(
    mutations: MutationReads, concentration: float, probabilities: Floats, clonal_vafs: Floats
) -> Floats:
    """Return the 95 % interval of each CCF from the site's own reads, with shape (mutation, 2).

    `probabilities` and `clonal_vafs`, the VAFs at a CCF of 1, have the shape (mutation, mutation state).
    """
    likeliest = np.argsort(-probabilities, axis=1)[:, :_INTERVAL_STATES]
    probabilities, clonal_vafs = (
        np.take_along_axis(values, likeliest, axis=1)[:, None] for values in (probabilities, clonal_vafs)
    )
    angle = np.arcsin(np.sqrt((mutations.reads + 3 / 8) / (mutations.depth + 3 / 4)))[
        :, None, None
    ]  # Anscombe 1948
    angle = np.where(
        (mutations.reads == mutations.depth)[:, None, None] & [[False], [True]], np.pi / 2, angle
    )
    sd = np.sqrt(1 / (mutations.depth + 0.5) + 1 / concentration)[:, None, None] / 2

    def z_scores(ccf: Floats) -> Floats:
        # docs/clones.md, eq. 9
        mean = np.minimum(mutations.error[:, None, None] + ccf[..., None] * clonal_vafs, 1)
        return np.asarray((np.arcsin(np.sqrt(mean)) - angle) / sd)

    probabilities = probabilities / probabilities.sum(axis=2, keepdims=True)
    at_one, root = z_scores(np.ones((len(mutations), 2))), np.zeros((len(mutations), 2))
    # Solve docs/clones.md, eq. 10. Bisect on the CCF's square root, as small fractions need small steps.
    for step in 0.5 ** np.arange(1, 19):
        tried = z_scores((root + step) ** 2)
        # A CCF cannot exceed 1, so near 1 the lower tail shrinks to 0 (after Feldman and Cousins 1998).
        lower = _TAIL * np.minimum((probabilities * (at_one - tried)).sum(axis=2) / -ndtri(_TAIL), 1)
        root += step * ((probabilities * ndtr(tried)).sum(axis=2) < lower + np.array([0, 1 - 2 * _TAIL]))
    return np.where(root > 1 - 2 * step, 1, root**2)
