"""Overdispersion from neighbouring segments, most of which have the same copies (supplement 6.2)."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from clonesift.copy_number.graph.model.layout import Layout
from clonesift.copy_number.graph.model.likelihood import CountNoise, Observed
from clonesift.core.arrays import Bools, Floats

# Where a fit starts, and the centre of its weak prior.
TYPICAL = CountNoise(5e-4, 10, 1e-4, 0.01, 0.02, 0.05, 0.02, 0.01)
_SHORT_TABLE = 300
_FEW_READS = 20  # Below this a count is too far from normal.
_STEP_SD = 0.2  # Of the difference between neighbours that differ in copies.


def neighbour_noise(observed: Observed, layout: Layout) -> CountNoise:
    """Of the pairs with no breakend between them. A mixture lets some differ all the same."""

    def pairs(usable: Bools) -> tuple[Observed, Observed]:
        rows = np.flatnonzero(usable)
        same = np.diff(layout.cuts.cumsum()[rows]) == 0
        return observed[rows[:-1][same]], observed[rows[1:][same]]

    left, right = pairs(observed.total >= _FEW_READS)
    depth_cv2, patchiness = _fit(
        np.log(left.depth / right.depth),
        lambda cv2, patchiness: np.add(
            *(1 / side.total + cv2 + patchiness / side.length for side in (left, right))
        ),
        TYPICAL[:2],
    )
    one, other = pairs(observed.informative >= _FEW_READS)
    chance = 1 / (4 * one.informative) + 1 / (4 * other.informative)
    [variance] = _fit(one.angle - other.angle, lambda variance: chance + 2 * variance, TYPICAL[2:3])
    return TYPICAL._replace(depth_cv2=depth_cv2, patchiness=patchiness, angle_variance=variance)


def noise_starts(noise: CountNoise, segments: int) -> list[CountNoise]:
    """In a short table most neighbours may differ, which passes for noise. So a low one is tried too."""
    low = CountNoise(*map(min, noise, TYPICAL))
    return [noise, low] if segments < _SHORT_TABLE and (np.divide(noise, low) > 2).any() else [noise]


def _fit(differences: Floats, variance: Callable[..., Floats], typical: tuple[float, ...]) -> list[float]:
    def cost(place: Floats) -> float:
        alike, spread = (1 + expit(place[0])) / 2, variance(*np.exp(place[1:]) * typical)
        same = np.exp(-(differences**2) / (2 * spread)) / np.sqrt(2 * np.pi * spread)
        width = _STEP_SD + np.sqrt(spread)
        step = width / (np.pi * (width**2 + differences**2))
        return float((place**2).sum() / 18 - np.log(alike * same + (1 - alike) * step).sum())

    place = minimize(cost, np.zeros(1 + len(typical)), bounds=[(-15, 15)] * (1 + len(typical))).x
    return list((np.exp(place[1:]) * typical).tolist())
