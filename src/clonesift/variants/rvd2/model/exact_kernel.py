"""The exact engine: RVD2's posterior tests, on the posteriors that quadrature_kernel.py tabulates."""

import math

import numpy as np

from clonesift.core.accelerate import inlined, kernel
from clonesift.core.arrays import Floats
from clonesift.variants.rvd2.model.quadrature_kernel import (
    LOG_ODDS,
    TABLE_SHAPE,
    PosteriorGrid,
    cdf,
    expit,
    integrate,
    mean_and_interval,
    quantile,
)
from clonesift.variants.rvd2.model.sample_model import SampleModel

# The columns of `out`, which are the fields of `posterior.RESULT`. The case and the control have three each.
_RISE, _FALL, _LOWER_BOUND, _UPPER_BOUND = range(4)
_CASE, _CONTROL, COLUMNS = 4, 7, 10

_BOUND_BISECTIONS = 20  # We chose enough to narrow the bracket to a millionth of its width.


@kernel
def compare(
    case: SampleModel, control: SampleModel, tau: float, tail: float, alpha: float, out: Floats
) -> None:
    """Test the case against the control at each site (He et al. 2015, eq. 7), and fill `out` (site, column).

    `tail` is the probability on either side of a credible interval. `alpha` serves only to find the two
    bounds, and 0 skips them.
    """
    case_table, control_table = np.empty(TABLE_SHAPE), np.empty(TABLE_SHAPE)
    for site in range(len(out)):
        case_mu = integrate(case, site, case_table)
        control_mu = integrate(control, site, control_table)
        rise = probability_of_excess(case_mu, control_mu, tau)
        out[site, _RISE] = rise
        out[site, _FALL] = probability_of_excess(control_mu, case_mu, tau) if tau else 1 - rise
        if alpha:
            out[site, _LOWER_BOUND] = _difference_quantile(case_mu, control_mu, alpha)
            out[site, _UPPER_BOUND] = -_difference_quantile(control_mu, case_mu, alpha)
        out[site, _CASE], out[site, _CASE + 1], out[site, _CASE + 2] = mean_and_interval(case_mu, tail)
        out[site, _CONTROL], out[site, _CONTROL + 1], out[site, _CONTROL + 2] = mean_and_interval(
            control_mu, tail
        )


@kernel
def compare_with_zero(sample: SampleModel, tau: float, tail: float, alpha: float, out: Floats) -> None:
    """Run the germline test at each site (He et al. 2015, eq. 9), and fill `out` (site, column).

    The sample takes the case's columns, as if it were compared with a control whose mu is known to be 0.
    """
    table = np.empty(TABLE_SHAPE)
    logit_tau = _add_to_rate(-math.inf, tau)
    for site in range(len(out)):
        mu = integrate(sample, site, table)
        out[site, _RISE] = 1 - cdf(mu, logit_tau)
        out[site, _LOWER_BOUND] = quantile(mu, alpha)
        out[site, _UPPER_BOUND] = quantile(mu, 1 - alpha)
        out[site, _CASE], out[site, _CASE + 1], out[site, _CASE + 2] = mean_and_interval(mu, tail)


@kernel
def probability_of_excess(upper: PosteriorGrid, lower: PosteriorGrid, tau: float) -> float:
    """Return P(mu_upper - mu_lower > tau), for a tau of 0 or more (docs/rvd2.md, eq. 16).

    This integrates the survival function of mu_upper - tau against the CDF of mu_lower, along
    x = logit(mu_lower). A cell ends at each node of either posterior, so neither function changes much
    within one, however narrow its peak.
    """
    upper_x, lower_x = upper.table[LOG_ODDS], lower.table[LOG_ODDS]
    upper_node, lower_node = upper.first, lower.first
    next_upper_x = _add_to_rate(upper_x[upper_node], -tau)
    start = max(lower_x[lower_node], next_upper_x)
    cdf_start, survival_start = cdf(lower, start), _survival(upper, start, tau)
    # Left of the first cell, either the CDF is still 0 or the survival function is still 1.
    total = cdf_start * survival_start
    while True:
        while next_upper_x <= start and upper_node < upper.last:
            upper_node += 1
            next_upper_x = _add_to_rate(upper_x[upper_node], -tau)
        while lower_x[lower_node] <= start and lower_node < lower.last:
            lower_node += 1
        end = min(next_upper_x, lower_x[lower_node])
        if end <= start:  # One posterior has run out of nodes, so nothing is left to add.
            return min(max(total, 0.0), 1.0)

        middle = (start + end) / 2
        cdf_middle, survival_middle = cdf(lower, middle), _survival(upper, middle, tau)
        cdf_end, survival_end = cdf(lower, end), _survival(upper, end, tau)
        one_trapezoid = (cdf_end - cdf_start) * (survival_start + survival_end) / 2
        two_trapezoids = (cdf_middle - cdf_start) * (survival_start + survival_middle) / 2
        two_trapezoids += (cdf_end - cdf_middle) * (survival_middle + survival_end) / 2
        total += (4 * two_trapezoids - one_trapezoid) / 3  # Richardson extrapolation
        start, cdf_start, survival_start = end, cdf_end, survival_end


@kernel
def _difference_quantile(upper: PosteriorGrid, lower: PosteriorGrid, alpha: float) -> float:
    """Return the alpha quantile of mu_upper - mu_lower, which is the largest tau that passes the test."""
    # By the union bound, these differences of quantiles enclose it.
    low = quantile(upper, alpha / 2) - quantile(lower, 1 - alpha / 2)
    high = quantile(upper, (1 + alpha) / 2) - quantile(lower, (1 - alpha) / 2)
    for _ in range(_BOUND_BISECTIONS):
        tau = (low + high) / 2
        if tau >= 0:
            probability = probability_of_excess(upper, lower, tau)
        else:
            probability = 1 - probability_of_excess(lower, upper, -tau)
        low, high = (tau, high) if probability > 1 - alpha else (low, tau)
    return low


@inlined
def _survival(posterior: PosteriorGrid, x: float, tau: float) -> float:
    """Return P(mu > expit(x) + tau)."""
    return 1 - cdf(posterior, _add_to_rate(x, tau))


@inlined
def _add_to_rate(x: float, tau: float) -> float:
    """Return logit(expit(x) + tau), which is infinite if the sum leaves the interval from 0 to 1."""
    if tau == 0:
        return x
    rate, complement = expit(x) + tau, expit(-x) - tau
    if rate <= 0:
        return -math.inf
    return math.inf if complement <= 0 else math.log(rate / complement)
