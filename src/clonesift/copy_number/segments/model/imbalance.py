"""What unphased counts of the two alleles say about a segment's B-allele frequency.

The frequency is held as an *angle*, the arcsine of its square root, on which scale the variance does not
depend on the mean. The larger count of each SNP is called the major one, so even balance looks imbalanced.
"""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from clonesift.copy_number.segments.model.loci import CHI2_MEDIAN
from clonesift.core.arrays import Bools, Floats, Ints

# All of these are chosen by us.
_ANGLES = np.linspace(0, np.pi / 4, 25)  # The grid of B-allele frequencies.
_SHARES = np.sin(_ANGLES) ** 2
_TAIL = 6  # The degrees of freedom of Student's t, whose tails let a false SNP cost little.
_OUTLIER_SDS = 3.0  # A count this far from its segment's frequency is left out of the sums.

# By how much the mean of |Z + x| exceeds x, for a standard normal Z.
_X = np.linspace(0, 5, 101)
_FOLD = np.sqrt(2 / np.pi) * np.exp(-(_X**2) / 2) - _X * [math.erfc(x / math.sqrt(2)) for x in _X]


@dataclass(frozen=True)
class AllelicCounts:
    """The tumour's reads at heterozygous SNPs, one by one or summed in bins. Every array is (row,)."""

    locus: Ints  # ascending
    major: Floats
    minor: Floats
    blocks: Floats  # The number of equally deep SNPs whose larger counts would be as biased.
    trust: Floats  # How much the row counts, from 0 to 1.

    def __getitem__(self, rows: Bools | Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @cached_property
    def reads(self) -> Floats:
        return self.major + self.minor

    @cached_property
    def weights(self) -> Floats:
        """The inverse variance of each angle: the binomial one, or less if neighbours differ by more."""
        binomial = 1 / (4 * self.reads + 2)
        scores = np.diff(self._angle(self.minor)) ** 2 / (binomial[:-1] + binomial[1:])
        return 1 / binomial / max(np.median(scores) / CHI2_MEDIAN if len(scores) else 1, 1)

    def fit(self, group: Ints, groups: int) -> Floats:
        """Return the log likelihood (angle, group) of each frequency of the grid, in groups of rows."""
        if not len(group):
            return np.zeros((1, groups))
        costs = (self.trust * np.log1p(self._scores(share) / _TAIL) for share in _SHARES)
        return -(_TAIL + 1) / 2 * np.array([np.bincount(group, cost, groups) for cost in costs])

    def sums(self, segment: Ints, segments: int) -> tuple[Ints, Ints, Floats]:
        """Return each segment's major and minor reads and its effective blocks, without the outliers."""
        shares = _SHARES[self.fit(segment, segments).argmax(axis=0)]
        is_kept = (
            np.sqrt(self._scores(shares[segment])) < _OUTLIER_SDS + np.sqrt(self.weights) * _ANGLES[1] / 2
        )
        major, minor, roots = (
            np.bincount(segment, values * is_kept * self.trust, segments)
            for values in (self.major, self.minor, np.sqrt(self.reads * self.blocks))
        )
        blocks = roots**2 / np.maximum(major + minor, 1)
        return np.rint(major).astype(np.int64), np.rint(minor).astype(np.int64), blocks

    def _scores(self, share: Floats | float) -> Floats:
        """Return each row's squared standardised distance from a true B-allele frequency of `share`."""
        block_sd = np.sqrt(share * (1 - share) * self.blocks / self.reads) + 1e-9
        expected = np.maximum(share - block_sd * np.interp((0.5 - share) / block_sd, _X, _FOLD), 0)
        return np.asarray((self._observed - self._angle(expected * self.reads)) ** 2 * self.weights)

    @cached_property
    def _observed(self) -> Floats:
        return self._angle(self.minor)

    def _angle(self, minor: Floats) -> Floats:
        # The constants are those of Anscombe 1948.
        return np.asarray(np.arcsin(np.sqrt((minor + 3 / 8) / (self.reads + 3 / 4))))
