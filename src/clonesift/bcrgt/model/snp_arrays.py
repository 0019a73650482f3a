"""What the readers of SNP arrays and their caller share."""

from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from clonesift.core.arrays import Bools, Bytes, Floats, Ints

# Calls. The first four are the plain ones, and the rest also tell the copies.
CALLS = ("AA", "AB", "BB", "NC", "A", "B", "AAA", "BBB", "AAB", "ABB", "0")
AA, AB, BB, NO_CALL, A, B, AAA, BBB, AAB, ABB, DELETED = range(len(CALLS))
PLAIN = np.array([AA, AB, BB, NO_CALL, AA, BB, AA, BB, AB, AB, NO_CALL], np.uint8)

MOST_COPIES = 8  # Of an allele. An array's signal saturates long before.


def copy_state(major: int, minor: int) -> int:
    """The copies of both alleles, in one byte."""
    return 16 * min(max(major, minor), MOST_COPIES) + min(major, minor, MOST_COPIES)


def state_of_total(copies: int) -> int:
    """Where only the total is known, a gain is taken to be of one allele."""
    return copy_state(copies - (copies > 1), int(copies > 1))


DIPLOID = copy_state(1, 1)


class CopySegment(NamedTuple):
    contig: str
    start: int  # 0-based and half-open
    end: int
    state: int


@dataclass(frozen=True)
class _ByProbe:
    ids: NDArray[np.object_]

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: Ints | Bools | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True)
class Probes(_ByProbe):
    contig: NDArray[np.str_]  # Empty if the probe is unplaced.
    position: Ints
    alleles: Bytes  # (probe, 2): the bases of A and B, or unknown
    strand: NDArray[np.str_]  # That of the alleles: +, -, TOP, BOT or empty.

    @property
    def is_autosomal(self) -> Bools:
        """Or unplaced."""
        names = np.char.replace(np.char.upper(self.contig), "CHR", "")
        return ~np.isin(names, ("X", "Y", "M", "MT"))


@dataclass(frozen=True)
class SnpPriors(_ByProbe):
    """What training found. A SNP that it lacks has zeros."""

    centres: Floats  # (SNP, 6): the log intensity of A in AA, AB and BB, and then that of B
    covariance: Floats  # (SNP, 6, 6): of the centres
    shapes: Floats  # (SNP, cluster, 3): the variance of A, the covariance and the variance of B
    sizes: Floats  # (SNP, cluster): the samples
    lines: Floats  # (SNP, cluster, 2): the intercept and the slope in the paper's plain regression

    @classmethod
    def none(cls, ids: NDArray[np.object_]) -> Self:
        return cls(
            ids, *(np.zeros((len(ids), *shape), np.float32) for shape in ((6,), (6, 6), (3, 3), (3,), (3, 2)))
        )

    @property
    def is_trained(self) -> Bools:
        return np.asarray(self.sizes.any(axis=1))

    def at(self, ids: NDArray[np.object_]) -> Self:
        rows = dict(zip(self.ids, range(len(self)), strict=True))
        found, chosen = np.array([rows.get(name, -1) for name in ids], np.int64), self.none(ids)
        for field in fields(self)[1:]:
            getattr(chosen, field.name)[found >= 0] = getattr(self, field.name)[found[found >= 0]]
        return chosen


class SnpClusters(NamedTuple):
    """One SNP's points and their fit."""

    name: str
    points: Floats  # (sample, 2)
    calls: Bytes
    states: Bytes
    centres: Floats  # A in AA, AB and BB, and then B.
    shapes: Floats  # (cluster, 3): the variance of A, the covariance, and the variance of B


class Chunk(NamedTuple):
    """Some SNPs in all samples."""

    values: Floats  # (SNP, sample, 2): the intensities of A and B, or NaN
    states: Bytes  # (SNP, sample): as `copy_state` gives them
    priors: SnpPriors
    known: Ints  # (SNP, sample): the genotypes to train on, or -1
    contigs: Ints  # (SNP,): a number for each

    def only(self, row: int) -> Self:
        rows = slice(row, row + 1)
        return type(self)(
            self.values[rows], self.states[rows], self.priors[rows], self.known[rows], self.contigs[rows]
        )
