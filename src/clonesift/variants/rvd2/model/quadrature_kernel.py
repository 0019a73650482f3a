"""The posterior of mu for one sample at one site, by numerical integration.

The replicates' rates theta integrate out, which leaves a Beta prior times beta-binomial likelihoods. That
density is taken in x = logit(mu), where it is smooth and has one peak, on nodes x = centre + scale * sinh(t)
with t evenly spaced. Such nodes resolve a peak of any width. In a few dozen steps they also reach down a tail
that falls as slowly as exp(a * x), which is what the prior's spike at mu = 0 becomes.
"""

import math
from typing import NamedTuple

from clonesift.core.accelerate import inlined, kernel
from clonesift.core.arrays import Floats
from clonesift.variants.rvd2.model.sample_model import SampleModel

# We chose the constants of this file. With them, tests/variants/rvd2/test_engines.py finds probabilities
# within 1e-4 of brute-force integration.
_STEP = 0.125  # The spacing of t.
_CENTRE_NODE = 320  # This is also the most nodes on either side. They reach sinh(40), or 1e17, scales away.
_NEGLIGIBLE = 1e-9  # The nodes end where the density has fallen to this fraction of its peak.
_MAX_LOG_ODDS = 50.0  # No real depth puts the peak further out.
_MAX_NEWTON_STEPS = 100
_LONGEST_NEWTON_STEP = 2.0  # In log odds.
_CENTRE_TOLERANCE = 0.3  # In scales. The nodes need only be near the peak.
_QUANTILE_BISECTIONS = 30  # These narrow 640 nodes down to less than a millionth of one.

# The rows of `PosteriorGrid.table`, and its shape.
LOG_ODDS, _DENSITY, _CDF = range(3)
TABLE_SHAPE = (3, 2 * _CENTRE_NODE + 1)


class PosteriorGrid(NamedTuple):
    """The posterior of x = logit(mu), tabulated on the nodes of docs/rvd2.md, eq. 13."""

    centre: float
    scale: float
    first: int  # The first and the last node in use. The table's other columns are stale.
    last: int
    table: Floats  # (row, node): x, the density per step between nodes, and the CDF


@kernel
def log_density(sample: SampleModel, site: int, x: float, pseudocount: float) -> float:
    """Return the log posterior density of x = logit(mu), up to a constant (docs/rvd2.md, eq. 12).

    `pseudocount` is added to both shapes of the prior. It is 0 for the posterior itself.
    """
    reads, depth, precision = sample.reads, sample.depth, sample.precision[site]
    log_normaliser = math.log1p(math.exp(-abs(x)))
    total = 0.0
    # The non-reference reads, with rate mu, and the reference reads, with rate 1 - mu, give like terms.
    for is_reference in range(2):
        log_rate = min(-x if is_reference else x, 0.0) - log_normaliser  # This form cannot overflow.
        prior_shape = sample.prior_b[site] if is_reference else sample.prior_a[site]
        total += (prior_shape + pseudocount) * log_rate

        shape = precision * math.exp(log_rate)
        # Gamma(shape) is Gamma(1 + shape) / (M_j * rate), which stays finite when the shape underflows.
        # The factor M_j is constant, and so is dropped.
        log_gamma_of_shape = math.lgamma(1 + shape) - log_rate
        for replicate in range(reads.shape[1]):
            non_reference = reads[site, replicate]
            count = depth[site, replicate] - non_reference if is_reference else non_reference
            if count > 0:
                total += math.lgamma(count + shape) - log_gamma_of_shape
    return total


@kernel
def _find_peak(sample: SampleModel, site: int) -> tuple[float, float]:
    """Return a centre and a scale for the nodes, by Newton's method inside a shrinking bracket.

    The search adds a pseudocount of 1 to the prior's shapes. A spike at mu = 0 is wide and flat in log odds,
    and the pseudocount moves its peak to the steep edge, where the nodes need to be dense.
    """
    reads = depth = 0.0
    for replicate in range(sample.reads.shape[1]):  # numba's `sum` would import SciPy in every task.
        reads += sample.reads[site, replicate]
        depth += sample.depth[site, replicate]
    # Start from the observed log odds and their standard error.
    x = math.log((reads + 1) / (depth - reads + 1))
    scale = min(1.0, math.sqrt(1 / (reads + 1) + 1 / (depth - reads + 1)))
    low, high = -_MAX_LOG_ODDS, _MAX_LOG_ODDS
    for _ in range(_MAX_NEWTON_STEPS):
        left = log_density(sample, site, x - scale, 1.0)
        right = log_density(sample, site, x + scale, 1.0)
        slope = (right - left) / (2 * scale)
        curvature = (2 * log_density(sample, site, x, 1.0) - left - right) / scale**2
        scale = 1 / math.sqrt(max(curvature, 1.0))
        if curvature > abs(slope) / _LONGEST_NEWTON_STEP:
            step = slope / curvature
        else:
            step = math.copysign(_LONGEST_NEWTON_STEP, slope)
        if abs(step) < _CENTRE_TOLERANCE * scale:
            return x + step, scale
        low, high = (x, high) if slope > 0 else (low, x)
        x = x + step if low < x + step < high else (low + high) / 2
    return x, scale


@kernel
def integrate(sample: SampleModel, site: int, table: Floats) -> PosteriorGrid:
    """Tabulate one site's posterior. The result lives in `table`, which is scratch space of `TABLE_SHAPE`."""
    centre, scale = _find_peak(sample, site)
    at_centre = log_density(sample, site, centre, 0.0)
    table[LOG_ODDS, _CENTRE_NODE] = centre
    table[_DENSITY, _CENTRE_NODE] = 1.0
    first = last = _CENTRE_NODE
    for direction in (-1, 1):
        node, peak = _CENTRE_NODE, 1.0
        while 0 < node < 2 * _CENTRE_NODE and table[_DENSITY, node] > _NEGLIGIBLE * peak:
            node += direction
            # docs/rvd2.md, eq. 13, with one exponential serving both sinh(t) and cosh(t).
            exp_t = math.exp((node - _CENTRE_NODE) * _STEP)
            x = centre + scale * (exp_t - 1 / exp_t) / 2
            density = math.exp(log_density(sample, site, x, 0.0) - at_centre) * (exp_t + 1 / exp_t) / 2
            table[LOG_ODDS, node] = x
            table[_DENSITY, node] = density
            peak = max(peak, density)
        first, last = min(first, node), max(last, node)
    _fill_cdf(table, first, last)
    return PosteriorGrid(centre, scale, first, last, table)


@inlined
def _fill_cdf(table: Floats, first: int, last: int) -> None:
    """Integrate the table's density into its CDF, and scale both so that the total is 1."""
    table[_CDF, first] = 0.0
    for node in range(first, last):
        # docs/rvd2.md, eq. 14: the area from this node to the next, under the cubic through four nodes.
        inner = table[_DENSITY, node] + table[_DENSITY, node + 1]
        outer = table[_DENSITY, max(node - 1, first)] + table[_DENSITY, min(node + 2, last)]
        table[_CDF, node + 1] = table[_CDF, node] + max(13 * inner - outer, 0.0) / 24
    total = table[_CDF, last]
    for node in range(first, last + 1):
        table[_DENSITY, node] /= total
        table[_CDF, node] /= total


@inlined
def _cdf_between_nodes(posterior: PosteriorGrid, fractional_node: float) -> float:
    """Return the CDF by cubic Hermite interpolation, with the density as its slope."""
    if not posterior.first < fractional_node < posterior.last:
        return 0.0 if fractional_node <= posterior.first else 1.0
    table, node = posterior.table, int(fractional_node)
    # docs/rvd2.md, eq. 15
    u = fractional_node - node
    increment = table[_CDF, node + 1] - table[_CDF, node]
    correction = (1 - u) * (table[_DENSITY, node] - increment) - u * (table[_DENSITY, node + 1] - increment)
    return float(table[_CDF, node] + u * increment + u * (1 - u) * correction)


@inlined
def cdf(posterior: PosteriorGrid, x: float) -> float:
    """Return P(logit(mu) <= x)."""
    t = math.asinh((x - posterior.centre) / posterior.scale)
    return _cdf_between_nodes(posterior, _CENTRE_NODE + t / _STEP)


@inlined
def quantile(posterior: PosteriorGrid, probability: float) -> float:
    """Return the value that mu lies below with this probability, by bisection over the nodes."""
    low, high = float(posterior.first), float(posterior.last)
    for _ in range(_QUANTILE_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if _cdf_between_nodes(posterior, middle) < probability else (low, middle)
    t = (low - _CENTRE_NODE) * _STEP
    return expit(posterior.centre + posterior.scale * math.sinh(t))


@kernel
def mean_and_interval(posterior: PosteriorGrid, tail: float) -> tuple[float, float, float]:
    """Return the mean of mu, and the ends of the interval that leaves probability `tail` on either side."""
    mean = 0.0
    for node in range(posterior.first, posterior.last + 1):
        mean += posterior.table[_DENSITY, node] * expit(posterior.table[LOG_ODDS, node])
    return min(mean, 1.0), quantile(posterior, tail), quantile(posterior, 1 - tail)


@inlined
def expit(x: float) -> float:
    return 1 / (1 + math.exp(-x))
