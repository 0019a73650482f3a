"""Rough genotypes, which hold in a tumour too: an allele is plainly there, plainly absent, or neither."""

from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Bools, Bytes, Floats, Ints
from clonesift.core.sites import UNKNOWN
from clonesift.counting.result import Counts

# The genotypes, by the allele fraction of ALT.
NO_CALL, HOM_REF, LOW_ALT, HETEROZYGOUS, LOW_REF, HOM_ALT = range(6)

MIN_DEPTH = 8  # At this depth, one heterozygous site in 256 shows no read of a given allele.
# Chosen by us, to lie well above sequencing errors and well below the half that an inherited allele has.
ABSENT, PRESENT = 0.05, 0.2
_MAX_DELETED = 0.1  # Where more reads have a deletion, the bases of the others are often misaligned.


class AlleleReads(NamedTuple):
    """One sample's reads of two alleles, and the rates at which errors turn each into the other."""

    ref: Ints
    alt: Ints
    error_to_ref: Floats
    error_to_alt: Floats

    @property
    def depth(self) -> Ints:
        return self.ref + self.alt

    @property
    def fraction(self) -> Floats:
        return np.asarray(self.alt / np.maximum(self.depth, 1))

    @property
    def genotypes(self) -> Bytes:
        return genotypes(self.ref, self.alt)

    def only(self, rows: Bools | Ints) -> "AlleleReads":
        return AlleleReads(self.ref[rows], self.alt[rows], self.error_to_ref[rows], self.error_to_alt[rows])


def genotypes(ref_reads: Ints, alt_reads: Ints) -> Bytes:
    # docs/identity.md, eq. 1
    depth = ref_reads + alt_reads
    conditions = {
        NO_CALL: depth < MIN_DEPTH,
        HOM_REF: alt_reads <= ABSENT * depth,
        HOM_ALT: ref_reads <= ABSENT * depth,
        LOW_ALT: alt_reads < PRESENT * depth,
        LOW_REF: ref_reads < PRESENT * depth,
    }
    return np.select(list(conditions.values()), list(conditions), HETEROZYGOUS).astype(np.uint8)


def error_rate(errors: Floats | Ints, reads: Floats | Ints) -> Floats:
    """Return the share of the reads that are errors. With no reads to learn from, it is one in a thousand."""
    return np.asarray((errors + 1) / (reads + 1000))


def is_usable(counts: Counts) -> Bools:
    return np.asarray((counts.ref != UNKNOWN) & ~counts.deleted(_MAX_DELETED))


def is_variant(bases: Ints, ref: Bytes) -> Bools:
    """Tell where the reads `bases` (site, base) hold more than the reference base and its errors."""
    depth = bases[:, 0] + bases[:, 1] + bases[:, 2] + bases[:, 3]
    other_reads = depth - bases[np.arange(len(ref)), np.minimum(ref, 3)]
    return np.asarray((other_reads >= 2) & (other_reads > ABSENT * depth))


def commonest_alt(bases: Ints, ref: Bytes) -> Bytes:
    """Return the base with the most reads at each site, other than the reference base."""
    return np.asarray(np.where(np.arange(4) == ref[:, None], -1, bases).argmax(axis=1), np.uint8)


class VariantGenotypes(NamedTuple):
    rows: Ints
    alt: Bytes
    genotypes: Bytes


def variant_genotypes(counts: Counts) -> VariantGenotypes:
    """Return the rows of one sample's counts that have a variant, with its base and the genotype."""
    bases = counts.bases
    rows = np.flatnonzero(is_usable(counts) & is_variant(bases, counts.ref))
    ref = counts.ref[rows]
    alt = commonest_alt(bases[rows], ref)
    return VariantGenotypes(rows, alt, genotypes(bases[rows, ref], bases[rows, alt]))
