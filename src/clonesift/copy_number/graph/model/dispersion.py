"""A first estimate of the overdispersion, from neighbouring segments (McPherson et al. 2015, section 6.2).

Most neighbours have the same copy numbers, so their differences show the noise before any mixture is known.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from clonesift.copy_number.graph.model.genome_graph import GenomeGraph
from clonesift.copy_number.graph.model.likelihood import CountNoise, ObservedCounts
from clonesift.core.arrays import Bools, Floats

# All constants here were chosen by us. This noise is where the estimate starts, and the centre of its prior.
TYPICAL_NOISE = CountNoise(
    depth_cv2=5e-4,
    short_segment_cv2=10,
    angle_variance=1e-4,
    block_bias=0.01,
    depth_outliers=0.02,
    outlier_cv2=0.05,
    angle_outliers=0.02,
    outlier_variance=0.01,
)
_PRIOR_SD = 3  # On the scale of logarithms and logits. It is wide, so that it matters only with few pairs.
_PARAMETER_BOUNDS = (-15, 15)  # On the same scale.
# A higher estimate mostly means that the table is cut at its steps, so that few neighbours are alike. If the
# noise is really higher, the choice of the mixture finds that.
_MAX_DEPTH_SD, _MAX_ANGLE_SD = 0.04, 0.015
_MIN_READS = 20  # With fewer, a count is too far from normally distributed.
_COPY_STEP_SCALE = 0.2  # The size of the difference between neighbours whose copy numbers differ.


def neighbour_noise(observed: ObservedCounts, graph: GenomeGraph) -> CountNoise:
    """Estimate the three overdispersion parameters. The others keep the values of `TYPICAL_NOISE`."""
    depth_cv2, short_segment_cv2 = _depth_overdispersion(*_neighbours(observed, graph, observed.total))
    angle_variance = _angle_overdispersion(*_neighbours(observed, graph, observed.informative))
    return TYPICAL_NOISE._replace(
        depth_cv2=min(depth_cv2, _MAX_DEPTH_SD**2),
        short_segment_cv2=short_segment_cv2,
        angle_variance=min(angle_variance, _MAX_ANGLE_SD**2),
    )


def _neighbours(
    observed: ObservedCounts, graph: GenomeGraph, reads: Floats
) -> tuple[ObservedCounts, ObservedCounts]:
    """Pair each segment that has enough `reads` (segment,) with the next such, if no break lies between."""
    rows = np.flatnonzero(reads >= _MIN_READS)
    is_unbroken: Bools = np.diff(graph.follows_break.cumsum()[rows]) == 0
    return observed[rows[:-1][is_unbroken]], observed[rows[1:][is_unbroken]]


def _depth_overdispersion(left: ObservedCounts, right: ObservedCounts) -> list[float]:
    """Estimate `depth_cv2` and `short_segment_cv2` from the log ratios of the neighbours' depths."""

    def variance(depth_cv2: float, short_segment_cv2: float) -> Floats:
        of_left, of_right = (
            1 / side.total + depth_cv2 + short_segment_cv2 / side.length for side in (left, right)
        )
        return np.asarray(of_left + of_right)

    typical = TYPICAL_NOISE.depth_cv2, TYPICAL_NOISE.short_segment_cv2
    return _fit_variance(np.log(left.depth / right.depth), variance, typical)


def _angle_overdispersion(left: ObservedCounts, right: ObservedCounts) -> float:
    """Estimate `angle_variance` from the differences of the neighbours' angles."""
    sampling_variance = 1 / (4 * left.informative) + 1 / (4 * right.informative)

    def variance(angle_variance: float) -> Floats:
        return np.asarray(sampling_variance + 2 * angle_variance)

    return _fit_variance(left.angle - right.angle, variance, (TYPICAL_NOISE.angle_variance,))[0]


def _fit_variance(
    differences: Floats, variance_at: Callable[..., Floats], typical: tuple[float, ...]
) -> list[float]:
    """Return the most probable arguments of `variance_at`, which gives the variance of `differences` (pair,).

    At least half of the pairs have the same copy numbers, and their differences are normal. Those of the
    others follow a Cauchy distribution, so that real steps do not inflate the estimate.
    """

    def negative_log_posterior(parameters: Floats) -> float:
        """The first parameter sets the share of equal pairs. The others are log ratios to `typical`."""
        # docs/graph.md, eq. 9, which stands for McPherson et al. 2015, eq. 36
        equal_share = (1 + expit(parameters[0])) / 2
        variance = variance_at(*np.exp(parameters[1:]) * typical)
        normal = np.exp(-(differences**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
        scale = _COPY_STEP_SCALE + np.sqrt(variance)
        cauchy = scale / (np.pi * (scale**2 + differences**2))
        log_likelihood = np.log(equal_share * normal + (1 - equal_share) * cauchy).sum()
        return float((parameters**2).sum() / (2 * _PRIOR_SD**2) - log_likelihood)

    count = 1 + len(typical)
    best = minimize(negative_log_posterior, np.zeros(count), bounds=[_PARAMETER_BOUNDS] * count).x
    return list((np.exp(best[1:]) * typical).tolist())
