"""The types and codes that the readers of SNP arrays and the model share."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from clonesift.core.arrays import Bools, Bytes, Floats, Ints
from clonesift.core.contigs import contig_stem, is_mitochondrion
from clonesift.core.sex import sex_chromosomes

# A call is an index into this tuple. After the genotypes and "no call" come the calls that also give the copy
# number: one copy, three or more, and none.
CALLS = ("AA", "AB", "BB", "NC", "A", "B", "AAA", "BBB", "AAB", "ABB", "0")
AA, AB, BB, NO_CALL, A, B, AAA, BBB, AAB, ABB, DELETED = range(len(CALLS))
# For each call, the genotype that is written without --with-copy-number.
GENOTYPE_OF_CALL = np.array([AA, AB, BB, NO_CALL, AA, BB, AA, BB, AB, AB, NO_CALL], np.uint8)

MAX_QUALITY = 99  # The customary cap on the GQ of a VCF.

MAX_ALLELE_COPIES = 8  # Chosen by us: an array's signal saturates long before.
COPY_STATES = 256  # A copy state is one byte: 16 times the major allele's copies, plus the minor allele's.


def copy_state(major: int, minor: int) -> int:
    """Pack the copy numbers of the two alleles, in either order, into one byte."""
    return 16 * min(max(major, minor), MAX_ALLELE_COPIES) + min(major, minor, MAX_ALLELE_COPIES)


def state_of_total(copies: int) -> int:
    """Return the copy state for a total copy number. A gain is taken to be of one allele only."""
    minor = int(copies > 1)
    return copy_state(copies - minor, minor)


def major_copies(states: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(states // 16)


def minor_copies(states: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(states % 16)


def total_copies(states: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(major_copies(states) + minor_copies(states))


DIPLOID = copy_state(1, 1)
NO_COPIES = copy_state(0, 0)


class CopySegment(NamedTuple):
    """A stretch of one sample's genome with one copy state."""

    contig: str
    start: int  # 0-based and half-open
    end: int
    state: int


@dataclass(frozen=True)
class _ByProbe:
    """A table whose fields are arrays with a row for each probe. Indexing it selects rows."""

    ids: NDArray[np.object_]

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: Ints | Bools | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True)
class Probes(_ByProbe):
    """The annotation of an array's SNPs."""

    contig: NDArray[np.str_]  # It is empty if the probe is unplaced.
    position: Ints  # 0-based
    alleles: Bytes  # (probe, 2): the base codes of the alleles A and B, which may be `UNKNOWN`
    strand: NDArray[np.str_]  # The strand that the alleles are given on: +, -, TOP, BOT or empty.

    @cached_property
    def on_x_and_y(self) -> tuple[Bools, Bools]:
        """Which probes lie on X, and which on Y. Ask the whole array, as a part may hide the species."""
        names, name_of_row, counts = np.unique(self.contig, return_inverse=True, return_counts=True)
        # An array has probes on Y too, so only those on other contigs are a sign of an autosome.
        counts[[contig_stem(name) in ("", "24") for name in names.tolist()]] = 0
        is_x, is_y = sex_chromosomes(names, counts)
        return is_x[name_of_row], is_y[name_of_row]

    @cached_property
    def is_autosomal(self) -> Bools:
        """Unplaced probes count as autosomal."""
        is_x, is_y = self.on_x_and_y
        mitochondria = list(filter(is_mitochondrion, np.unique(self.contig).tolist()))
        return ~(is_x | is_y | np.isin(self.contig, mitochondria))


@dataclass(frozen=True)
class SnpPriors(_ByProbe):
    """The trained priors, which are zero for an untrained SNP. The fields name the priors file's columns."""

    centres: Floats  # (SNP, 6): the log intensity of A in AA, AB and BB, and then that of B
    covariance: Floats  # (SNP, 6, 6): of the centres
    shapes: Floats  # (SNP, cluster, 3): the t distribution's scale matrix, as (xx, xy, yy)
    sizes: Floats  # (SNP, cluster): the number of training samples with each genotype
    lines: Floats  # (SNP, cluster, 2): the intercept and the slope in the paper's model

    @classmethod
    def untrained(cls, ids: NDArray[np.object_]) -> Self:
        row_shapes = ((6,), (6, 6), (3, 3), (3,), (3, 2))
        return cls(ids, *(np.zeros((len(ids), *shape), np.float32) for shape in row_shapes))

    @property
    def is_trained(self) -> Bools:
        return np.asarray(self.sizes.any(axis=1))

    def aligned_to(self, ids: NDArray[np.object_]) -> Self:
        """Return a row for each of `ids`. The SNPs that these priors lack are untrained."""
        row_of = {name: row for row, name in enumerate(self.ids)}
        rows = np.array([row_of.get(name, -1) for name in ids], np.int64)
        is_found = rows >= 0
        aligned = self.untrained(ids)
        for field in fields(self)[1:]:
            getattr(aligned, field.name)[is_found] = getattr(self, field.name)[rows[is_found]]
        return aligned


class SnpClusters(NamedTuple):
    """One SNP's points, calls and clusters, for a plot. The fields name the keys in clusters.json."""

    name: str
    points: Floats  # (sample, 2): the corrected log intensities of A and B
    calls: Bytes  # (sample,): indices into `CALLS`
    states: Bytes  # (sample,): copy states
    centres: Floats  # (6,): the log intensity of A in AA, AB and BB, and then that of B
    shapes: Floats  # (cluster, 3): the t distribution's scale matrix, as (xx, xy, yy)


class SnpChunk(NamedTuple):
    """All that the model needs of some SNPs, in all samples."""

    intensities: Floats  # (SNP, sample, 2): of A and B as the files give them, or NaN
    states: Bytes  # (SNP, sample): copy states
    priors: SnpPriors
    known_genotypes: Ints  # (SNP, sample): the number of B alleles to train on, or -1
    contigs: Ints  # (SNP,): the number of each SNP's contig

    def only(self, row: int) -> Self:
        """Return a chunk of one SNP."""
        rows = slice(row, row + 1)
        intensities, states, priors = self.intensities[rows], self.states[rows], self.priors[rows]
        return type(self)(intensities, states, priors, self.known_genotypes[rows], self.contigs[rows])
