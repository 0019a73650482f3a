"""How GC and mappability scale the depth, and the effective lengths that follow."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import gammaln

from clonesift.arrays import Floats, Ints

# Each curve's levels from 0 to 1, and how many of them a round of fitting smooths over.
_LEVELS, _SMOOTHING = (101, 51), (2.0, 1.0)
_ROUNDS = 12
_PRIOR_FRAGMENTS = 1.0  # Keeps a level with no data where it is.
_HIGHEST_FOLD = 3  # A bin's say is capped, or one collapsed repeat or amplicon would bend a curve.


@dataclass(frozen=True)
class Bias:
    """A bin's fragments are in proportion to its exposure, its copies and a factor from each curve."""

    curves: tuple[Floats, ...] = tuple(map(np.ones, _LEVELS))

    def factors(self, levels: Ints) -> Floats:
        return np.asarray(self.curves[0][levels[0]] * self.curves[1][levels[1]])

    def fitted(self, counts: Ints | Floats, exposure: Floats, levels: Ints, groups: Ints) -> Self:
        """By proportional fitting from here. Each group of bins has its own unknown depth."""
        curves = [curve.copy() for curve in self.curves]
        bias, capped = type(self)(tuple(curves)), counts.astype(float)
        for _ in range(_ROUNDS):
            for curve, own, width in zip(curves, levels, _SMOOTHING, strict=True):
                expected = exposure * bias.factors(levels)
                expected *= (np.bincount(groups, capped) / (np.bincount(groups, expected) + 1e-9))[groups]
                capped = np.minimum(
                    counts, _HIGHEST_FOLD * (expected + np.sqrt(expected)) + 5 * (expected > 0)
                )
                seen, due = (
                    gaussian_filter1d(np.bincount(own, values, len(curve)), width, mode="constant")
                    for values in (capped, expected)
                )
                curve *= (seen + _PRIOR_FRAGMENTS) / (due + _PRIOR_FRAGMENTS)
        return bias


def levels_of(gc: Floats, mappability: Floats) -> Ints:
    """(2, bin): the place of each on its curve."""
    return np.array(np.rint(np.array([gc, mappability]) * (np.array(_LEVELS)[:, None] - 1)), np.int64)


def unexplained(counts: Floats, expected: Floats) -> Floats:
    """Each segment's depth over its expectation, shrunk towards 1 as far as chance explains the scatter.

    It is the posterior mean of a gamma factor whose shape has the highest evidence.
    """
    counts = counts * (expected > 0)
    shapes = np.geomspace(0.01, 1e7, 64)
    evidence = [
        (
            gammaln(counts + shape)
            - gammaln(shape)
            + shape * np.log(shape)
            - (counts + shape) * np.log(expected + shape)
        ).sum()
        for shape in shapes
    ]
    shape = shapes[np.argmax(evidence)]
    return np.asarray((counts + shape) / (expected + shape))
