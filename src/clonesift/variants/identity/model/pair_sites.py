"""Collecting the sites at which a sample or its normal has a variant, while their counts go by."""

from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Records
from clonesift.core.contigs import Contigs
from clonesift.counting.result import Counts
from clonesift.variants.identity.model.genotypes import (
    AlleleReads,
    commonest_alt,
    error_rate,
    is_usable,
    is_variant,
)
from clonesift.variants.identity.model.subsample import LEVELS, Subsample, autosomes, levels_of, site_keys

MOST_SITES = 1 << 25  # Of a human genome, they hold some 30,000 SNPs, which is more than any test needs.
# `reads` has the axes (sample or normal, REF or ALT).
_VARIANT = np.dtype([("key", "i8"), ("ref", "u1"), ("alt", "u1"), ("reads", "i8", (2, 2))])


class Pair(NamedTuple):
    """The reads of a sample and of its normal, at the same sites."""

    sample: AlleleReads
    normal: AlleleReads


class PairSites:
    """The variant sites of a pair on the autosomes, and each one's errors at all other sites.

    The result is the same however the counts are split, and in whichever order they are added.
    """

    def __init__(self, contigs: Contigs) -> None:
        self._contigs = autosomes(contigs)
        self._subsample = Subsample(MOST_SITES)
        self._variants: list[Records] = [np.empty(0, _VARIANT)]
        self._other_reads = np.zeros((2, LEVELS, 4, 4))  # (sample or normal, level, REF, base)

    def add(self, sample: Counts, normal: Counts) -> None:
        """Take in two tables that have the same sites."""
        if sample.contig not in self._contigs:
            return
        keys = site_keys(sample.contig, sample.positions)
        levels = levels_of(keys)
        self._subsample.show(levels)
        if not (is_kept := levels >= self._subsample.level).all():
            keys, levels, sample, normal = keys[is_kept], levels[is_kept], sample[is_kept], normal[is_kept]

        ref, bases = sample.ref, [sample.bases, normal.bases]
        is_clear = is_usable(sample) & is_usable(normal)
        differs = is_variant(bases[0], ref) | is_variant(bases[1], ref)
        cell = np.where(is_clear & ~differs, 4 * levels + ref, 4 * LEVELS)  # The last cell is left out.
        for role, base in np.ndindex(2, 4):
            sums = np.bincount(cell, bases[role][:, base], 4 * LEVELS + 1)
            self._other_reads[role, :, :, base] += sums[:-1].reshape(LEVELS, 4)

        rows = np.flatnonzero(is_clear & differs)
        at_variants = np.stack([bases[0][rows], bases[1][rows]], axis=1)
        variants = np.empty(len(rows), _VARIANT)
        variants["key"], variants["ref"] = keys[rows], ref[rows]
        variants["alt"] = commonest_alt(at_variants.sum(axis=1), ref[rows])
        alleles = np.column_stack([variants["ref"], variants["alt"]])
        variants["reads"] = np.take_along_axis(at_variants, alleles[:, None, :], axis=2)
        self._variants.append(variants)

    def join(self, other: "PairSites") -> None:
        """Take in what was collected from another region of the same pair."""
        self._subsample.sites_by_level += other._subsample.sites_by_level
        self._other_reads += other._other_reads
        self._variants += other._variants
        self._variants = [self._kept_variants()]

    def pair(self) -> Pair:
        variants = self._kept_variants()
        return Pair(*(self._allele_reads(variants, role) for role in range(2)))

    def _kept_variants(self) -> Records:
        variants = np.concatenate(self._variants)
        variants = variants[np.argsort(variants["key"])]
        return np.asarray(variants[levels_of(variants["key"]) >= self._subsample.level])

    def _allele_reads(self, variants: Records, role: int) -> AlleleReads:
        reads = self._other_reads[role, self._subsample.level :].sum(axis=0)
        error = error_rate(reads, reads.sum(axis=1, keepdims=True))  # From each base to each other one.
        ref, alt = variants["ref"], variants["alt"]
        ref_reads, alt_reads = variants["reads"][:, role].T
        return AlleleReads(ref_reads, alt_reads, error[alt, ref], error[ref, alt])
