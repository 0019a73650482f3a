"""Smooth curves in several features, fitted to the bins' log depths and to their variances."""

import numpy as np

from clonesift.copy_number.segments.model.loci import CHI2_MEDIAN, run_of_row
from clonesift.core.arrays import Bools, Floats, Ints

# All of these are chosen by us.
_KNOTS = {1000: (0.05, 0.25, 0.5, 0.75, 0.95), 100: (0.5,)}  # The quantiles at which so many bins may bend.
_CLIPPED = 0.002  # A curve is flat over this share of the bins at either end.
_EFFECT_SD = 0.2  # The prior on the change in log depth for one standard deviation of a column.
_HUBER_SDS, _MAX_SQUARE = 2.0, 9.0  # A larger residual counts less in the depth's and the variance's curves.
_ROUNDS = 3
_MIN_VARIANCE = 1e-6


def curve_columns(feature: Floats, rows: Bools, *, bends: bool = True) -> list[Floats]:
    """Return the standardised columns of a piecewise linear curve in `feature`, which are 0 outside `rows`.

    A feature that is unknown counts as typical, and one that does not vary has no columns.
    """
    known = feature[rows & np.isfinite(feature)]
    if not len(known):
        return []
    low, median, high = np.quantile(known, [_CLIPPED, 0.5, 1 - _CLIPPED])
    values = np.clip(np.nan_to_num(feature[rows], nan=median), low, high)
    quantiles = next((knots for least, knots in _KNOTS.items() if bends and len(known) >= least), ())
    columns: list[Floats] = []
    for knot in np.unique([low, *np.quantile(known, quantiles)]):
        hinge = np.maximum(values - knot, 0)
        if hinge.std() > 1e-6:
            columns.append(np.zeros(len(feature)))
            columns[-1][rows] = (hinge - hinge.mean()) / hinge.std()
    return columns


def bias_within(log_depth: Floats, weights: Floats, design: Floats, starts: Ints) -> Floats:
    """Return the part of `log_depth` (bin,) that `design` (column, bin) explains within segments.

    Each segment has a level of its own, so a change of copy number cannot bend a curve.
    See docs/segments.md, eq. 12.
    """
    segment, table, robust = run_of_row(starts, len(weights)), np.vstack([design, log_depth]), weights
    for _ in range(_ROUNDS):
        means = np.add.reduceat(table * robust, starts, axis=1) / (np.add.reduceat(robust, starts) + 1e-12)
        centred = table - means.take(segment, axis=1)
        products = (centred * robust) @ centred.T
        effects = np.linalg.solve(products[:-1, :-1] + np.eye(len(design)) / _EFFECT_SD**2, products[:-1, -1])
        sds = abs(centred[-1] - effects @ centred[:-1]) * np.sqrt(weights)
        robust = weights / np.maximum(sds / _HUBER_SDS, 1)
    return np.asarray(effects @ design)


def bin_variances(values: Floats, design: Floats) -> Floats:
    """Return each bin's variance, as a log-linear curve in `design` (column, bin).

    It is fitted to the differences between neighbours, of which few are steps.
    """
    squares = np.diff(values) ** 2
    if not len(squares):
        return np.ones(len(values))
    typical = max(np.median(squares) / CHI2_MEDIAN / 2, _MIN_VARIANCE)
    design = np.vstack([np.ones(len(values)), design])
    effects, variances = np.zeros(len(design)), np.full(len(values), typical)
    for _ in range(4 * _ROUNDS):
        # Fisher scoring for a gamma regression, with a standard normal prior on the effects.
        expected, weighted = variances[:-1] + variances[1:], design * variances
        slopes = (weighted[:, :-1] + weighted[:, 1:]) / expected
        gradient = slopes @ (np.minimum(squares / expected, _MAX_SQUARE) - 1) / 2 - effects
        step = np.linalg.solve(slopes @ slopes.T / 2 + np.eye(len(design)), gradient)
        change = abs(step @ design).max()
        effects += step / max(change / 2, 1)
        variances = np.maximum(typical * np.exp(effects @ design), _MIN_VARIANCE)
        if change < 0.05:
            break
    return variances
