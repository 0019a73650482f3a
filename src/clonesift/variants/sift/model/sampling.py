"""A bounded sample that stands for all alleles, by priority sampling (Duffield, Lund and Thorup 2007).

Rare sites with many errors decide the tail of the noise, so they are drawn more often and weigh less.
"""

from collections.abc import Iterable

import numpy as np

from clonesift.core.arrays import Floats, Ints
from clonesift.core.sites import UNKNOWN
from clonesift.variants.sift.model.alleles import Alleles, Comparison, other_reads

SAMPLED_SITES = 30_000
_MOST_TELLING_READS = 6

_Drawn = tuple[Alleles, Floats, Floats]  # With each one's interest and priority.


def sample_alleles(comparisons: Iterable[Comparison]) -> tuple[Alleles, Floats]:
    """Alleles of the covered sites, and how many each stands for. How sites are cut up does not matter.

    There must be a comparison, if only an empty one.
    """
    random = np.random.default_rng(0)
    held: list[_Drawn] = []
    cutoff, size = 0.0, 0
    for comparison in comparisons:
        case = comparison.case
        covered = np.flatnonzero((case.ref != UNKNOWN) & (case.depth > 0))
        interest, priority = np.zeros((2, len(case)))
        errors = other_reads(case) + (0 if comparison.control is None else other_reads(comparison.control))
        interest[covered] = 3.0 ** np.minimum(errors[covered], _MOST_TELLING_READS)
        priority[covered] = interest[covered] / (1 - random.random(len(covered)))
        cutoff = max(cutoff, _cutoff(priority[priority > cutoff], SAMPLED_SITES))
        alleles, rows = comparison.alleles(np.flatnonzero(priority > cutoff))
        held.append((alleles, interest[rows], priority[rows]))
        if (size := size + len(rows)) > 6 * SAMPLED_SITES:
            held, cutoff = _pruned(held, cutoff)
            size = len(held[0][0])
    [(alleles, their_interest, _)], cutoff = _pruned(held, cutoff)
    return alleles, np.maximum(cutoff / their_interest, 1)


def thin(weights: Floats, interest: Floats, size: int) -> tuple[Ints, Floats]:
    """At most `size` rows, and the weights with which they stand for all."""
    priority = weights * interest / (1 - np.random.default_rng(0).random(len(weights)))
    cutoff = _cutoff(priority, size)
    rows = np.flatnonzero(priority > cutoff)
    return rows, np.maximum(weights, cutoff / interest)[rows]


def _pruned(held: list[_Drawn], cutoff: float) -> tuple[list[_Drawn], float]:
    tables, interests, priorities = zip(*held, strict=True)
    interest, priority = np.concatenate(interests), np.concatenate(priorities)
    cutoff = max(cutoff, _cutoff(np.unique(priority), SAMPLED_SITES))  # A site's alleles share its priority.
    kept = priority > cutoff
    return [(tables[0].followed_by(tables[1:])[kept], interest[kept], priority[kept])], cutoff


def _cutoff(priorities: Floats, size: int) -> float:
    """The highest priority that is left out."""
    return float(np.partition(priorities, -size - 1)[-size - 1]) if len(priorities) > size else 0.0
