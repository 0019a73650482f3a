"""The probability of a segment's read counts, given the read depth of each of its alleles.

The paper has three independent counts (McPherson et al. 2015, eqs. 3 to 7). We model the total count and the
B-allele frequency instead. The B-allele frequency is held as an *angle*, the arcsine of its square root,
because the variance on that scale does not depend on the mean. A balanced segment has the angle pi / 4.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.special import erf, gammaln

from clonesift.copy_number.segments.result import Segments
from clonesift.core.arrays import Bools, Floats, Ints

# The depth of an allele with no copies, as a share of the mean depth. Chosen by us: wrong alignments and
# genotypes always give it some reads, and without them a pure cell line would have a likelihood of zero.
_BACKGROUND_FRACTION = 0.002
# The prior counts a smaller genome as this long. Chosen by us, because the penalties are per Mb and would
# otherwise leave the clones of a small genome free to differ everywhere.
_MIN_GENOME_MEGABASES = 1000
# A segment stands for its span, but for no more than this many times its share of the effective length.
# Chosen by us, so that a centromere with a few mappable bases does not count as megabases.
_MAX_SPAN_MULTIPLE = 4
_PILE_UP_FOLD, _MIN_USUAL_READS, _REPEAT_MAPPABILITY = 8, 30, 0.6  # Chosen by us: see `_is_pile_up`.
_ARTEFACT_MEGABASES = 3  # Chosen by us: see `outlier_scale`.
_BIAS_KNOTS = 24  # Chosen by us: the points between which `expected_angle_table` interpolates.

# These only guard the arithmetic.
_MIN_CV2 = 1e-9  # The negative binomial is then as close to a Poisson as the digits of gammaln allow.
_MIN_EXPONENT = -50
_TINY = 1e-9


class CountNoise(NamedTuple):
    """How the counts scatter beyond sampling error. `cv2` stands for a squared coefficient of variation."""

    depth_cv2: float  # The overdispersion of a long segment's total count, 1 / r in the paper.
    short_segment_cv2: float  # A segment's overdispersion is higher by this divided by its length.
    angle_variance: float  # The variance of the angle, beyond that of binomial sampling.
    block_bias: float  # 1 / sqrt(reads of a haplotype block), for blocks that the table does not state.
    depth_outliers: float  # The share of segments whose total count is an outlier.
    outlier_cv2: float  # The extra overdispersion of those outliers.
    angle_outliers: float  # The share of segments whose angle is an outlier.
    outlier_variance: float  # The extra variance of those outliers.


@dataclass(frozen=True)
class ObservedCounts:
    """The segments' counts as the likelihood needs them. Each array is (segment,), but see `as_columns`."""

    length: Floats  # The effective length in bases, or 0 if the segment's reads say nothing of its copies.
    genome_share: Floats  # How much of the genome the segment stands for. In an exome, more than its length.
    megabases: Floats  # The length as the prior counts it.
    total: Floats  # All reads.
    informative: Floats  # The reads that tell the alleles apart.
    angle: Floats  # The B-allele frequency, on the angle scale.
    germline: Ints  # The copy number in normal cells: 2, 1 or 0.
    background_depth: Floats  # The reads per base of an allele with no copies. It is the same in all rows.
    block_bias: Floats  # 1 / sqrt(reads of a haplotype block), or 0 if the table does not state its blocks.

    @classmethod
    def of(cls, segments: Segments, germline: Ints) -> Self:
        """Prepare the counts of `segments`, whose copy numbers in normal cells are `germline` (segment,)."""
        length = segments.length * ((germline > 0) & ~_is_pile_up(segments))
        total = segments.total * (length > 0).astype(float)
        has_two_alleles = (length > 0) & (germline == 2)
        informative = (segments.major + segments.minor) * has_two_alleles.astype(float)
        minor = np.minimum(np.minimum(segments.major, segments.minor), informative)
        background_depth = np.full(len(length), _BACKGROUND_FRACTION * (total.sum() + 1) / (length.sum() + 1))
        # A lost allele is taken to have the background's reads, even in a table that was cleaned of them.
        minor = np.maximum(minor, informative * np.minimum(background_depth * length / (total + 1), 0.5))
        # docs/graph.md, eq. 6, with the constants of Anscombe 1948
        angle = np.arcsin(np.sqrt((minor + 3 / 8) / (informative + 3 / 4)))
        # One block is not counted, as `angle_density` already folds the segment as a whole.
        blocks_per_read = np.clip((segments.blocks - 1) / np.maximum(informative, 1), 0, 1)
        block_bias = np.sqrt(blocks_per_read) * (informative > 0)
        span = segments.span * (length > 0)
        bases = np.minimum(span, _MAX_SPAN_MULTIPLE * length * span.sum() / max(length.sum(), _TINY))
        share = bases / max(bases.sum(), _TINY)
        megabases = share * max(bases.sum() / 1e6, _MIN_GENOME_MEGABASES)
        return cls(
            length, share, megabases, total, informative, angle, germline, background_depth, block_bias
        )

    def __len__(self) -> int:
        return len(self.length)

    def __getitem__(self, rows: Bools | Ints | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def shifted(self, log_depth: Floats, angle: Floats) -> Self:
        """Return the counts with these changes (segment,) of the log depth and of the angle."""
        angle = np.clip(self.angle + angle, 0, np.pi / 4)
        return replace(self, total=self.total * np.exp(log_depth), angle=angle)

    @cached_property
    def as_columns(self) -> Self:
        """The same counts in arrays (segment, 1), which broadcast against states."""
        return type(self)(*(getattr(self, field.name)[:, None] for field in fields(self)))

    @cached_property
    def depth(self) -> Floats:
        """Each segment's reads per base."""
        return np.asarray(self.total / np.maximum(self.length, _TINY))

    @cached_property
    def mean_depth(self) -> float:
        return float(self.genome_share @ self.depth)

    @cached_property
    def mean_germline(self) -> float:
        """The ploidy of normal cells, which is a little below 2 in a man."""
        return float(self.genome_share @ self.germline)

    @cached_property
    def outlier_scale(self) -> Floats:
        """The factor on an outlier's extra variance. Artefacts are local, and a long segment dilutes them."""
        return np.asarray(_ARTEFACT_MEGABASES / np.maximum(self.megabases, _ARTEFACT_MEGABASES))

    def depth_cv2(self, noise: CountNoise) -> Floats:
        """Return the overdispersion of each segment's total count."""
        # docs/graph.md, eq. 4
        return np.asarray(noise.depth_cv2 + noise.short_segment_cv2 / np.maximum(self.length, 1))

    def angle_variance(self, noise: CountNoise) -> Floats:
        """Return the variance of each segment's angle, with that of binomial sampling."""
        # docs/graph.md, eq. 6
        return np.asarray(1 / (4 * self.informative + 2) + noise.angle_variance)

    def total_block_bias(self, noise: CountNoise) -> Floats:
        """Return each segment's block bias: the one that the table states, combined with the learnt one."""
        return np.hypot(self.block_bias, noise.block_bias)


def _is_pile_up(segments: Segments) -> Bools:
    """Tell which segments have a great depth that says nothing of their copies.

    They are too short to hold a copy's reads, or are poorly mappable and have no heterozygous SNP, as the
    collapsed repeats of a centromere are.
    """
    usual_reads = segments.length * segments.total.sum() / max(segments.length.sum(), _TINY)
    usual_length = segments.span * segments.length.sum() / max(segments.span.sum(), _TINY)
    is_repeat = (segments.length < _REPEAT_MAPPABILITY * usual_length) & (
        segments.major + segments.minor == 0
    )
    is_deep = segments.total > _PILE_UP_FOLD * np.maximum(usual_reads, 1)
    return np.asarray(is_deep & ((usual_reads < _MIN_USUAL_READS) | is_repeat))


def germline_alleles(germline: Ints | int) -> Bools:
    """Tell which alleles (..., allele) normal cells have. A single `germline` copy is allele 0."""
    return np.asarray(germline)[..., None] > np.arange(2)


def allele_depths(copies: Ints, germline: Ints | int, haploid_depths: Floats) -> Floats:
    """Return the expected reads per base (..., allele) for `copies` (..., allele, clone).

    `haploid_depths` (1 + clone,) has the normal cells' first.
    """
    # docs/graph.md, eq. 3, which is McPherson et al. 2015, eq. 5, per base
    return np.asarray(copies @ haploid_depths[1:] + haploid_depths[0] * germline_alleles(germline))


def log_likelihood(
    observed: ObservedCounts, copies: Ints, haploid_depths: Floats, noise: CountNoise
) -> Floats:
    """Return the log likelihood (segment,) of the counts, given `copies` (segment, allele, clone)."""
    depth_a, depth_b = np.moveaxis(allele_depths(copies, observed.germline, haploid_depths), -1, 0)
    angle = expected_angle(depth_a, depth_b, observed.background_depth, observed.total_block_bias(noise))
    of_total = total_log_likelihood(observed, depth_a + depth_b, noise)
    of_angle = np.log(angle_density(observed, angle, noise))
    return np.asarray(of_total + of_angle)


def total_log_likelihood(observed: ObservedCounts, depth: Floats, noise: CountNoise) -> Floats:
    """Return the log probability of the total counts, at an expected `depth` that broadcasts against them."""
    # docs/graph.md, eq. 5
    mean = np.maximum(observed.length * np.maximum(depth, 2 * observed.background_depth), 1e-12)
    cv2 = observed.depth_cv2(noise)
    outlier_cv2 = cv2 + noise.outlier_cv2 * observed.outlier_scale
    as_inlier = np.log1p(-noise.depth_outliers) + _log_negative_binomial(observed.total, mean, cv2)
    as_outlier = np.log(noise.depth_outliers) + _log_negative_binomial(observed.total, mean, outlier_cv2)
    return np.asarray(np.logaddexp(as_inlier, as_outlier))


def expected_angle(
    depth_a: Floats, depth_b: Floats, background_depth: Floats | float, block_bias: Floats | float
) -> Floats:
    """Return the expected angle, given the depths of the two alleles. The arguments broadcast together.

    The larger count of each haplotype block goes to the major allele (McPherson et al. 2015, eq. 2). The
    B-allele frequency therefore lies below one half by the mean of a folded normal distribution.
    """
    # docs/graph.md, eq. 7
    depth_a, depth_b = np.hypot(depth_a, background_depth), np.hypot(depth_b, background_depth)
    imbalance = abs(depth_a - depth_b) / (2 * (depth_a + depth_b))
    block_sd = block_bias * np.sqrt(0.25 - imbalance**2) + _TINY
    minor_fraction = np.maximum(0.5 - _folded_normal_mean(imbalance, block_sd), 0)
    return np.asarray(np.arcsin(np.sqrt(minor_fraction)))


def expected_angle_table(
    depth_a: Floats,
    depth_b: Floats,
    background_depth: float,
    block_biases: Floats,
    knot_count: int = _BIAS_KNOTS,
) -> Floats:
    """Return `expected_angle` (segment, pair) for depths (pair,) and `block_biases` (segment,).

    To save time, it is computed at a few biases and interpolated. If all segments have the same bias, the
    result has a single row.
    """
    low, high = block_biases.min(), block_biases.max()
    if low == high:
        return expected_angle(depth_a, depth_b, background_depth, low)[None]
    knots = np.linspace(np.sqrt(low), np.sqrt(high), knot_count) ** 2
    knot_weights = np.column_stack([np.interp(block_biases, knots, unit) for unit in np.eye(knot_count)])
    return np.asarray(knot_weights @ expected_angle(depth_a, depth_b, background_depth, knots[:, None]))


def angle_density(observed: ObservedCounts, expected: Floats, noise: CountNoise) -> Floats:
    """Return the density of the observed angles, at `expected` angles that broadcast against them.

    The minor allele is the one with fewer reads, so the distribution is folded at pi / 4. The density is
    relative to a uniform one, and is 1 for a segment in which no read tells the alleles apart.
    """
    # docs/graph.md, eq. 8
    squared_error = (observed.angle - expected) ** 2
    mirrored_squared_error = (np.pi / 2 - observed.angle - expected) ** 2
    inlier_variance = observed.angle_variance(noise)
    inliers = 1 - noise.angle_outliers, inlier_variance
    outliers = noise.angle_outliers, inlier_variance + noise.outlier_variance * observed.outlier_scale
    density: Floats | float = _TINY
    for share, variance in (inliers, outliers):
        rate = -0.5 / variance
        folded = np.exp(np.maximum(squared_error * rate, _MIN_EXPONENT))
        folded += np.exp(np.maximum(mirrored_squared_error * rate, _MIN_EXPONENT))
        density = density + folded * (share * np.pi / 4 / np.sqrt(2 * np.pi * variance))
    return np.where(observed.informative > 0, density, 1)


def _folded_normal_mean(mean: Floats, sd: Floats) -> Floats:
    """Return the mean of the absolute value of a normal variable."""
    from_spread = sd * np.sqrt(2 / np.pi) * np.exp(-((mean / sd) ** 2) / 2)
    return np.asarray(from_spread + mean * erf(mean / (sd * np.sqrt(2))))


def _log_negative_binomial(reads: Floats, mean: Floats, cv2: Floats) -> Floats:
    # McPherson et al. 2015, eq. 7, whose r is `size`
    size = 1 / np.maximum(cv2, _MIN_CV2)
    log_coefficient = gammaln(reads + size) - gammaln(size) - gammaln(reads + 1)
    return np.asarray(log_coefficient + reads * np.log(mean / size) - (reads + size) * np.log1p(mean / size))
