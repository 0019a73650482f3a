"""The Gibbs engine: sample mu at one site by Metropolis-within-Gibbs (He et al. 2015, algorithm 1)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from clonesift.core.accelerate import inlined, kernel
from clonesift.core.arrays import Floats
from clonesift.variants.rvd2.model.sample_model import SampleModel

# The width of the proposal, from He et al. 2015, section 3.3.
_RELATIVE_PROPOSAL_SD = 0.1
_EXTREME_FRACTION = 1e-3  # Within this of 0 or 1, the width is the fixed one below.
_EXTREME_PROPOSAL_SD = 1e-4

# We neglect a normal tail beyond this many standard deviations, where it is below 1e-9.
_NEGLIGIBLE_SDS = 6
# From this argument on, the four terms of Stirling's series that we use are good to 1e-9.
_STIRLING_FROM = 5


class _MetropolisTarget(NamedTuple):
    """What stays fixed in the Metropolis steps of one site."""

    prior_a: float
    prior_b: float
    precision: float  # M_j
    log_precision: float
    replicates: int  # Only those with reads count.
    proposal_sd: float


@kernel
def sample_chain(
    sample: SampleModel, site: int, random: Generator, sweeps: int, burn_in: int, thinning: int, steps: int
) -> Floats:
    """Return the values of mu after each sweep that is kept. The site must have reads.

    A sweep draws each replicate's theta, takes `steps` Metropolis steps in mu, and moves to their median.
    The first `burn_in` sweeps are discarded, and of the others one in `thinning` is kept.
    """
    reads, depth, precision = sample.reads[site], sample.depth[site], sample.precision[site]
    total_reads, total_depth, replicates = 0.0, 0.0, 0
    for replicate in range(len(reads)):
        total_reads += reads[replicate]
        total_depth += depth[replicate]
        replicates += depth[replicate] > 0
    proposal_sd = _proposal_sd(total_reads, total_depth)
    target = _MetropolisTarget(
        sample.prior_a[site], sample.prior_b[site], precision, math.log(precision), replicates, proposal_sd
    )

    chain = np.empty(len(range(burn_in, sweeps, thinning)))
    # One sweep's values of mu in ascending order, and the log weight of each.
    states, log_weights = np.empty(steps), np.empty(steps)
    mu = (total_reads + 0.5) / (total_depth + 1)  # The half read keeps the start inside (0, 1).
    log_weight = _log_weight(mu, target)
    for sweep in range(sweeps):
        # The thetas enter the log of He et al. 2015, eq. 5 only as this slope times mu.
        slope = precision * _draw_theta_log_odds(reads, depth, precision, mu, random)
        for step in range(steps):
            proposal = -1.0
            while not 0 < proposal < 1:
                proposal = mu + proposal_sd * random.standard_normal()
            proposal_log_weight = _log_weight(proposal, target)
            # He et al. 2015, eq. 6, in the form of docs/rvd2.md, eq. 18. An exponential variate is minus the
            # log of a uniform one.
            minus_log_ratio = log_weight - proposal_log_weight + slope * (mu - proposal)
            if minus_log_ratio < random.standard_exponential():
                mu, log_weight = proposal, proposal_log_weight
            _insert_sorted(states, log_weights, step, mu, log_weight)
        # With an odd number of steps the median is one of the states, whose weight is already known.
        mu = (states[(steps - 1) // 2] + states[steps // 2]) / 2
        log_weight = log_weights[steps // 2] if steps % 2 else _log_weight(mu, target)
        if sweep >= burn_in and (sweep - burn_in) % thinning == 0:
            chain[(sweep - burn_in) // thinning] = mu
    return chain


@inlined
def _proposal_sd(reads: float, depth: float) -> float:
    """Return the standard deviation of the proposal (docs/rvd2.md, eq. 17)."""
    fraction = reads / depth
    if _EXTREME_FRACTION < fraction < 1 - _EXTREME_FRACTION:
        return _RELATIVE_PROPOSAL_SD * fraction * (1 - fraction)
    if fraction in (0, 1):  # At low depth, steps of the paper's size would never cross this posterior.
        return max(_EXTREME_PROPOSAL_SD, 1 / (depth + 1))
    return _EXTREME_PROPOSAL_SD


@inlined
def _log_weight(mu: float, target: _MetropolisTarget) -> float:
    """Return the part of the acceptance ratio that does not depend on theta (docs/rvd2.md, eq. 19).

    Proposals are redrawn until they fall in (0, 1), which makes them asymmetric. Dividing by the probability
    that one does so corrects for that.
    """
    log_mu, log_complement = math.log(mu), math.log(1 - mu)
    log_prior = (target.prior_a - 1) * log_mu + (target.prior_b - 1) * log_complement
    # The Beta function that normalises each theta's density, without its constant 1 / Gamma(M_j).
    log_beta = _log_gamma(target.precision * mu, target.log_precision + log_mu)
    log_beta += _log_gamma(target.precision * (1 - mu), target.log_precision + log_complement)
    log_weight = log_prior - target.replicates * log_beta
    if min(mu, 1 - mu) < _NEGLIGIBLE_SDS * target.proposal_sd:
        below_zero = _normal_tail(mu / target.proposal_sd)
        above_one = _normal_tail((1 - mu) / target.proposal_sd)
        log_weight -= math.log(1 - below_zero - above_one)
    return log_weight


@inlined
def _log_gamma(value: float, log_value: float) -> float:
    """Return ln Gamma(value). Stirling's series saves time by reusing the caller's logarithm of `value`."""
    if value < _STIRLING_FROM:
        return math.lgamma(value)
    inverse = 1 / value
    square = inverse * inverse
    series = inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680)))
    return (value - 0.5) * log_value - value + math.log(2 * math.pi) / 2 + series


@inlined
def _normal_tail(z: float) -> float:
    """Return P(Z > z) for a standard normal Z."""
    return math.erfc(z / math.sqrt(2)) / 2 if z < _NEGLIGIBLE_SDS else 0.0


@kernel
def _draw_theta_log_odds(
    reads: Floats, depth: Floats, precision: float, mu: float, random: Generator
) -> float:
    """Draw each replicate's theta (He et al. 2015, eq. 4), and return the sum of their log odds.

    `reads` and `depth` are (replicate,). The odds of a Beta(a, b) variate are a Gamma(a) variate over a
    Gamma(b) variate. They are multiplied up, so that a sweep needs only one logarithm.
    """
    odds, log_odds = 1.0, 0.0
    for replicate in range(len(reads)):
        if depth[replicate] > 0:
            a = reads[replicate] + precision * mu
            b = depth[replicate] - reads[replicate] + precision * (1 - mu)
            # A gamma variate with a shape a below 1 can underflow. It equals one of shape a + 1 times
            # exp(-E / a), with E exponential, and that second factor is kept as a logarithm.
            odds *= random.standard_gamma(a + (a < 1)) / random.standard_gamma(b + (b < 1))
            if a < 1:
                log_odds -= random.standard_exponential() / a
            if b < 1:
                log_odds += random.standard_exponential() / b
            if not 1e-200 < odds < 1e200:  # Take the logarithm early, before the product leaves the floats.
                odds, log_odds = 1.0, log_odds + math.log(odds)
    return log_odds + math.log(odds)


@inlined
def _insert_sorted(states: Floats, log_weights: Floats, filled: int, state: float, log_weight: float) -> None:
    """Insert a state among the first `filled` of `states`, which ascend, and keep `log_weights` in step."""
    index = filled
    while index and states[index - 1] > state:
        states[index], log_weights[index] = states[index - 1], log_weights[index - 1]
        index -= 1
    states[index], log_weights[index] = state, log_weight
