"""The probability of a segment's counts, given the read depth of each of its alleles.

The paper's three counts (eqs. 3 to 7) are taken as a total and a split, which for Poisson counts is the same.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.special import erf, gammaln

from clonesift.copy_number.segments.result import Segments
from clonesift.core.arrays import Bools, Floats, Ints

_STRAY_READS = (
    0.002  # Of the mean depth: the least that wrong alignments and genotypes give an allele with no copies.
)
_SMALLEST_GENOME = 1000  # Mb. A smaller one is scaled up, or its clones would be free to differ everywhere.
_KNOTS = 24
_LEAST_CV2 = 1e-9  # Poisson, as nearly as gammaln's digits allow.


class CountNoise(NamedTuple):
    depth_cv2: float  # The squared coefficient of variation of a long segment's depth, 1/r in the paper.
    patchiness: float  # What a short segment adds to that, times its length.
    angle_variance: float  # Of the allele ratio, on the scale of `Observed.angle`.
    block_bias: float  # One over the root of the reads of a haplotype block, beyond what the table states.
    depth_outliers: float  # Their share,
    outlier_cv2: float  # and what they add to the variance.
    angle_outliers: float
    outlier_variance: float


@dataclass(frozen=True)
class Observed:
    """Arrays have a row for each segment. They may be columns, to broadcast against states."""

    length: Floats
    megabases: Floats  # The length as the prior counts it.
    total: Floats
    informative: Floats  # The reads that tell the alleles apart.
    angle: Floats  # The arcsine of the root of the minor allele's share, whose variance is free of its mean.
    germline: Ints  # The normal cells' copies: 2, 1 or 0.
    stray: Floats  # Reads for each base and allele.
    block_bias: Floats  # As in `CountNoise`, where the table states its blocks.

    @classmethod
    def of(cls, segments: Segments, germline: Ints) -> Self:
        length = segments.length * (germline > 0)
        total = segments.total * (length > 0).astype(float)
        informative = (segments.major + segments.minor) * ((length > 0) & (germline == 2)).astype(float)
        minor = np.minimum(np.minimum(segments.major, segments.minor), informative)
        angle = np.arcsin(np.sqrt((minor + 3 / 8) / (informative + 3 / 4)))  # Anscombe 1948
        stray = np.full(len(length), _STRAY_READS * (total.sum() + 1) / (length.sum() + 1))
        # One block's bias is that of the segment as a whole, which `angle_density` has.
        bias = np.sqrt(np.clip((segments.blocks - 1) / np.maximum(informative, 1), 0, 1)) * (informative > 0)
        megabases = length * max(1e-6, _SMALLEST_GENOME / (length.sum() + 1))
        return cls(length, megabases, total, informative, angle, germline, stray, bias)

    def __len__(self) -> int:
        return len(self.length)

    def __getitem__(self, rows: Bools | Ints | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @cached_property
    def columns(self) -> Self:
        return type(self)(*(getattr(self, field.name)[:, None] for field in fields(self)))

    @cached_property
    def depth(self) -> Floats:
        return np.asarray(self.total / np.maximum(self.length, 1e-9))

    @cached_property
    def mean_depth(self) -> float:
        return float(self.total.sum() / max(self.length.sum(), 1e-9))

    @cached_property
    def mean_germline(self) -> float:
        return float(self.germline @ self.length / max(self.length.sum(), 1e-9))

    def depth_cv2(self, noise: CountNoise) -> Floats:
        return np.asarray(noise.depth_cv2 + noise.patchiness / np.maximum(self.length, 1))

    def angle_variance(self, noise: CountNoise) -> Floats:
        return np.asarray(1 / (4 * self.informative + 2) + noise.angle_variance)


def allele_depths(copies: Ints, germline: Ints | int, depths: Floats) -> Floats:
    """(..., allele), from copies (..., allele, clone) and the haploid depths, the normal's first."""
    return np.asarray(copies @ depths[1:] + depths[0] * (np.asarray(germline)[..., None] > np.arange(2)))


def log_likelihood(observed: Observed, copies: Ints, depths: Floats, noise: CountNoise) -> Floats:
    """Of each row's own copies."""
    first, second = np.moveaxis(allele_depths(copies, observed.germline, depths), -1, 0)
    angle = expected_angle(first, second, observed.stray, np.hypot(observed.block_bias, noise.block_bias))
    return np.asarray(
        log_total(observed, first + second, noise) + np.log(angle_density(observed, angle, noise))
    )


def log_total(observed: Observed, depth: Floats, noise: CountNoise) -> Floats:
    mean, cv2 = (
        np.maximum(observed.length * np.maximum(depth, 2 * observed.stray), 1e-12),
        observed.depth_cv2(noise),
    )
    usual = np.log1p(-noise.depth_outliers) + _negative_binomial(observed.total, mean, cv2)
    odd = np.log(noise.depth_outliers) + _negative_binomial(observed.total, mean, cv2 + noise.outlier_cv2)
    return np.asarray(np.logaddexp(usual, odd))


def expected_angle(
    first: Floats, second: Floats, stray: Floats | float, block_bias: Floats | float
) -> Floats:
    """Each block's larger count goes to the major allele (eq. 2), so the mean gap is a folded normal's."""
    first, second = np.hypot(first, stray), np.hypot(second, stray)
    gap = abs(first - second) / (2 * (first + second))
    sd = block_bias * np.sqrt(0.25 - gap**2) + 1e-9
    folded = sd * np.sqrt(2 / np.pi) * np.exp(-((gap / sd) ** 2) / 2) + gap * erf(gap / (sd * np.sqrt(2)))
    return np.asarray(np.arcsin(np.sqrt(np.maximum(0.5 - folded, 0))))


def expected_angles(first: Floats, second: Floats, stray: float, block_biases: Floats) -> Floats:
    """(row, state), or (1, state) if all rows have one bias. They are interpolated from a few biases."""
    low, high = block_biases.min(), block_biases.max()
    if low == high:
        return expected_angle(first, second, stray, low)[None]
    knots = np.linspace(np.sqrt(low), np.sqrt(high), _KNOTS) ** 2
    weights = np.column_stack([np.interp(block_biases, knots, own) for own in np.eye(_KNOTS)])
    return np.asarray(weights @ expected_angle(first, second, stray, knots[:, None]))


def angle_density(observed: Observed, angle: Floats, noise: CountNoise) -> Floats:
    """Relative to a uniform angle, and 1 where no read tells the alleles apart. The angle folds at a half."""
    variance = observed.angle_variance(noise)
    near, mirrored = (observed.angle - angle) ** 2, (np.pi / 2 - observed.angle - angle) ** 2
    density: Floats | float = 1e-9
    for share, spread in (
        (1 - noise.angle_outliers, variance),
        (noise.angle_outliers, variance + noise.outlier_variance),
    ):
        rate = -0.5 / spread
        both = np.exp(np.maximum(near * rate, -50)) + np.exp(np.maximum(mirrored * rate, -50))
        density = density + both * (share * np.pi / 4 / np.sqrt(2 * np.pi * spread))
    return np.where(observed.informative > 0, density, 1)


def _negative_binomial(reads: Floats, mean: Floats, cv2: Floats) -> Floats:
    size = 1 / np.maximum(cv2, _LEAST_CV2)
    ways = gammaln(reads + size) - gammaln(size) - gammaln(reads + 1)
    return np.asarray(ways + reads * np.log(mean / size) - (reads + size) * np.log1p(mean / size))
