"""Maximising a weighted log likelihood under a normal prior on the parameters."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Floats

# Callers give parameters on a log or logit scale, where a step of 2 is a factor of about seven.
_LONGEST_STEP = 2.0
_FINITE_DIFFERENCE = 1e-4
_LINE_SEARCH_STEPS = 3


class _Point(NamedTuple):
    log_posterior: float
    parameters: Floats
    log_likelihoods: Floats  # (observation,)


def maximise(
    log_likelihoods: Callable[[Floats], Floats],
    weights: Floats,
    start: Floats,
    centre: Floats,
    sd: float | Floats,
    iterations: int = 15,
    least_gain: float | None = None,
) -> Floats:
    """Return the parameters with the highest posterior, searching from `start`.

    `log_likelihoods` gives one value for each observation, and `weights` says how much each counts. The prior
    of each parameter is normal, with its mean in `centre` and the standard deviation `sd`. The method is
    Fisher scoring, with the information estimated from the observations' own scores (Berndt et al. 1974).
    It ends when a step gains no more than `least_gain`, by default one nat of the lightest observation.
    """

    def evaluate(parameters: Floats) -> _Point:
        values = log_likelihoods(parameters)
        prior_penalty = ((parameters - centre) ** 2 / (2 * sd**2)).sum()
        return _Point(float(weights @ values - prior_penalty), parameters, values)

    identity = np.eye(len(start))
    best = evaluate(start)
    for _ in range(iterations):
        shifted = (log_likelihoods(best.parameters + shift) for shift in _FINITE_DIFFERENCE * identity)
        scores = np.array([values - best.log_likelihoods for values in shifted]) / _FINITE_DIFFERENCE
        information = (scores * weights) @ scores.T + identity / sd**2
        gradient = scores @ weights - (best.parameters - centre) / sd**2
        reached = _line_search(evaluate, best, _damped_step(information, gradient, float(np.min(1 / sd**2))))
        gain = reached.log_posterior - best.log_posterior
        if gain > 0:
            best = reached
        if not gain > (least_gain or weights.min(initial=np.inf)):
            break
    return best.parameters


def _damped_step(information: Floats, gradient: Floats, least_damping: float) -> Floats:
    """Solve for the scoring step, and add to the information's diagonal until that step is short enough."""
    identity, damping = np.eye(len(gradient)), 0.0
    while abs(step := np.linalg.solve(information + damping * identity, gradient)).max() > _LONGEST_STEP:
        damping = 2 * damping + least_damping
    return step


def _line_search(evaluate: Callable[[Floats], _Point], start: _Point, step: Floats) -> _Point:
    """Lengthen a step that gains, or shorten one that loses, for as long as that helps.

    Far from the peak, the estimated information is too high and the step too short. Near it, the step may be
    too long.
    """
    reached = evaluate(start.parameters + step)
    factor = 2 if reached.log_posterior > start.log_posterior else 1 / 3
    for _ in range(_LINE_SEARCH_STEPS):
        step = np.clip(step * factor, -_LONGEST_STEP, _LONGEST_STEP)
        further = evaluate(start.parameters + step)
        if reached.log_posterior > max(further.log_posterior, start.log_posterior):
            break
        reached = further
    return reached
