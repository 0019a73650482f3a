"""The model as the paper gives it: in each cluster, a Bayesian regression of B on A, by EM from one start.

Yang et al. 2014 do not number their equations, so the comments name their sections. As in the paper, x and y
are the log intensities of A and B, less the SNP's median of x.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import softmax

from clonesift.bcrgt.model.scaling import row_medians
from clonesift.bcrgt.model.snp_arrays import AA, BB, SnpPriors, minor_copies, total_copies
from clonesift.bcrgt.options import BcrgtOptions
from clonesift.core.arrays import Bytes, Floats

_MONOMORPHIC_SNPS = 100  # Yang et al. 2014, "The variances of the intercepts and slopes ..."
# The paper gives no numbers for the prior of the covariate's coefficient in AA, AB and BB, so we chose these.
# At this mean, a loss moves AB beyond the homozygous line. Under a weaker prior, AB's coefficient shrinks
# until that cluster takes the points that have lost an allele.
_COVARIATE_PRIOR_MEAN, _COVARIATE_PRIOR_VARIANCE = np.array([0, -1.0, 0]), 0.01
_CONVERGED_CHANGE = 1e-3  # Of any coefficient in a round. The paper gives no value.
_BLOCK_POINTS = 100_000  # EM takes so many points at a time, which bounds its temporary arrays.


@dataclass(frozen=True)
class PaperModel:
    """The priors that the paper learns from the pooled points of a batch."""

    options: BcrgtOptions
    lines: Floats  # (cluster, 2): the prior mean of the intercept and the slope
    variances: Floats  # (3,): the diagonal of the paper's V, for the intercept, the slope and the covariate
    frequencies: Floats  # (cluster,): of the genotypes among the pooled points
    loss_covariate: float  # The size of the covariate in a loss, which the paper calls "constant".

    @classmethod
    def learn(cls, points: Floats, options: BcrgtOptions) -> Self:
        """Learn the priors from the `points` (SNP, sample, 2) of a sample of SNPs."""
        # Yang et al. 2014, "The expectations of the intercepts and slopes of the prior distributions"
        centred = _centred(points)
        pooled = centred[np.isfinite(centred[..., 0])]
        x, y = pooled[:: math.ceil(len(pooled) / options.prior_points)].T
        log_ratios = np.sort(y - x)
        boundaries = _genotype_boundaries(log_ratios)
        membership = np.searchsorted(boundaries, y - x)[:, None] == np.arange(3)  # (point, cluster)
        lines = np.array([_fit_line(x[rows], y[rows], options.unit_slopes) for rows in membership.T])
        frequencies = (membership.sum(axis=0) + 1) / (len(x) + 3)

        # Yang et al. 2014, "The variances of the intercepts and slopes of the prior distributions"
        factors = [options.intercept_variance, options.slope_variance]
        variances = np.append(
            _least_squares_variances(centred, boundaries) * factors, _COVARIATE_PRIOR_VARIANCE
        )

        # Yang et al. 2014, "Incorporating the CNA variable into the model"
        extremes = np.quantile(log_ratios, [1 - options.covariate_quantile, options.covariate_quantile])
        return cls(options, lines, variances, frequencies, float(abs(extremes).max()))

    def posterior(self, points: Floats, states: Bytes, priors: SnpPriors) -> Floats:
        """Return the posterior (SNP, sample, genotype) of `points` (SNP, sample, 2) in copy `states`."""
        step = max(_BLOCK_POINTS // points.shape[1], 1)
        blocks = (slice(start, start + step) for start in range(0, len(points), step))
        return np.concatenate([self._run_em(points[rows], states[rows], priors[rows]) for rows in blocks])

    def trained_lines(self, points: Floats, states: Bytes, posterior: Floats) -> Floats:
        """Return each SNP's lines (SNP, cluster, 2), given the `posterior` (SNP, sample, genotype)."""
        design, y = self._regression_data(points, states)
        prior_mean = _prior_mean(np.tile(self.lines, (len(y), 1, 1)))
        return self._posterior_mean(design, y, posterior, prior_mean)[..., :2]

    def _run_em(self, points: Floats, states: Bytes, priors: SnpPriors) -> Floats:
        """Run EM on all SNPs side by side. A SNP's posterior is frozen once its coefficients converge."""
        design, y = self._regression_data(points, states)
        is_observed = design[..., :1]  # The intercept's column is 0 for a missing point.
        count = is_observed.sum(axis=1, keepdims=True) + 1e-9
        relative_variance = np.array([1, self.options.homozygous_spread**-2, 1])

        def scaled_squares(coefficients: Floats) -> Floats:
            residuals = y[..., None] - design @ coefficients.transpose(0, 2, 1)
            return np.asarray(residuals**2 / relative_variance)

        # At first, each point belongs to the nearest of the prior's lines.
        prior_mean = _prior_mean(np.where(priors.is_trained[:, None, None], priors.lines, self.lines))
        coefficients = prior_mean
        frequencies = np.tile(self.frequencies, (len(y), 1, 1))
        squares = scaled_squares(coefficients)
        posterior = is_observed * (squares == squares.min(axis=2, keepdims=True))
        is_moving = np.ones(len(y), bool)

        for _ in range(self.options.max_iterations):
            # docs/bcrgt.md, eq. 28
            variance = (posterior * squares).sum(axis=(1, 2), keepdims=True) / count + 1e-6
            log_joint = np.log(frequencies) - np.log(relative_variance) / 2 - squares / (2 * variance)
            posterior = np.where(
                is_moving[:, None, None], is_observed * softmax(log_joint, axis=2), posterior
            )

            frequencies = (posterior.sum(axis=1, keepdims=True) + self.frequencies) / (count + 1)
            previous, coefficients = coefficients, self._posterior_mean(design, y, posterior, prior_mean)
            squares = scaled_squares(coefficients)
            is_moving &= abs(coefficients - previous).max(axis=(1, 2)) > _CONVERGED_CHANGE
            if not is_moving.any():
                break
        return np.asarray(posterior)

    def _regression_data(self, points: Floats, states: Bytes) -> tuple[Floats, Floats]:
        """Return the design (SNP, sample, 3) and the response y (SNP, sample)."""
        # Yang et al. 2014, "Incorporating the CNA variable into the model"; docs/bcrgt.md, eq. 26
        centred = _centred(points)
        x, y = centred[..., 0], centred[..., 1]
        is_loss, is_gain = minor_copies(states) == 0, total_copies(states) > 2
        gain_covariate = self.loss_covariate * self.options.gain_weight
        covariate = np.sign(x - y) * np.select([is_loss, is_gain], [self.loss_covariate, gain_covariate])
        return _design(x, covariate), np.nan_to_num(y)

    def _posterior_mean(self, design: Floats, y: Floats, posterior: Floats, prior_mean: Floats) -> Floats:
        """Return each cluster's coefficients (SNP, cluster, 3), with the points weighted by `posterior`."""
        # Yang et al. 2014, "Bayesian cluster regression"; docs/bcrgt.md, eq. 27
        weights = posterior.transpose(0, 2, 1)[:, :, None]
        weighted_design = weights * design.transpose(0, 2, 1)[:, None]  # (SNP, cluster, 3, sample)
        precision = weighted_design @ design[:, None] + np.diag(1 / self.variances)
        right_side = prior_mean / self.variances + (weighted_design @ y[:, None, :, None])[..., 0]
        return np.linalg.solve(precision, right_side[..., None])[..., 0]


def _genotype_boundaries(log_ratios: Floats) -> Floats:
    """Return the two values that part the sorted `log_ratios` into AA, AB and BB.

    They lie at the widest gaps in the second and in the third quarter, after a moving average.
    """
    window = max(len(log_ratios) // 50, 1)  # The paper gives no width, so we chose 2 % of the points.
    gaps = uniform_filter1d(np.diff(log_ratios, append=log_ratios[-1]), window)
    quarter = len(log_ratios) // 4
    widest = [start + np.argmax(gaps[start : start + quarter + 1]) for start in (quarter, 2 * quarter)]
    return log_ratios[widest]


def _least_squares_variances(centred: Floats, boundaries: Floats) -> Floats:
    """Return the variances (2,) of a least-squares intercept and slope, over that of the residuals.

    They are averaged over the SNPs of `centred` (SNP, sample, 2) that come nearest to being all AA or all BB.
    """
    genotypes = np.searchsorted(boundaries, centred[..., 1] - centred[..., 0])
    is_observed = np.isfinite(centred[..., 0])
    aa_counts = (is_observed & (genotypes == AA)).sum(axis=1)
    bb_counts = (is_observed & (genotypes == BB)).sum(axis=1)
    monomorphic = np.argsort(-np.maximum(aa_counts, bb_counts), kind="stable")[:_MONOMORPHIC_SNPS]

    x = centred[monomorphic][..., 0]
    design = _design(x, np.zeros(x.shape))[..., :2]
    ridge = 1e-3 * np.eye(2)  # It keeps the matrix invertible when there is one array.
    covariances = np.linalg.inv(design.transpose(0, 2, 1) @ design + ridge)
    return np.asarray(np.diagonal(covariances, axis1=1, axis2=2).mean(axis=0))


def _prior_mean(lines: Floats) -> Floats:
    """Append the covariate's coefficient to `lines` (SNP, cluster, 2)."""
    covariate = np.broadcast_to(_COVARIATE_PRIOR_MEAN[:, None], (len(lines), 3, 1))
    return np.concatenate([lines, covariate], axis=2)


def _centred(points: Floats) -> Floats:
    """Subtract each SNP's median of A from both alleles of `points` (SNP, sample, 2)."""
    return np.asarray(points - row_medians(points[..., 0])[:, None, None])


def _design(x: Floats, covariate: Floats) -> Floats:
    """Return the columns 1, x and covariate as (SNP, sample, 3), with zeros where there is no point."""
    return np.where(np.isnan(x)[..., None], 0, np.stack([np.ones_like(x), x, covariate], axis=2))


def _fit_line(x: Floats, y: Floats, has_unit_slope: bool) -> tuple[float, float]:
    """Return the least-squares intercept and slope. The slope is also 1 where the points cannot tell it."""
    slope = 1 if has_unit_slope or len(x) < 3 or not x.std() else np.cov(x, y)[0, 1] / x.var(ddof=1)
    intercept = (y - slope * x).sum() / max(len(x), 1)
    return float(intercept), float(slope)
