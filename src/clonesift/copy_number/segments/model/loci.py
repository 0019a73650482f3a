"""One axis for a whole genome, on which bins, SNPs and cuts can be sorted and searched together."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from clonesift.copy_number.segments.model.cutting import chromosomes
from clonesift.core.arrays import Floats, Ints
from clonesift.core.contigs import natural_order

# A *locus* is a contig's number times this, plus a position. No window reaches from one contig to the next.
CONTIG_STRIDE = 2**33
CHI2_MEDIAN = 0.4549  # The median of a squared standard normal variable.


@dataclass(frozen=True)
class GenomeAxis:
    names: NDArray[np.str_]  # (contig,): the chromosomes, in natural order.

    @classmethod
    def of(cls, contig: NDArray[np.str_], end: Ints) -> Self:
        """Make the axis of those contigs that are chromosomes, from rows with a `contig` and an `end`."""
        names, number = np.unique(contig, return_inverse=True)
        lengths = np.zeros(len(names), np.int64)
        np.maximum.at(lengths, number, end)
        return cls(np.array(natural_order(chromosomes(dict(zip(names.tolist(), lengths, strict=True))))))

    def loci(self, contig: NDArray[np.str_], position: Ints) -> Ints:
        """Return each row's locus, which is negative if its contig is not on the axis."""
        names, name_of_row = np.unique(contig, return_inverse=True)
        numbers = {name: number for number, name in enumerate(self.names.tolist())}
        number = np.array([numbers.get(name, -1) for name in names.tolist()], np.int64)
        return np.asarray(number[name_of_row] * CONTIG_STRIDE + position)


def run_starts(labels: Ints) -> Ints:
    """Return the index of the first row of each run of equal `labels`."""
    return np.flatnonzero(np.diff(labels, prepend=labels[:1] - 1))


def run_of_row(starts: Ints, rows: int) -> Ints:
    """Return the run that each of so many `rows` is in, given the index of each run's first row."""
    return np.arange(len(starts)).repeat(np.diff(starts, append=rows))


def nearest_bins(bin_loci: Ints, loci: Ints) -> Ints:
    """Return the bin whose middle is nearest to each of `loci`."""
    return np.searchsorted((bin_loci[:-1] + bin_loci[1:]) // 2, loci)


def weighted_median(values: Floats, weights: Floats | Ints) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))
