"""Maximising a weighted likelihood under a normal prior."""

from collections.abc import Callable

import numpy as np

from clonesift.core.arrays import Floats

_LONGEST_STEP = 2.0
_NUDGE = 1e-4


def maximise(
    log_likelihoods: Callable[[Floats], Floats],
    weights: Floats,
    start: Floats,
    centre: Floats,
    sd: float,
    iterations: int = 15,
) -> Floats:
    """By Fisher scoring, with the information taken from the rows' own scores (Berndt et al. 1974)."""

    def value(place: Floats) -> tuple[float, Floats, Floats]:
        rows = log_likelihoods(place)
        return float(weights @ rows - ((place - centre) ** 2).sum() / (2 * sd**2)), place, rows

    identity = np.eye(len(start))
    best, place, rows = value(start)
    for _ in range(iterations):
        scores = np.array([log_likelihoods(place + nudge) - rows for nudge in _NUDGE * identity]) / _NUDGE
        information = (scores * weights) @ scores.T + identity / sd**2
        gradient = scores @ weights - (place - centre) / sd**2
        damping = 0.0
        while abs(step := np.linalg.solve(information + damping * identity, gradient)).max() > _LONGEST_STEP:
            damping = 2 * damping + 1 / sd**2

        # Far from the peak, that information is too high and the step too short. Near it, it may be too long.
        reached = value(place + step)
        factor = 2 if reached[0] > best else 1 / 3
        for _ in range(3):
            step = np.clip(step * factor, -_LONGEST_STEP, _LONGEST_STEP)
            further = value(place + step)
            if reached[0] > max(further[0], best):
                break
            reached = further
        if (gain := reached[0] - best) > 0:
            best, place, rows = reached
        if not gain > weights.min(initial=np.inf):  # Less than one row's say.
            break
    return place
