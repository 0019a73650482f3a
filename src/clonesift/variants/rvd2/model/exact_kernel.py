"""Posteriors of mu by quadrature.

A *sample* is its non-reference reads and its depth, each (site, replicate), and then M_j and the prior's
shapes a and b, each (site,). Theta integrates out, which leaves a Beta prior times beta-binomials.

The density is taken in x = logit(mu), where it is smooth and has one peak, on nodes
x = centre + scale * sinh(t) with t evenly spaced. These resolve a peak of any width. They also reach in a few
dozen steps down a tail that falls as slowly as exp(a * x), which is what the prior's spike at zero becomes.
"""

import math

import numpy as np

from clonesift.core.accelerate import inlined, kernel
from clonesift.core.arrays import Floats

Sample = tuple[Floats, Floats, Floats, Floats, Floats]
# Centre, scale, and the first and last node, with a table whose rows are x, the density in t, and the CDF.
Posterior = tuple[float, float, int, int, Floats]

_STEP = 0.125
_REACH = 320  # Nodes on either side of the centre, at most.
_NEGLIGIBLE = 1e-9
_X, _DENSITY, _CDF = range(3)


@kernel
def compare(case: Sample, control: Sample, tau: float, tail: float, alpha: float, out: Floats) -> None:
    """Fill `out` (site, 10) in the order of `posterior.RESULT`. An `alpha` of 0 skips the two bounds."""
    tables = np.empty((2, 3, 2 * _REACH + 1))
    for site in range(len(out)):
        one, other = _integrate(case, site, tables[0]), _integrate(control, site, tables[1])
        rise = _exceeds(one, other, tau)
        out[site, 0], out[site, 1] = rise, _exceeds(other, one, tau) if tau else 1 - rise
        if alpha:
            out[site, 2], out[site, 3] = _lower_bound(one, other, alpha), -_lower_bound(other, one, alpha)
        out[site, 4], out[site, 5], out[site, 6] = _summary(one, tail)
        out[site, 7], out[site, 8], out[site, 9] = _summary(other, tail)


@kernel
def compare_with_zero(sample: Sample, tau: float, tail: float, alpha: float, out: Floats) -> None:
    """As `compare`, against a control whose mu is known to be 0."""
    table = np.empty((3, 2 * _REACH + 1))
    for site in range(len(out)):
        posterior = _integrate(sample, site, table)
        out[site, 0] = 1 - _cdf(posterior, _shifted(-math.inf, tau))
        out[site, 2], out[site, 3] = _quantile(posterior, alpha), _quantile(posterior, 1 - alpha)
        out[site, 4], out[site, 5], out[site, 6] = _summary(posterior, tail)


@kernel
def _log_density(sample: Sample, site: int, x: float, extra: float) -> float:
    """Of x, up to a constant, with `extra` added to both of the prior's shapes."""
    reads, depth, precisions, a, b = sample
    precision = precisions[site]
    softplus = math.log1p(math.exp(-abs(x)))
    total = 0.0
    for side in range(2):  # Non-reference reads, then reference reads.
        log_share = min(-x if side else x, 0.0) - softplus
        shape = precision * math.exp(log_share)
        # 1 / gamma(shape) is written as shape / gamma(1 + shape), which holds when shape underflows.
        log_divisor = math.lgamma(1 + shape) - log_share
        total += ((b[site] if side else a[site]) + extra) * log_share
        for replicate in range(reads.shape[1]):
            count = depth[site, replicate] - reads[site, replicate] if side else reads[site, replicate]
            if count > 0:
                total += math.lgamma(count + shape) - log_divisor
    return total


@kernel
def _locate(sample: Sample, site: int) -> tuple[float, float]:
    """A centre and a scale for the nodes, by Newton's method inside a shrinking bracket.

    One more read of each kind moves the peak of a spike, which is wide and flat, to its steep edge.
    """
    reads = depth = 0.0
    for replicate in range(sample[0].shape[1]):  # numba's `sum` would import SciPy in every task.
        reads, depth = reads + sample[0][site, replicate], depth + sample[1][site, replicate]
    x = math.log((reads + 1) / (depth - reads + 1))
    scale = min(1.0, math.sqrt(1 / (reads + 1) + 1 / (depth - reads + 1)))
    low, high = -50.0, 50.0
    for _ in range(100):
        before, after = _log_density(sample, site, x - scale, 1.0), _log_density(sample, site, x + scale, 1.0)
        slope = (after - before) / (2 * scale)
        curvature = (2 * _log_density(sample, site, x, 1.0) - before - after) / scale**2
        scale = 1 / math.sqrt(max(curvature, 1.0))
        step = slope / curvature if curvature > abs(slope) / 2 else math.copysign(2.0, slope)
        if abs(step) < 0.3 * scale:
            return x + step, scale
        low, high = (x, high) if slope > 0 else (low, x)
        x = x + step if low < x + step < high else (low + high) / 2
    return x, scale


@kernel
def _integrate(sample: Sample, site: int, table: Floats) -> Posterior:
    centre, scale = _locate(sample, site)
    level = _log_density(sample, site, centre, 0.0)
    table[_X, _REACH], table[_DENSITY, _REACH] = centre, 1.0
    first = last = _REACH
    for direction in (-1, 1):
        node, peak = _REACH, 1.0
        while 0 < node < 2 * _REACH and table[_DENSITY, node] > _NEGLIGIBLE * peak:
            node += direction
            growth = math.exp((node - _REACH) * _STEP)
            x = centre + scale * (growth - 1 / growth) / 2
            density = math.exp(_log_density(sample, site, x, 0.0) - level) * (growth + 1 / growth) / 2
            table[_X, node], table[_DENSITY, node], peak = x, density, max(peak, density)
        first, last = min(first, node), max(last, node)
    table[_CDF, first] = 0.0
    for node in range(first, last):  # The area under the cubic through four nodes.
        inner = table[_DENSITY, node] + table[_DENSITY, node + 1]
        outer = table[_DENSITY, max(node - 1, first)] + table[_DENSITY, min(node + 2, last)]
        table[_CDF, node + 1] = table[_CDF, node] + max(13 * inner - outer, 0.0) / 24
    mass = table[_CDF, last]
    for node in range(first, last + 1):
        table[_DENSITY, node] /= mass
        table[_CDF, node] /= mass
    return centre, scale, first, last, table


@inlined
def _cdf_at_node(posterior: Posterior, place: float) -> float:
    """Hermite interpolation at a fractional node number."""
    _, _, first, last, table = posterior
    if not first < place < last:
        return 0.0 if place <= first else 1.0
    node = int(place)
    u, rise = place - node, table[_CDF, node + 1] - table[_CDF, node]
    bend = (1 - u) * (table[_DENSITY, node] - rise) - u * (table[_DENSITY, node + 1] - rise)
    return float(table[_CDF, node] + u * rise + u * (1 - u) * bend)


@inlined
def _cdf(posterior: Posterior, x: float) -> float:
    return _cdf_at_node(posterior, _REACH + math.asinh((x - posterior[0]) / posterior[1]) / _STEP)


@inlined
def _quantile(posterior: Posterior, probability: float) -> float:
    centre, scale, first, last, _ = posterior
    low, high = float(first), float(last)
    for _halving in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if _cdf_at_node(posterior, middle) < probability else (low, middle)
    return _expit(centre + scale * math.sinh((low - _REACH) * _STEP))


@kernel
def _summary(posterior: Posterior, tail: float) -> tuple[float, float, float]:
    _, _, first, last, table = posterior
    mean = 0.0
    for node in range(first, last + 1):
        mean += table[_DENSITY, node] * _expit(table[_X, node])
    return min(mean, 1.0), _quantile(posterior, tail), _quantile(posterior, 1 - tail)


@kernel
def _exceeds(upper: Posterior, lower: Posterior, tau: float) -> float:
    """P(upper - lower > tau), as the integral of upper's survival function against lower's CDF.

    Cells lie between the nodes of both, so neither function changes much within one, however narrow.
    """
    upper_x, lower_x = upper[4][_X], lower[4][_X]
    upper_node, lower_node = upper[2], lower[2]
    next_upper = _shifted(upper_x[upper_node], -tau)
    x = max(lower_x[lower_node], next_upper)
    below, above = _cdf(lower, x), 1 - _cdf(upper, _shifted(x, tau))
    total = below * above
    while True:
        while next_upper <= x and upper_node < upper[3]:
            upper_node += 1
            next_upper = _shifted(upper_x[upper_node], -tau)
        while lower_x[lower_node] <= x and lower_node < lower[3]:
            lower_node += 1
        end = min(next_upper, lower_x[lower_node])
        if end <= x:
            return min(max(total, 0.0), 1.0)
        middle = (x + end) / 2
        below_middle, above_middle = _cdf(lower, middle), 1 - _cdf(upper, _shifted(middle, tau))
        below_end, above_end = _cdf(lower, end), 1 - _cdf(upper, _shifted(end, tau))
        whole = (below_end - below) * (above + above_end) / 2
        halves = (below_middle - below) * (above + above_middle) / 2
        halves += (below_end - below_middle) * (above_middle + above_end) / 2
        total += (4 * halves - whole) / 3  # Richardson extrapolation
        x, below, above = end, below_end, above_end


@kernel
def _lower_bound(upper: Posterior, lower: Posterior, alpha: float) -> float:
    """The alpha quantile of upper - lower: the largest tau at which the test still passes."""
    low = _quantile(upper, alpha / 2) - _quantile(lower, 1 - alpha / 2)
    high = _quantile(upper, (1 + alpha) / 2) - _quantile(lower, (1 - alpha) / 2)
    for _ in range(20):
        tau = (low + high) / 2
        passes = _exceeds(upper, lower, tau) if tau >= 0 else 1 - _exceeds(lower, upper, -tau)
        low, high = (tau, high) if passes > 1 - alpha else (low, tau)
    return low


@inlined
def _expit(x: float) -> float:
    return 1 / (1 + math.exp(-x))


@inlined
def _shifted(x: float, tau: float) -> float:
    """logit(expit(x) + tau)."""
    if tau == 0:
        return x
    mu, rest = _expit(x) + tau, _expit(-x) - tau
    return -math.inf if mu <= 0 else math.inf if rest <= 0 else math.log(mu / rest)
