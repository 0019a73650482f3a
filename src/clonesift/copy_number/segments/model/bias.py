"""How GC and mappability scale the depth."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import coo_array
from scipy.special import gammaln

from clonesift.core.arrays import Floats, Ints

_LEVELS = (101, 51)  # Of each curve, from 0 to 1.
# The prior of a log curve: the order of its small differences, and their spread. GC's is near a parabola.
_SMOOTHNESS = ((3, 3e-4), (2, 0.1))
_SPREAD = 3.0  # Of the curve itself, which keeps a level with no data in reach.
_ROUNDS, _LONGEST_STEP = 12, 1.5
_HIGHEST_FOLD = 3  # A bin's say is capped, or one collapsed repeat or amplicon would bend a curve.


@dataclass(frozen=True)
class Bias:
    """A bin's fragments are in proportion to its exposure, its copies and a factor from each curve."""

    log_curves: tuple[Floats, ...] = tuple(map(np.zeros, _LEVELS))

    def factors(self, levels: Ints) -> Floats:
        return np.asarray(np.exp(self.log_curves[0])[levels[0]] * np.exp(self.log_curves[1])[levels[1]])

    def fitted(self, counts: Ints | Floats, exposure: Floats, levels: Ints, groups: Ints) -> Self:
        """These curves times smooth ones, by Poisson regression. Each group of bins has its own depth."""
        bias, capped = (
            type(self)(tuple(curve.copy() for curve in self.log_curves)),
            np.where(exposure > 0, counts, 0.0),
        )
        for _ in range(_ROUNDS):
            for number, (order, spread) in enumerate(_SMOOTHNESS):
                due = exposure * bias.factors(levels)
                due *= (np.bincount(groups, capped) / (np.bincount(groups, due) + 1e-9))[groups]
                seen, capped = (
                    capped,
                    np.minimum(counts, _HIGHEST_FOLD * (due + np.sqrt(due)) + 5 * (due > 0)),
                )
                identity, own = np.eye(_LEVELS[number]), levels[number]
                differences = np.diff(identity, order) / spread
                prior = differences @ differences.T + identity / _SPREAD**2
                change = bias.log_curves[number] - self.log_curves[number]
                slope = np.bincount(own, seen - due, len(identity)) - prior @ change
                step = np.linalg.solve(_information(due, own, groups, len(identity)) + prior, slope)
                highest = step[own[due > 0]].max(
                    initial=_LONGEST_STEP
                )  # Newton's steps overshoot only upwards.
                bias.log_curves[number][:] += step * _LONGEST_STEP / highest
        return bias


def _information(due: Floats, levels: Ints, groups: Ints, size: int) -> Floats:
    """Of the levels, with the groups' depths profiled out. Fitting the two in turn would crawl."""
    table = coo_array((due, (groups, levels)), (groups.max() + 1, size)).tocsr()
    shares = table.multiply(1 / (table.sum(axis=1)[:, None] + 1e-9))
    return np.asarray(np.diag(table.sum(axis=0)) - (table.T @ shares).toarray())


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
