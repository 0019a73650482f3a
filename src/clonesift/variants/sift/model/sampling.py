"""Samples of bounded size that stand for all alleles, by priority sampling (Duffield, Lund and Thorup 2007).

The rare sites with many errors decide the tail of the noise. They are given a high importance, which makes
them likelier to be drawn and lowers their weight to match. Seeds are fixed, so results can be reproduced.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from clonesift.core.allele_rows import AlleleRows
from clonesift.core.arrays import Floats, Ints
from clonesift.core.sites import UNKNOWN
from clonesift.counting.allele_counts import NO_ALLELE_COUNTS
from clonesift.counting.model.alleles.local_reference import LocalReference
from clonesift.variants.sift.model.alleles import Alleles
from clonesift.variants.sift.model.comparison import Comparison
from clonesift.variants.sift.model.indels import IndelAlleles, indels_of, listed_indels, unseen_indels
from clonesift.variants.sift.model.snvs import SnvAlleles, non_reference_reads, snvs_at

A = TypeVar("A", bound=Alleles)

# These bound the time and memory of the fit, even on a whole genome.
SAMPLED_SITES = 30_000
_SAMPLED_INDELS, _SITES_SAMPLED_FOR_INDELS = 10_000, 1_000
# Each non-reference read triples a site's importance, up to a cap that keeps variants from taking over.
_IMPORTANCE_PER_READ, _MAX_IMPORTANT_READS = 3.0, 6
# Long repeats are rare, and have most indel errors. Each copy after the third triples a site's importance.
_USUAL_COPIES, _MAX_IMPORTANT_COPIES = 3, 9


class WeightedAlleles(NamedTuple, Generic[A]):
    alleles: A
    weights: Floats  # (allele,): how many of the case's alleles each one stands for


def sample_alleles(
    comparisons: Iterable[Comparison],
) -> tuple[WeightedAlleles[SnvAlleles], WeightedAlleles[IndelAlleles] | None]:
    """Return a sample of the SNVs and, if the inputs have counts of them, one of the indels.

    The regions are read once, and the result does not depend on where they are cut. There must be at least
    one, though it may be empty.
    """
    snvs = _PrioritySample[SnvAlleles](SAMPLED_SITES)
    seen, unseen = (
        _PrioritySample[IndelAlleles](_SAMPLED_INDELS),
        _PrioritySample[IndelAlleles](_SITES_SAMPLED_FOR_INDELS),
    )
    for comparison in comparisons:
        case, control = comparison.case, comparison.control
        is_covered = (case.ref != UNKNOWN) & (case.depth > 0)
        reads = non_reference_reads(case) + (0 if control is None else non_reference_reads(control))
        snvs.add(is_covered * _importance_of_reads(reads), partial(snvs_at, comparison))
        if comparison.alleles is not None:
            listed = listed_indels(comparison)
            in_case = comparison.case_alleles.with_depth_from(case, listed)
            in_control = (comparison.alleles.control or NO_ALLELE_COUNTS).at_alleles(listed)
            importance = _importance_of_reads((in_case.alt_reads + in_control.alt_reads).sum(axis=1))
            seen.add(in_case.depth.any(axis=1) * importance, partial(_drawn_indels, comparison, listed))
            unseen.add(
                is_covered * _importance_of_repeats(comparison),
                partial(unseen_indels, comparison),
            )
    if comparison.alleles is None:
        return snvs.drawn(), None
    (indels, weights), (others, other_weights) = seen.drawn(), unseen.drawn()
    return snvs.drawn(), WeightedAlleles(indels.followed_by([others]), np.append(weights, other_weights))


def subsample(weights: Floats, importance: Floats, size: int) -> tuple[Ints, Floats]:
    """Draw at most `size` rows of a weighted sample. Return their numbers and their new weights."""
    # docs/sift.md, eq. 19
    priority = weights * importance / (1 - np.random.default_rng(0).random(len(weights)))
    cutoff = _cutoff(priority, size)
    rows = np.flatnonzero(priority > cutoff)
    return rows, np.maximum(weights, cutoff / importance)[rows]


class _PrioritySample(Generic[A]):
    """Keeps the alleles of the `size` items of highest priority. An item is a site, or a single allele."""

    def __init__(self, size: int) -> None:
        self._size, self._random, self._cutoff, self._items = size, np.random.default_rng(0), 0.0, 0
        self._held: list[tuple[A, Floats, Floats]] = []  # Alleles, with their items' importance and priority.

    def add(self, importance: Floats, alleles_of: Callable[[Ints], tuple[A, Ints]]) -> None:
        """Offer some items. `alleles_of` returns the alleles of those drawn, and each allele's item."""
        # docs/sift.md, eq. 19
        offered, priority = np.flatnonzero(importance), np.zeros(len(importance))
        priority[offered] = importance[offered] / (1 - self._random.random(len(offered)))
        self._cutoff = max(self._cutoff, _cutoff(priority[priority > self._cutoff], self._size))
        drawn = np.flatnonzero(priority > self._cutoff)
        alleles, items = alleles_of(drawn)
        self._held.append((alleles, importance[items], priority[items]))
        self._items += len(drawn)
        if self._items > 2 * self._size:
            self._prune()

    def drawn(self) -> WeightedAlleles[A]:
        self._prune()
        [(alleles, importance, _)] = self._held
        return WeightedAlleles(alleles, np.maximum(self._cutoff / importance, 1))

    def _prune(self) -> None:
        tables, importances, priorities = zip(*self._held, strict=True)
        importance, priority = np.concatenate(importances), np.concatenate(priorities)
        # The alleles of an item share its priority.
        self._cutoff = max(self._cutoff, _cutoff(np.unique(priority), self._size))
        kept = priority > self._cutoff
        self._held = [(tables[0].followed_by(tables[1:])[kept], importance[kept], priority[kept])]
        self._items = min(self._items, self._size)


def _drawn_indels(comparison: Comparison, listed: AlleleRows, rows: Ints) -> tuple[IndelAlleles, Ints]:
    return indels_of(comparison, listed[rows]), rows


def _importance_of_reads(reads: Ints) -> Floats:
    return np.asarray(_IMPORTANCE_PER_READ ** np.minimum(reads, _MAX_IMPORTANT_READS))


def _importance_of_repeats(comparison: Comparison) -> Floats:
    """Return each site's importance, by the copies of a unit of one or two bases that start there."""
    positions = comparison.case.positions
    reference = LocalReference(positions - 1, positions + 2 * _MAX_IMPORTANT_COPIES + 2, comparison.bases_at)
    codes, starts = reference.codes, reference.local(positions)
    copies = np.zeros(len(positions), np.int64)
    for unit in (1, 2):
        breaks = np.append(np.flatnonzero(codes[unit:] != codes[:-unit]), len(codes))
        following = np.searchsorted(breaks, starts)
        is_start = breaks[following - 1] == starts - 1
        copies = np.maximum(copies, is_start * (breaks[following] - starts + unit) // unit)
    return np.asarray(
        _IMPORTANCE_PER_READ ** (np.clip(copies, _USUAL_COPIES, _MAX_IMPORTANT_COPIES) - _USUAL_COPIES)
    )


def _cutoff(priorities: Floats, size: int) -> float:
    """Return the highest priority that a sample of `size` leaves out, or 0 if it leaves out none."""
    return float(np.partition(priorities, -size - 1)[-size - 1]) if len(priorities) > size else 0.0
