"""Posteriors of mu by Metropolis-within-Gibbs (He et al. 2015, algorithm 1). Samples are `exact_kernel`'s."""

import math

import numpy as np

from clonesift.accelerate import inlined, kernel
from clonesift.arrays import Floats, Ints

Sample = tuple[Floats, Floats, Floats, Floats, Floats]

_FAR = 6  # Spreads from an end, beyond which no proposal crosses it.


@kernel
def sample_chains(
    sample: Sample, seeds: Ints, sweeps: int, discarded: int, thinning: int, steps: int
) -> Floats:
    """(site, kept sweep). Each site has a random stream of its own, so its neighbours play no part."""
    reads, depth, precisions, a, b = sample
    chains = np.empty((len(seeds), len(range(discarded, sweeps, thinning))))
    states = np.empty(steps)
    for site in range(len(seeds)):
        np.random.seed(seeds[site])
        precision, estimate = precisions[site], reads[site].sum() / depth[site].sum()
        spread = 0.1 * estimate * (1 - estimate) if 1e-3 < estimate < 1 - 1e-3 else 1e-4  # section 3.3
        if estimate in (0, 1):  # At low depth, steps of the paper's 1e-4 would never cross the posterior.
            spread = max(spread, 1 / (depth[site].sum() + 1))
        mu = (reads[site].sum() + 0.5) / (depth[site].sum() + 1)
        log_precision = math.log(precision)
        for sweep in range(sweeps):
            log_odds, replicates = 0.0, 0
            for replicate in range(reads.shape[1]):
                if depth[site, replicate] > 0:  # eq. 4, with theta as a ratio of gamma variates
                    log_odds += _log_gamma_variate(reads[site, replicate] + precision * mu)
                    log_odds -= _log_gamma_variate(
                        depth[site, replicate] - reads[site, replicate] + precision * (1 - mu)
                    )
                    replicates += 1
            model = (a[site], b[site], precision, log_precision, log_odds, replicates, spread)
            weight = _log_weight(mu, model)
            for step in range(steps):
                proposal = -1.0
                while not 0 < proposal < 1:
                    proposal = np.random.normal(mu, spread)
                proposed_weight = _log_weight(proposal, model)
                if proposed_weight >= weight or np.random.random() < math.exp(
                    proposed_weight - weight
                ):  # eq. 6
                    mu, weight = proposal, proposed_weight
                _insert_sorted(states, step, mu)
            mu = (states[(steps - 1) // 2] + states[steps // 2]) / 2
            if sweep >= discarded and (sweep - discarded) % thinning == 0:
                chains[site, (sweep - discarded) // thinning] = mu
    return chains


@kernel
def draw_differences(case: Floats, control: Floats, seeds: Ints, draws: int) -> Floats:
    """(site, draw), from the two chains with replacement (eq. 7)."""
    differences = np.empty((len(seeds), draws))
    for site in range(len(seeds)):
        np.random.seed(seeds[site])
        for draw in range(draws):
            one, other = np.random.randint(case.shape[1]), np.random.randint(control.shape[1])
            differences[site, draw] = case[site, one] - control[site, other]
    return differences


@inlined
def _log_weight(mu: float, model: tuple[float, float, float, float, float, int, float]) -> float:
    """The log of eq. 5, less that of the chance that a proposal from `mu` falls inside (0, 1).

    Proposals are redrawn until they do, which makes them asymmetric. The second term corrects for that.
    """
    a, b, precision, log_precision, log_odds, replicates, spread = model
    log_mu, log_rest = math.log(mu), math.log(1 - mu)
    normaliser = _log_gamma(precision * mu, log_precision + log_mu)
    normaliser += _log_gamma(precision * (1 - mu), log_precision + log_rest)
    weight = (a - 1) * log_mu + (b - 1) * log_rest + precision * mu * log_odds - replicates * normaliser
    if min(mu, 1 - mu) < _FAR * spread:
        inside = math.erf(mu / (spread * math.sqrt(2))) + math.erf((1 - mu) / (spread * math.sqrt(2)))
        weight -= math.log(inside / 2)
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


@kernel
def _log_gamma_variate(shape: float) -> float:
    if shape >= 1:
        return math.log(np.random.standard_gamma(shape))
    # The variate itself underflows when the shape is tiny.
    return math.log(np.random.standard_gamma(shape + 1)) - np.random.standard_exponential() / shape


@inlined
def _insert_sorted(values: Floats, count: int, value: float) -> None:
    while count and values[count - 1] > value:
        values[count] = values[count - 1]
        count -= 1
    values[count] = value
