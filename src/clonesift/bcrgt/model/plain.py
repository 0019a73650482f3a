"""The paper's plain form: a Bayesian regression of B on A in each cluster, by EM from one start."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import softmax

from clonesift.bcrgt.model.snp_arrays import SnpPriors
from clonesift.bcrgt.options import BcrgtOptions
from clonesift.core.arrays import Bytes, Floats

_MONOMORPHIC_SNPS = 100
# The paper gives no numbers for the covariate's prior. At this mean, a loss takes AB beyond the homozygous
# line. Under a weaker one, AB's coefficient shrinks until that cluster takes the lost points.
_COVARIATE, _COVARIATE_VARIANCE = np.array([0, -1.0, 0]), 0.01
_SETTLED = 1e-3
_BLOCK = 100_000  # Points that are worked on together.


@dataclass(frozen=True)
class PlainPrior:
    options: BcrgtOptions
    lines: Floats  # (cluster, 2): intercept and slope
    variances: Floats  # The diagonal of the paper's V: intercept, slope and covariate.
    shares: Floats
    loss: float  # The paper's "constant".

    @classmethod
    def of(cls, points: Floats, options: BcrgtOptions) -> Self:
        centred = _centred(points)
        pooled = centred[np.isfinite(centred[..., 0])]
        x, y = pooled[:: -(-len(pooled) // options.prior_points)].T
        # The widest gaps in the sorted log ratios, in their second and third quarter, part the genotypes.
        ratios = np.sort(y - x)
        gaps, quarter = (
            uniform_filter1d(np.diff(ratios, append=ratios[-1]), max(len(x) // 50, 1)),
            len(x) // 4,
        )
        cuts = ratios[
            [start + np.argmax(gaps[start : start + quarter + 1]) for start in (quarter, 2 * quarter)]
        ]
        members = np.searchsorted(cuts, y - x)[:, None] == np.arange(3)
        lines = np.array([_line(x[own], y[own], options.unit_slopes) for own in members.T])

        labels = np.searchsorted(cuts, centred[..., 1] - centred[..., 0])
        is_seen = np.isfinite(centred[..., 0])
        alike = np.maximum(*((is_seen & (labels == own)).sum(axis=1) for own in (0, 2)))
        chosen = np.argsort(-alike, kind="stable")[:_MONOMORPHIC_SNPS]
        design = _design(centred[chosen], np.zeros(is_seen[chosen].shape))[..., :2]
        estimates = np.diagonal(
            np.linalg.inv(design.transpose(0, 2, 1) @ design + 1e-3 * np.eye(2)), 0, 1, 2
        ).mean(axis=0)
        variances = np.append(
            estimates * [options.intercept_variance, options.slope_variance], _COVARIATE_VARIANCE
        )
        loss = abs(np.quantile(ratios, [1 - options.covariate_quantile, options.covariate_quantile])).max()
        return cls(options, lines, variances, (members.sum(axis=0) + 1) / (len(x) + 3), float(loss))

    def posterior(self, points: Floats, states: Bytes, priors: SnpPriors) -> Floats:
        """(SNP, sample, genotype)"""
        step = max(_BLOCK // points.shape[1], 1)
        blocks = (slice(start, start + step) for start in range(0, len(points), step))
        return np.concatenate([self._em(points[rows], states[rows], priors[rows]) for rows in blocks])

    def trained_lines(self, points: Floats, states: Bytes, posterior: Floats) -> Floats:
        """(SNP, cluster, 2), given the genotypes."""
        design, y = self._regression(points, states)
        return self._estimates(design, y, posterior, np.tile(self.lines, (len(y), 1, 1)))[..., :2]

    def _em(self, points: Floats, states: Bytes, priors: SnpPriors) -> Floats:
        design, y = self._regression(points, states)
        is_seen, spreads = design[..., :1], np.array([1, self.options.homozygous_spread**-2, 1])
        lines = np.where(priors.is_trained[:, None, None], priors.lines, self.lines)
        beta, shares = _prior_mean(lines), np.tile(self.shares, (len(y), 1, 1))
        squares = (y[..., None] - design @ beta.transpose(0, 2, 1)) ** 2 / spreads
        posterior = is_seen * (squares == squares.min(axis=2, keepdims=True))
        count, is_moving = is_seen.sum(axis=1, keepdims=True) + 1e-9, np.ones(len(y), bool)
        for _ in range(self.options.max_iterations):
            variance = (posterior * squares).sum(axis=(1, 2), keepdims=True) / count + 1e-6
            found = is_seen * softmax(np.log(shares) - np.log(spreads) / 2 - squares / (2 * variance), axis=2)
            posterior = np.where(is_moving[:, None, None], found, posterior)
            shares = (posterior.sum(axis=1, keepdims=True) + self.shares) / (count + 1)
            last, beta = beta, self._estimates(design, y, posterior, lines)
            squares = (y[..., None] - design @ beta.transpose(0, 2, 1)) ** 2 / spreads
            if not (is_moving := is_moving & (abs(beta - last).max(axis=(1, 2)) > _SETTLED)).any():
                break
        return np.asarray(posterior)

    def _regression(self, points: Floats, states: Bytes) -> tuple[Floats, Floats]:
        centred, total = _centred(points), np.add(*np.divmod(states, 16))
        size = np.select([states % 16 == 0, total > 2], [self.loss, self.loss * self.options.gain_weight])
        return _design(centred, np.sign(centred[..., 0] - centred[..., 1]) * size), np.nan_to_num(
            centred[..., 1]
        )

    def _estimates(self, design: Floats, y: Floats, posterior: Floats, lines: Floats) -> Floats:
        """(SNP, cluster, 3): the posterior mean, (V^-1 + X'X)^-1 (V^-1 prior + X'y)."""
        weighted = posterior.transpose(0, 2, 1)[:, :, None] * design.transpose(0, 2, 1)[:, None]
        right = _prior_mean(lines) / self.variances + (weighted @ y[:, None, :, None])[..., 0]
        return np.linalg.solve(weighted @ design[:, None] + np.diag(1 / self.variances), right[..., None])[
            ..., 0
        ]


def _prior_mean(lines: Floats) -> Floats:
    return np.concatenate([lines, np.broadcast_to(_COVARIATE[:, None], (len(lines), 3, 1))], axis=2)


def _centred(points: Floats) -> Floats:
    """At each SNP's median of A."""
    ordered, count = np.sort(points[..., 0], axis=1), np.isfinite(points[..., 0]).sum(axis=1)
    middle = np.take_along_axis(ordered, np.column_stack([(count - 1) // 2, count // 2]), axis=1)
    return np.asarray(points - middle.mean(axis=1)[:, None, None])


def _design(centred: Floats, covariate: Floats) -> Floats:
    """(SNP, sample, 3), with zeros where there is no point."""
    x = centred[..., 0]
    return np.where(np.isnan(x)[..., None], 0, np.stack([np.ones_like(x), x, covariate], axis=2))


def _line(x: Floats, y: Floats, has_unit_slope: bool) -> tuple[float, float]:
    slope = 1 if has_unit_slope or len(x) < 3 or not x.std() else np.cov(x, y)[0, 1] / x.var(ddof=1)
    return float((y - slope * x).sum() / max(len(x), 1)), float(slope)
