"""A small summary of one sample's genotypes, by which it is found among a cohort's samples."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Bytes, Ints
from clonesift.core.contigs import Contigs
from clonesift.core.intervals import Intervals, ranges
from clonesift.counting.result import Counts
from clonesift.variants.identity.model.genotypes import (
    HETEROZYGOUS,
    HOM_REF,
    MIN_DEPTH,
    NO_CALL,
    is_usable,
    variant_genotypes,
)
from clonesift.variants.identity.model.subsample import STRETCH, Subsample, autosomes, levels_of, site_keys
from clonesift.variants.identity.model.verdict import GenotypeComparison, compare

_MOST_SITES = 1 << 22  # Of a human genome, they hold some 4,000 SNPs.
# A search reads at most so many entries of the index, and returns so many samples to compare in full.
_MOST_ENTRIES, _CANDIDATES = 20_000, 5


class Sketch(NamedTuple):
    """A sample's variants in a subsample of its sites. It has REF at all the other `covered` sites."""

    covered: Intervals  # Of `site_keys`.
    keys: Ints  # (variant,): ascending
    genotypes: Bytes  # (variant,)

    def genotypes_at(self, keys: Ints) -> Bytes:
        """Return the genotypes at ascending `keys`, which must include all of the sketch's own."""
        genotypes = np.where(self.covered.contains(keys), HOM_REF, NO_CALL).astype(np.uint8)
        genotypes[np.searchsorted(keys, self.keys)] = self.genotypes
        return genotypes


def compare_sketches(first: Sketch, second: Sketch) -> GenotypeComparison:
    keys = np.union1d(first.keys, second.keys)
    return compare(first.genotypes_at(keys), second.genotypes_at(keys))


class Sketcher:
    """Builds a sample's sketch of the autosomes while its counts go by."""

    def __init__(self, contigs: Contigs) -> None:
        self._contigs = autosomes(contigs)
        self._subsample = Subsample(_MOST_SITES)
        self._runs: list[Ints] = [np.empty((0, 2), np.int64)]  # The start and end of covered sites in a row.
        self._variants: list[Ints] = [np.empty((0, 2), np.int64)]  # Each one's key and genotype.

    def add(self, counts: Counts) -> None:
        if counts.contig not in self._contigs:
            return
        keys = site_keys(counts.contig, counts.positions)
        is_covered = counts.depth >= MIN_DEPTH
        levels = levels_of(keys)
        self._subsample.show(levels[is_covered])
        is_kept = is_covered & (levels >= self._subsample.level)
        counts, keys = counts[is_kept], keys[is_kept]

        variants = variant_genotypes(counts)
        self._variants.append(np.column_stack([keys[variants.rows], variants.genotypes]))
        keys = keys[is_usable(counts)]
        # A run also ends with its stretch, so that all its sites have one level.
        starts_run = (np.diff(keys, prepend=-2) > 1) | (keys % STRETCH == 0)
        self._runs.append(np.column_stack([keys[starts_run], keys[np.roll(starts_run, -1)] + 1]))

    def sketch(self) -> Sketch:
        runs, variants = (self._kept(np.concatenate(rows)) for rows in (self._runs, self._variants))
        return Sketch(Intervals.merge(*runs.T), variants[:, 0], variants[:, 1].astype(np.uint8))

    def _kept(self, rows: Ints) -> Ints:
        rows = rows[np.argsort(rows[:, 0])]
        return np.asarray(rows[levels_of(rows[:, 0]) >= self._subsample.level])


def likely_matches(sketches: Sequence[Sketch]) -> set[tuple[int, int]]:
    """Return the pairs of samples that share the most rare alleles, with the lower number first.

    An index lists the carriers of each allele. A sample looks up only its rarest alleles, so the work grows
    with the cohort, and not with its square.
    """
    carried = [sketch.keys[sketch.genotypes >= HETEROZYGOUS] for sketch in sketches]
    entries, allele_counts = np.concatenate(carried), np.array(list(map(len, carried)))
    order = np.argsort(entries, kind="stable")
    entries, carriers = entries[order], np.repeat(np.arange(len(carried)), allele_counts)[order]

    pairs = set()
    for sample, keys in enumerate(carried):
        starts, ends = (np.searchsorted(entries, keys, side) for side in ("left", "right"))
        rarest = np.argsort(ends - starts, kind="stable")
        rarest = rarest[(ends - starts)[rarest].cumsum() <= _MOST_ENTRIES]
        sizes = (ends - starts)[rarest]
        others, of_entry = np.unique(carriers[ranges(starts[rarest], ends[rarest])], return_inverse=True)
        scores = np.bincount(of_entry, np.log(1 + len(sketches) / sizes).repeat(sizes))
        # Or a sample with many alleles would be everyone's match.
        scores = np.divide(scores, np.sqrt(allele_counts[others]))
        best = others[np.argsort(-scores, kind="stable")].tolist()
        pairs |= {(min(sample, other), max(sample, other)) for other in best[: _CANDIDATES + 1]}
    return {(first, second) for first, second in pairs if first != second}
