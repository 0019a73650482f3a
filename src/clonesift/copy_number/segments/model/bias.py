"""The model of how GC content and mappability scale the depth."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import coo_array
from scipy.special import gammaln

from clonesift.core.arrays import Floats, Ints

# All of these are chosen by us.
_LEVELS = (101, 51)  # How many points the GC curve and the mappability curve have, from 0 to 1.
# For each log curve, the order of the differences that the prior keeps small, and their standard deviation.
# Third differences let the GC curve be a parabola at no cost.
_SMOOTHNESS = ((3, 3e-4), (2, 0.1))
_CURVE_SD = 3.0  # The prior on the log curve itself, which keeps a level with no data finite.
_ROUNDS, _LONGEST_STEP = 12, 1.5
_MAX_FOLD = 3  # A bin's count is capped, or one collapsed repeat or amplicon would bend a curve.


@dataclass(frozen=True)
class Bias:
    """A bin's fragments are in proportion to its exposure, its copies and a factor from each curve."""

    log_curves: tuple[Floats, ...] = tuple(map(np.zeros, _LEVELS))

    def factors(self, levels: Ints) -> Floats:
        """Return the product of the two curves for each bin. `levels` (2, bin) come from `levels_of`."""
        return np.asarray(np.exp(self.log_curves[0])[levels[0]] * np.exp(self.log_curves[1])[levels[1]])

    def fitted(self, counts: Ints | Floats, exposure: Floats, levels: Ints, groups: Ints) -> Self:
        """Return these curves times smooth corrections, fitted by penalised Poisson regression.

        `counts`, `exposure` and `groups` have the shape (bin,). Each group of bins has a depth of its own.
        """
        bias, capped = (
            type(self)(tuple(curve.copy() for curve in self.log_curves)),
            np.where(exposure > 0, counts, 0.0),
        )
        for _ in range(_ROUNDS):
            for number, (order, spread) in enumerate(_SMOOTHNESS):
                # docs/segments.md, eq. 7
                expected = exposure * bias.factors(levels)
                expected *= (np.bincount(groups, capped) / (np.bincount(groups, expected) + 1e-9))[groups]
                observed, capped = (
                    capped,
                    np.minimum(counts, _MAX_FOLD * (expected + np.sqrt(expected)) + 5 * (expected > 0)),
                )
                identity, bin_levels = np.eye(_LEVELS[number]), levels[number]
                # A Newton step on docs/segments.md, eq. 8.
                differences = np.diff(identity, order) / spread
                prior = differences @ differences.T + identity / _CURVE_SD**2
                change = bias.log_curves[number] - self.log_curves[number]
                gradient = np.bincount(bin_levels, observed - expected, len(identity)) - prior @ change
                step = np.linalg.solve(
                    _information(expected, bin_levels, groups, len(identity)) + prior, gradient
                )
                # Newton's steps overshoot only upwards.
                highest = step[bin_levels[expected > 0]].max(initial=_LONGEST_STEP)
                bias.log_curves[number][:] += step * _LONGEST_STEP / highest
        return bias


def _information(expected: Floats, levels: Ints, groups: Ints, size: int) -> Floats:
    """Return the Fisher information of one log curve, with shape (level, level).

    The groups' depths are profiled out, because fitting them and the curve in turn would converge slowly.
    """
    table = coo_array((expected, (groups, levels)), (groups.max() + 1, size)).tocsr()
    shares = table.multiply(1 / (table.sum(axis=1)[:, None] + 1e-9))
    return np.asarray(np.diag(table.sum(axis=0)) - (table.T @ shares).toarray())


def levels_of(gc: Floats, mappability: Floats) -> Ints:
    """Return the nearest point on each curve for each bin, with shape (2, bin)."""
    return np.array(np.rint(np.array([gc, mappability]) * (np.array(_LEVELS)[:, None] - 1)), np.int64)


def unexplained(counts: Floats, expected: Floats) -> Floats:
    """Return each segment's count over its expectation, shrunk towards 1 as far as chance explains it.

    This is the posterior mean of a gamma-distributed factor, whose shape maximises the marginal likelihood.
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
    # docs/segments.md, eq. 9
    return np.asarray((counts + shape) / (expected + shape))
