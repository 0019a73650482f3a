"""Samples of bounded size that stand for all alleles, by priority sampling (Duffield, Lund and Thorup 2007).

The rare sites with many errors decide the tail of the noise. They are given a high importance, which makes
them likelier to be drawn and lowers their weight to match. Seeds are fixed, so results can be reproduced.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Floats, Ints
from clonesift.core.sites import UNKNOWN
from clonesift.variants.sift.model.alleles import Alleles, Comparison, non_reference_reads

SAMPLED_SITES = 30_000  # This bounds the time and memory of the fit, even on a whole genome.
# Each non-reference read triples a site's importance, up to a cap that keeps variants from taking over.
_IMPORTANCE_PER_READ, _MAX_IMPORTANT_READS = 3.0, 6
# The held alleles are pruned at twice the sample's final size, which is about three alleles for each site.
_HELD_ALLELES_PER_SITE = 6


class _DrawnAlleles(NamedTuple):
    alleles: Alleles
    importance: Floats  # (allele,): that of the allele's site
    priority: Floats  # (allele,): that of the allele's site


def sample_alleles(comparisons: Iterable[Comparison]) -> tuple[Alleles, Floats]:
    """Return the alleles of at most `SAMPLED_SITES` covered sites, and how many alleles each stands for.

    The regions are read once, and the result does not depend on where they are cut. There must be at least
    one, though it may be empty.
    """
    # docs/sift.md, eq. 19
    random = np.random.default_rng(0)
    held: list[_DrawnAlleles] = []
    cutoff, held_alleles = 0.0, 0
    for comparison in comparisons:
        importance, priority = _draw_priorities(comparison, random)
        cutoff = max(cutoff, _cutoff(priority[priority > cutoff], SAMPLED_SITES))
        alleles, rows = comparison.alleles(np.flatnonzero(priority > cutoff))
        held.append(_DrawnAlleles(alleles, importance[rows], priority[rows]))
        held_alleles += len(rows)
        if held_alleles > _HELD_ALLELES_PER_SITE * SAMPLED_SITES:
            sample, cutoff = _prune(held, cutoff)
            held, held_alleles = [sample], len(sample.alleles)
    sample, cutoff = _prune(held, cutoff)
    return sample.alleles, np.maximum(cutoff / sample.importance, 1)


def subsample(weights: Floats, importance: Floats, size: int) -> tuple[Ints, Floats]:
    """Draw at most `size` rows of a weighted sample. Return their numbers and their new weights."""
    # docs/sift.md, eq. 19
    priority = weights * importance / (1 - np.random.default_rng(0).random(len(weights)))
    cutoff = _cutoff(priority, size)
    rows = np.flatnonzero(priority > cutoff)
    return rows, np.maximum(weights, cutoff / importance)[rows]


def _draw_priorities(comparison: Comparison, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Return each site's importance and priority. Both are 0 with no depth or no known reference base."""
    case, control = comparison.case, comparison.control
    covered = np.flatnonzero((case.ref != UNKNOWN) & (case.depth > 0))
    reads = non_reference_reads(case) + (0 if control is None else non_reference_reads(control))
    importance, priority = np.zeros((2, len(case)))
    importance[covered] = _IMPORTANCE_PER_READ ** np.minimum(reads[covered], _MAX_IMPORTANT_READS)
    priority[covered] = importance[covered] / (1 - random.random(len(covered)))
    return importance, priority


def _prune(held: list[_DrawnAlleles], cutoff: float) -> tuple[_DrawnAlleles, float]:
    """Join the parts, and keep the `SAMPLED_SITES` sites of highest priority. Also return the new cutoff."""
    tables, importances, priorities = zip(*held, strict=True)
    importance, priority = np.concatenate(importances), np.concatenate(priorities)
    site_priorities = np.unique(priority)  # The alleles of a site share its priority.
    cutoff = max(cutoff, _cutoff(site_priorities, SAMPLED_SITES))
    kept = priority > cutoff
    return _DrawnAlleles(tables[0].followed_by(tables[1:])[kept], importance[kept], priority[kept]), cutoff


def _cutoff(priorities: Floats, size: int) -> float:
    """Return the highest priority that a sample of `size` leaves out, or 0 if it leaves out none."""
    return float(np.partition(priorities, -size - 1)[-size - 1]) if len(priorities) > size else 0.0
