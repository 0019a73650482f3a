"""Simulating the somatic SNVs of a mixture's clones, which follow their copies through gains and losses."""

from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Floats, Ints
from clonesift.simulate.model.karyotype import Random
from clonesift.simulate.options import MutationOptions

# The branches of the tree on which an SNV can arise. Those of the clones follow, and the unseen one is last.
_EARLY_TRUNK, _LATE_TRUNK, _FIRST_CLONE = range(3)


class Mutations(NamedTuple):
    """Simulated SNVs in the genome's order. Every array has a row for each."""

    segment: Ints
    offset: Ints  # From the segment's start.
    allele: Ints
    copies: Ints  # (mutation, clone): the mutated ones; all 0 in a population that is no clone
    ccf: Floats
    fraction: Floats  # The true VAF.


def mutate(
    copies: Ints, spans: Ints, fractions: Floats, options: MutationOptions, random: Random
) -> Mutations:
    """Draw SNVs on the trunk, in single clones, and in populations smaller than any clone.

    `copies` has the shape (segment, allele, clone), `spans` (segment,) are the segments' lengths, and
    `fractions` (1 + clone,) are those of all cells, with the normal's first. The ancestor is taken to have
    had the largest clone's copy numbers, except where that clone has lost an allele.
    """
    clones, purity = copies.shape[2], fractions[1:].sum()
    ancestor = np.where(copies[..., 0] > 0, copies[..., 0], copies.max(axis=2))
    # For each branch, the copies (segment, allele) that a mutation can hit.
    targets = [ancestor > 0, ancestor, *copies.transpose(2, 0, 1), copies[..., 0]]
    counts = random.multinomial(options.snvs, _branch_probabilities(clones, options))
    rows = []
    for branch, (count, target) in enumerate(zip(counts, targets, strict=True)):
        weights = (target * spans[:, None]).ravel()
        for index in random.choice(len(weights), count, p=weights / weights.sum()):
            segment, allele = divmod(index, 2)
            if branch in (_EARLY_TRUNK, _LATE_TRUNK):
                total = ancestor[segment, allele]
                inherited = total if branch == _EARLY_TRUNK else 1
                in_clones = [_inherit(inherited, total, final, random) for final in copies[segment, allele]]
            else:
                in_clones = [int(branch == _FIRST_CLONE + clone) for clone in range(clones)]
            if any(in_clones) or branch == len(counts) - 1:
                rows.append((segment, random.integers(spans[segment]), allele, *in_clones))

    table = np.array(sorted(rows), np.int64).reshape(-1, 3 + clones)
    segment, mutated = table[:, 0], table[:, 3:]
    # An unseen population has from a tenth to a half of the smallest clone's cells.
    unseen_cells = ~mutated.any(axis=1) * fractions[-1] * random.uniform(0.1, 0.5, len(table))
    mean_copies = 2 * fractions[0] + copies[segment].sum(axis=1) @ fractions[1:]
    ccf = ((mutated > 0) @ fractions[1:] + unseen_cells) / purity
    vaf = (mutated @ fractions[1:] + unseen_cells) / mean_copies
    return Mutations(segment, table[:, 1], table[:, 2], mutated, np.minimum(ccf.round(9), 1), vaf)


def _branch_probabilities(clones: int, options: MutationOptions) -> list[float]:
    """Return the probability that an SNV arises on each branch."""
    private = np.append(options.major, np.full(clones - 1, (1 - options.major) / max(clones - 1, 1)))
    trunk = options.trunk * np.array([options.early, 1 - options.early])
    in_clones = np.array([*trunk, *(1 - options.trunk) * private / private.sum()]) * (1 - options.unseen)
    return [*in_clones, options.unseen]


def _inherit(mutated: int, total: int, final: int, random: Random) -> int:
    """Return how many mutated copies remain once an allele has gone from `total` to `final` copies.

    Each step loses or duplicates one copy, chosen at random.
    """
    while total != final:
        step = 1 if final > total else -1
        mutated, total = mutated + step * (random.random() < mutated / total), total + step
    return mutated
