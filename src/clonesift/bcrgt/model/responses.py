"""How each array departs from the typical one: in its gains and offsets, and in its noise."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from clonesift.bcrgt.model.clusters import distances
from clonesift.bcrgt.model.joint_kernel import TAILS
from clonesift.core.arrays import Floats

_TYPICAL_POINTS = 20  # What it is worth that an array is like the others.
_LEAST_GAIN = 0.05


@dataclass(frozen=True)
class Responses:
    """An array's point is `(typical point - origin) @ gains + offsets + origin`."""

    origin: float
    gains: Floats  # (sample, 2, 2)
    offsets: Floats  # (sample, 2)
    noise: Floats  # (sample,): the scatter that is left, over the typical array's

    @classmethod
    def typical(cls, points: Floats) -> Self:
        samples = points.shape[1]
        return cls(
            float(np.nanmean(points)),
            np.tile(np.eye(2), (samples, 1, 1)),
            np.zeros((samples, 2)),
            np.ones(samples),
        )

    @property
    def precision(self) -> Floats:
        return self.noise**-2

    def corrected(self, points: Floats) -> Floats:
        inverse, centred = np.linalg.inv(self.gains), points - self.offsets - self.origin
        return np.asarray(centred[..., :1] * inverse[:, 0] + centred[..., 1:] * inverse[:, 1] + self.origin)

    def updated(self, points: Floats, expected: Floats, shapes: Floats) -> Self:
        """`points` are not corrected. `expected` and `shapes` are their clusters' in the typical array."""
        is_seen = np.isfinite(points[..., 0])
        distance = np.nan_to_num(distances(self.corrected(points) - expected, shapes))
        weights = is_seen * (TAILS + 2) / (TAILS + distance * self.precision)
        variance = (weights * distance).sum(axis=0) / 2
        usual = np.median((variance / np.maximum(is_seen.sum(axis=0), 1))[is_seen.any(axis=0)]) + 1e-9
        variance = (variance / usual + _TYPICAL_POINTS) / (is_seen.sum(axis=0) + _TYPICAL_POINTS)

        design = np.concatenate([np.ones_like(expected[..., :1]), expected - self.origin], axis=2).transpose(
            1, 0, 2
        )
        weighted = (design * weights.T[..., None]).transpose(0, 2, 1)
        departures = np.nan_to_num(points - expected).transpose(1, 0, 2)
        found = np.linalg.solve(weighted @ design + _TYPICAL_POINTS * np.eye(3), weighted @ departures)
        found -= np.average(found, axis=0, weights=1 / variance)
        left, sizes, right = np.linalg.svd(np.eye(2) + found[:, 1:])
        gains = left * np.maximum(sizes, _LEAST_GAIN)[:, None] @ right
        return type(self)(self.origin, gains, found[:, 0], np.sqrt(variance / np.median(variance)))
