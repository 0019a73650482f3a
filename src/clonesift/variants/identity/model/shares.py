"""The estimate of a share of DNA that may well be zero."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from clonesift.core.arrays import Floats

_FOUND = float(np.log(1000))  # Chosen by us, so that a cohort of hundreds should have no false alarm.


class Share(NamedTuple):
    """An estimate with its 95 % interval. They are NaN if there was nothing to go by."""

    estimate: float = np.nan  # The posterior median, or zero if the interval holds zero.
    low: float = np.nan
    high: float = np.nan
    log_odds: float = 0  # That the share is above zero.

    @property
    def is_found(self) -> bool:
        return self.log_odds > _FOUND


def log_priors(shares: Floats) -> Floats:
    """Give half of the prior to zero, which comes first, and the other half evenly to `shares`."""
    return np.asarray(np.log(np.append(0.5, np.full(len(shares), 0.5 / len(shares)))))


def posterior_share(shares: Floats, log_likelihoods: Floats) -> Share:
    """Weigh zero and each of `shares` by `log_likelihoods`, which are in that order."""
    log_posterior = log_likelihoods + log_priors(shares)
    cumulative = np.exp(log_posterior - logsumexp(log_posterior)).cumsum()
    median, low, high = np.append(0, shares)[np.searchsorted(cumulative, [0.5, 0.025, 0.975])].tolist()
    return Share(median if low else 0.0, low, high, float(logsumexp(log_posterior[1:]) - log_posterior[0]))
