"""Somatic SNVs of a mixture's clones. They follow their copies through gains and losses."""

from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Floats, Ints
from clonesift.simulate.model.karyotype import Random
from clonesift.simulate.options import MutationOptions


class Mutations(NamedTuple):
    segment: Ints
    offset: Ints  # From the segment's start.
    allele: Ints
    copies: Ints  # (mutation, clone): the mutated ones; all 0 in a population that is no clone
    ccf: Floats
    fraction: Floats  # Of the DNA.


def mutate(
    copies: Ints, spans: Ints, fractions: Floats, options: MutationOptions, random: Random
) -> Mutations:
    """`copies` are (segment, allele, clone). The largest clone is taken to have the ancestor's."""
    clones, purity = copies.shape[2], fractions[1:].sum()
    ancestor = np.where(copies[..., 0] > 0, copies[..., 0], copies.max(axis=2))
    private = np.append(options.major, np.full(clones - 1, (1 - options.major) / max(clones - 1, 1)))
    trunk = options.trunk * np.array([options.early, 1 - options.early])
    chances = np.array([*trunk, *(1 - options.trunk) * private / private.sum()]) * (1 - options.unseen)
    targets = [ancestor > 0, ancestor, *copies.transpose(2, 0, 1), copies[..., 0]]
    rows = []
    counts = random.multinomial(options.snvs, [*chances, options.unseen])
    for branch, (count, target) in enumerate(zip(counts, targets, strict=True)):
        weights = (target * spans[:, None]).ravel()
        for place in random.choice(len(weights), count, p=weights / weights.sum()):
            segment, allele = divmod(place, 2)
            own, total = np.arange(clones) == branch - 2, ancestor[segment, allele]
            if branch < 2:
                own = [_inherit((total, 1)[branch], total, now, random) for now in copies[segment, allele]]
            if any(own) or branch == len(counts) - 1:
                rows.append((segment, random.integers(spans[segment]), allele, *own))
    table = np.array(sorted(rows), np.int64).reshape(-1, 3 + clones)
    segment, mutated = table[:, 0], table[:, 3:]
    unseen = ~mutated.any(axis=1) * fractions[-1] * random.uniform(0.1, 0.5, len(table))
    totals = 2 * fractions[0] + copies[segment].sum(axis=1) @ fractions[1:]
    ccf, fraction = (
        ((mutated > 0) @ fractions[1:] + unseen) / purity,
        (mutated @ fractions[1:] + unseen) / totals,
    )
    return Mutations(segment, table[:, 1], table[:, 2], mutated, np.minimum(ccf.round(9), 1), fraction)


def _inherit(mutated: int, total: int, now: int, random: Random) -> int:
    """Each step loses or repeats one copy, at random."""
    while total != now:
        step = 1 if now > total else -1
        mutated, total = mutated + step * (random.random() < mutated / total), total + step
    return mutated
