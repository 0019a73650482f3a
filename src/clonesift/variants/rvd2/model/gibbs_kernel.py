"""Posteriors of mu by Metropolis-within-Gibbs (He et al. 2015, algorithm 1), a site at a time."""

import math

import numpy as np
from numpy.random import Generator

from clonesift.core.accelerate import inlined, kernel
from clonesift.core.arrays import Floats

Site = tuple[Floats, Floats, float, float, float]  # Each replicate's reads and depth; M; the prior's shapes.

_FAR = 6  # Spreads from an end, beyond which no proposal crosses it.


@kernel
def sample_chain(
    site: Site, random: Generator, sweeps: int, discarded: int, thinning: int, steps: int
) -> Floats:
    """The kept sweeps."""
    reads, depth, precision, a, b = site
    all_reads, all_depth, replicates = 0.0, 0.0, 0
    for number in range(len(reads)):
        all_reads, all_depth = all_reads + reads[number], all_depth + depth[number]
        replicates += depth[number] > 0
    estimate = all_reads / all_depth
    spread = 0.1 * estimate * (1 - estimate) if 1e-3 < estimate < 1 - 1e-3 else 1e-4  # section 3.3
    if estimate in (0, 1):  # At low depth, steps of the paper's 1e-4 would never cross the posterior.
        spread = max(spread, 1 / (all_depth + 1))
    chain, states = np.empty(len(range(discarded, sweeps, thinning))), np.empty(steps)
    mu, model = (
        (all_reads + 0.5) / (all_depth + 1),
        (a, b, precision, math.log(precision), replicates, spread),
    )
    weight = _log_weight(mu, model)
    weights = np.empty(steps)
    for sweep in range(sweeps):
        slope = precision * _draw_log_odds(reads, depth, precision, mu, random)
        for step in range(steps):
            proposal = -1.0
            while not 0 < proposal < 1:
                proposal = mu + spread * random.standard_normal()
            proposed = _log_weight(proposal, model)
            if weight - proposed + slope * (mu - proposal) < random.standard_exponential():  # eq. 6
                mu, weight = proposal, proposed
            _insert_sorted(states, weights, step, mu, weight)
        mu = (states[(steps - 1) // 2] + states[steps // 2]) / 2
        weight = weights[steps // 2] if steps % 2 else _log_weight(mu, model)
        if sweep >= discarded and (sweep - discarded) % thinning == 0:
            chain[(sweep - discarded) // thinning] = mu
    return chain


@inlined
def _log_weight(mu: float, model: tuple[float, float, float, float, int, float]) -> float:
    """The log of eq. 5 but for its term in theta, less that of the chance that a proposal lies in (0, 1).

    Proposals are redrawn until they do, which makes them asymmetric. The second term corrects for that.
    """
    a, b, precision, log_precision, replicates, spread = model
    log_mu, log_rest = math.log(mu), math.log(1 - mu)
    normaliser = _log_gamma(precision * mu, log_precision + log_mu)
    normaliser += _log_gamma(precision * (1 - mu), log_precision + log_rest)
    weight = (a - 1) * log_mu + (b - 1) * log_rest - replicates * normaliser
    if min(mu, 1 - mu) < _FAR * spread:
        weight -= math.log(1 - _beyond(mu / spread) - _beyond((1 - mu) / spread))
    return weight


@inlined
def _log_gamma(value: float, log_value: float) -> float:
    """Stirling's series, which is good to 1e-9 from 5 on, and reuses a logarithm."""
    if value < 5:
        return math.lgamma(value)
    inverse = 1 / value
    square = inverse * inverse
    series = inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680)))
    return (value - 0.5) * log_value - value + math.log(2 * math.pi) / 2 + series


@inlined
def _beyond(score: float) -> float:
    return math.erfc(score / math.sqrt(2)) / 2 if score < _FAR else 0.0


@kernel
def _draw_log_odds(reads: Floats, depth: Floats, precision: float, mu: float, random: Generator) -> float:
    """Of each replicate's theta, added up (eq. 4). Odds are a ratio of gamma variates."""
    odds, logs = 1.0, 0.0
    for replicate in range(len(reads)):
        if depth[replicate] > 0:
            own, rest = (
                reads[replicate] + precision * mu,
                depth[replicate] - reads[replicate] + precision * (1 - mu),
            )
            odds *= random.standard_gamma(own + (own < 1)) / random.standard_gamma(rest + (rest < 1))
            # Below a shape of 1, a further factor applies, which would underflow.
            logs -= random.standard_exponential() / own if own < 1 else 0
            logs += random.standard_exponential() / rest if rest < 1 else 0
            if not 1e-200 < odds < 1e200:
                odds, logs = 1.0, logs + math.log(odds)
    return logs + math.log(odds)


@inlined
def _insert_sorted(states: Floats, weights: Floats, count: int, state: float, weight: float) -> None:
    while count and states[count - 1] > state:
        states[count], weights[count] = states[count - 1], weights[count - 1]
        count -= 1
    states[count], weights[count] = state, weight
