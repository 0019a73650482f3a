"""Each SNV's clones, copies and cancer cell fraction."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from clonesift.clones.model.mutation_model import MutationModel
from clonesift.clones.model.snvs import LEAST_TRUST, Snvs
from clonesift.clones.model.ways import placements
from clonesift.core.arrays import Floats, Ints

_LEARNT_FROM, _CHUNK = 4000, 5000  # SNVs
_TAIL = 0.025
_DOSES = 6  # How many of an SNV's likeliest ways count towards its interval.


class Placements(NamedTuple):
    """Arrays have a row for each SNV."""

    copies: Ints  # (clone,): the mutated ones; all 0 in a population that copy number cannot see
    probability: Floats  # That just those clones carry it,
    copies_probability: Floats  # and in those copies.
    carriers: Floats  # (clone,): the probability that each does
    ccf: Floats
    interval: Floats  # (2,)
    raw_ccf: Floats  # By its own reads, at those copies. It may exceed 1.


def learn(
    fractions: Floats, copies: Ints, germline: Ints, snvs: Snvs, *, usual: bool = False
) -> tuple[MutationModel, Ints]:
    """`copies` (allele, clone) and `germline` are each SNV's. It also gives each one's state in the model."""
    distinct, state = np.unique(
        np.column_stack([germline, copies.reshape(len(snvs), -1)]), axis=0, return_inverse=True
    )
    model = MutationModel.guessed(
        fractions, distinct[:, 1:].reshape(len(distinct), 2, -1), distinct[:, 0], snvs, state
    )
    sample = even_sample(snvs, _LEARNT_FROM)
    return model.learnt(snvs[sample], state[sample], usual=usual), state


def even_sample(snvs: Snvs, most: int) -> Ints:
    order = np.lexsort((snvs.depth, snvs.reads, snvs.position, snvs.contig))
    return order[np.linspace(0, len(order) - 1, min(most, len(order))).astype(np.int64)]


def place(model: MutationModel, snvs: Snvs, state: Ints) -> Placements:
    chunks = (slice(start, start + _CHUNK) for start in range(0, len(snvs), _CHUNK))
    parts = [_place(model, snvs[rows], state[rows]) for rows in chunks]
    return Placements(*map(np.concatenate, zip(*parts, strict=True)))


def _place(model: MutationModel, snvs: Snvs, state: Ints) -> Placements:
    joint, rows = model.joint(snvs, state), np.arange(len(snvs))
    # Where the copies seem wrong, the nearest way is given, with the low probability that it has.
    trust = joint[:, :-1].sum(axis=1) / joint.sum(axis=1)
    posterior = joint[:, :-1] / joint[:, :-1].sum(axis=1, keepdims=True)
    is_misfit = trust < LEAST_TRUST
    distance = abs(model.expected[state] - (snvs.reads / snvs.depth)[:, None]) + (posterior == 0)
    posterior[is_misfit] = np.eye(posterior.shape[1])[distance[is_misfit].argmin(axis=1)]
    ways, sets = model.ways, placements(len(model.fractions) - 1)
    width = ways.base.shape[1]

    # From here on, the populations that copy number cannot see are one more way, and one more placement.
    by_way = np.column_stack([posterior[:, :width], posterior[:, width:].sum(axis=1)])
    copies = np.pad(ways.copies, ((0, 0), (0, 1), (0, 0)))[state]
    placement = np.pad(ways.placement, ((0, 0), (0, 1)), constant_values=len(sets))[state]
    by_placement = np.column_stack(
        [(by_way * (placement == own)).sum(axis=1) for own in range(len(sets) + 1)]
    )
    # Ways that have the same copies, on either allele, are added up in the first of them.
    firsts = np.array([(own[:, None] == own).all(axis=2).argmax(axis=1) for own in ways.copies])
    by_copies = np.zeros_like(by_way)
    np.add.at(
        by_copies, (rows[:, None], np.pad(firsts, ((0, 0), (0, 1)), constant_values=width)[state]), by_way
    )
    best = np.where(placement == by_placement.argmax(axis=1)[:, None], by_copies, -1).argmax(axis=1)

    # The fraction of the reads that each way would give if all tumour cells had it.
    clonal = (model.expected / np.maximum(model.cells, 1e-12))[state, : width + 1]
    interval = _interval(snvs, model.noise.concentration, by_way, clonal)
    # Shrunk towards the likely placements, but no further than its own reads allow (Efron and Morris 1972).
    ccf = np.clip((posterior * model.cells[state]).sum(axis=1), *interval.T)
    interval[is_misfit] = 0, 1
    return Placements(
        copies[rows, best],
        trust * by_placement.max(axis=1),
        trust * by_copies[rows, best],
        by_placement[:, :-1] @ sets,
        ccf,
        interval,
        np.maximum(snvs.reads / snvs.depth - snvs.error, 0) / clonal[rows, best],
    )


def _interval(snvs: Snvs, concentration: float, chances: Floats, clonal: Floats) -> Floats:
    """Quantiles of what each SNV's own reads say of its cancer cell fraction, averaged over its copies."""
    likeliest = np.argsort(-chances, axis=1)[:, :_DOSES]
    chances, clonal = (np.take_along_axis(own, likeliest, axis=1)[:, None] for own in (chances, clonal))
    angle = np.arcsin(np.sqrt((snvs.reads + 3 / 8) / (snvs.depth + 3 / 4)))[:, None, None]  # Anscombe 1948
    angle = np.where((snvs.reads == snvs.depth)[:, None, None] & [[False], [True]], np.pi / 2, angle)
    sd = np.sqrt(1 / (snvs.depth + 0.5) + 1 / concentration)[:, None, None] / 2

    def scores(ccf: Floats) -> Floats:
        mean = np.minimum(snvs.error[:, None, None] + ccf[..., None] * clonal, 1)
        return np.asarray((np.arcsin(np.sqrt(mean)) - angle) / sd)

    chances = chances / chances.sum(axis=2, keepdims=True)
    top, found = scores(np.ones((len(snvs), 2))), np.zeros((len(snvs), 2))
    for step in 0.5 ** np.arange(1, 19):  # Of the square root, as small fractions need small steps.
        tried = scores((found + step) ** 2)
        # No truth lies above 1, so near it the lower tail yields its share (Feldman and Cousins 1998).
        lower = _TAIL * np.minimum((chances * (top - tried)).sum(axis=2) / -ndtri(_TAIL), 1)
        found += step * ((chances * ndtr(tried)).sum(axis=2) < lower + np.array([0, 1 - 2 * _TAIL]))
    return np.where(found > 1 - 2 * step, 1, found**2)
