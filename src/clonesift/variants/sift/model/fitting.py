"""Fitting the noise model to a weighted sample of alleles, some of which are true variants."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from clonesift.core.arrays import Floats
from clonesift.core.optimise import maximise
from clonesift.variants.sift.model.alleles import Alleles, sum_strands
from clonesift.variants.sift.model.densities import TINY
from clonesift.variants.sift.model.germline import may_be_inherited
from clonesift.variants.sift.model.mixture import AlleleMixture
from clonesift.variants.sift.model.noise_model import NoiseModel
from clonesift.variants.sift.model.parameters import (
    LOWER_BOUNDS,
    PRIOR_CENTRE,
    PRIOR_SD,
    UPPER_BOUNDS,
    ErrorParameters,
)
from clonesift.variants.sift.model.rates import ErrorClasses, fit_class_factors
from clonesift.variants.sift.model.sampling import subsample

# The most steps of the search for the parameters. The first round need only come near enough to find the
# variants.
_STEPS_BY_ROUND = (3, 15)
_CEILING_LOGITS = (-3, -4, -5, -6)  # The values of `outlier_fraction` to start from: about 5 % to 0.25 %.
# The values of the read overdispersion to start from, as multiples of its prior centre.
_OVERDISPERSION_MULTIPLES = (1, 10, 30, 100, 300, 1000)
# Caps on an allele's importance in a subsample, so that the variants do not crowd out the rest.
_MAX_READS_FOR_IMPORTANCE, _MAX_RESIDUAL_FOR_IMPORTANCE = 30, 1e3
_MAX_RATE = 0.3  # Even the longest repeats slip no more often, and an allele that is commoner is inherited.
_MIN_TRUE_READS = 3
_DEEP_CONTROL_SHARE = 0.5
# An allele is important too if it has this many times the mean allele's expected errors, as a long repeat
# has.
_NOISY_MULTIPLE = 10
# Keeps the residual finite on a strand with no depth.
_VARIANCE_FLOOR = 1e-3
# A replicate's reads count as errors up to this multiple of the case's expected errors, plus so many reads.
_ERROR_CAP_MULTIPLE, _ERROR_CAP_READS = 5, 2


def fit_noise_model(alleles: Alleles, weights: Floats, like: NoiseModel | None = None) -> NoiseModel:
    """Fit the class rates and the parameters in turn, and then the replicates' rates.

    `weights` (allele,) says how many of the case's alleles each one stands for. Alleles that the control or a
    normal of the panel seems to have are left out. The fit starts from the read overdispersion of `like`, a
    model of the same samples, if there is one.
    """
    is_usable = ~alleles.control_carries & (alleles.panel_max_fraction == 0) & ~may_be_inherited(alleles)
    is_usable &= ~alleles.is_atypical & (
        (alleles.fraction < _MAX_RATE) | (sum_strands(alleles.reads) < _MIN_TRUE_READS)
    )
    alleles, weights = alleles[is_usable], weights[is_usable]
    if like:
        parameters = alleles.PRIOR._replace(read_overdispersion=like.parameters.read_overdispersion)
    else:
        parameters = _starting_parameters(alleles, weights)
    error_weights = weights
    coarse_classes = replace(
        alleles.CLASSES, groupings=alleles.CLASSES.groupings[: alleles.CLASSES.coarse_groupings]
    )
    # The second round fits the case's rates without the variants that the first one found.
    for table, steps in zip((coarse_classes, alleles.CLASSES), _STEPS_BY_ROUND, strict=True):
        model = _fit_rates(table, parameters._replace(rate_scale=1), alleles, weights, error_weights)
        rows, row_weights = subsample(
            weights, _importance_for_fit(model, alleles, weights), alleles.FITTED_ALLELES
        )
        model = _fit_parameters(model, alleles[rows], row_weights, steps)
        parameters = model.parameters
        error_weights = weights * AlleleMixture(alleles, weights, model).error_posterior
    return replace(model, replicate_rates=_replicate_rates(model, alleles, error_weights))


def _starting_parameters(alleles: Alleles, weights: Floats) -> ErrorParameters:
    """Return the prior's centre, with the read overdispersion that fits best on a coarse grid.

    From too low a start the fit would take clusters of errors for variants, and stay at that local maximum.
    """
    reads = sum_strands(alleles.reads + alleles.control_reads)
    rows, weights = subsample(
        weights, 1 + np.minimum(reads, _MAX_READS_FOR_IMPORTANCE), alleles.FITTED_ALLELES
    )
    alleles, centre = alleles[rows], PRIOR_CENTRE.read_overdispersion

    def log_posterior(parameters: ErrorParameters) -> float:
        model = _fit_rates(alleles.CLASSES, parameters, alleles, weights, weights)
        log_likelihood = weights @ AlleleMixture(alleles, weights, model).log_likelihoods(model)
        penalty = np.log(parameters.read_overdispersion / centre) ** 2 / (2 * PRIOR_SD**2)
        return float(log_likelihood - penalty)

    grid = (PRIOR_CENTRE._replace(read_overdispersion=times * centre) for times in _OVERDISPERSION_MULTIPLES)
    return max(grid, key=log_posterior)


def _importance_for_fit(model: NoiseModel, alleles: Alleles, weights: Floats) -> Floats:
    """Return how much each allele says of the parameters, so that a subsample keeps those that say most.

    The few alleles with large Pearson residuals decide the outliers, and those with many errors the
    variances.
    """
    by_sample = list(model.errors_by_sample(alleles))
    squared_residuals = [
        np.maximum(reads - errors.mean, 0) ** 2 / (errors.variance + _VARIANCE_FLOOR)
        for errors, reads in by_sample
    ]
    expected = sum_strands(by_sample[-1][0].mean)
    relative_errors = expected * weights.sum() / (weights @ expected + TINY)
    summed = sum_strands(np.sum(squared_residuals, axis=0)) + relative_errors * (
        relative_errors > _NOISY_MULTIPLE
    )
    return np.asarray(1 + np.minimum(summed, _MAX_RESIDUAL_FOR_IMPORTANCE))


def _fit_rates(
    table: ErrorClasses, parameters: ErrorParameters, alleles: Alleles, weights: Floats, error_weights: Floats
) -> NoiseModel:
    """Return a model in which each sample's rates are those of the sample before, times fitted factors.

    The normals are fitted with `weights`, and the case with `error_weights`, which discount its variants.
    """
    # docs/sift.md, eq. 20
    classes = alleles.classes
    prior_cv2 = (1 + parameters.site_variance) * (1 + parameters.run_variance) - 1

    def fit_normal(earlier_rates: Floats, reads: Floats, depth: Floats) -> Floats:
        if not depth.any():
            return earlier_rates
        expected, from_molecules = depth * earlier_rates[classes], parameters.read_overdispersion * depth
        factors = fit_class_factors(table, classes, reads, expected, prior_cv2, weights, from_molecules)
        return np.minimum(earlier_rates * factors, _MAX_RATE)

    panel_rates = fit_normal(table.start_rates.ravel(), alleles.panel_reads, alleles.panel_depth)
    control_rates = fit_normal(panel_rates, alleles.control_reads, alleles.control_depth)

    # The case is compared with a prediction that has the control's rates and each allele's site factor.
    equal_replicates = np.ones(alleles.replicate_reads.shape[1])
    model = NoiseModel(panel_rates, control_rates, control_rates, equal_replicates, parameters)
    errors = model.case_errors(alleles)
    from_molecules = parameters.read_overdispersion * alleles.depth
    cv2_of_factors = errors.cv2 - from_molecules / np.maximum(errors.mean, TINY)
    # A deep control has shown which sites are noisy, so what stands far above it is no error of its class.
    table = replace(table, caps_outliers=table.caps_outliers and not _has_deep_control(alleles))
    factors = fit_class_factors(
        table, classes, alleles.reads, errors.mean, cv2_of_factors, error_weights, from_molecules
    )
    return replace(model, case_rates=np.minimum(control_rates * factors, _MAX_RATE))


def _fit_parameters(model: NoiseModel, alleles: Alleles, weights: Floats, steps: int) -> NoiseModel:
    """Return the model with the parameters at their posterior mode. Its rates stay as they are."""
    # docs/sift.md, eq. 27
    # The case's largest outliers look like variants, so only a control about as deep shows where they end.
    has_deep_control = _has_deep_control(alleles)
    free = slice(None if has_deep_control else ErrorParameters._fields.index("outlier_fraction"))
    lower, upper, *values = np.array([LOWER_BOUNDS, UPPER_BOUNDS, alleles.PRIOR, model.parameters])[:, free]
    centre, start = logit((values - lower) / (upper - lower))
    mixture = AlleleMixture(alleles, weights, model)

    def model_at(logits: Floats) -> NoiseModel:
        fitted = zip(
            ErrorParameters._fields, (lower + (upper - lower) * expit(logits)).tolist(), strict=False
        )
        return replace(model, parameters=model.parameters._replace(**dict(fitted)))

    def log_likelihoods(logits: Floats) -> Floats:
        return mixture.log_likelihoods(model_at(logits))

    if has_deep_control:
        # Far above all outliers the likelihood is flat in their ceiling, so a search would not find it.
        grid = [np.append(start[:-1], ceiling) for ceiling in (start[-1], *_CEILING_LOGITS)]
        start = max(
            grid,
            key=lambda point: (
                weights @ log_likelihoods(point) - ((point[-1] - centre[-1]) / PRIOR_SD) ** 2 / 2
            ),
        )
    return model_at(maximise(log_likelihoods, weights, start, centre, PRIOR_SD, steps))


def _has_deep_control(alleles: Alleles) -> bool:
    return bool(alleles.control_depth.sum() >= _DEEP_CONTROL_SHARE * alleles.depth.sum())


def _replicate_rates(model: NoiseModel, alleles: Alleles, error_weights: Floats) -> Floats:
    """Return each replicate's overall error rate. Counts are capped, so that no outlier decides it."""
    cap = _ERROR_CAP_MULTIPLE * model.case_errors(alleles).mean[:, None] + _ERROR_CAP_READS
    error_reads = error_weights @ sum_strands(np.minimum(alleles.replicate_reads, cap))
    depth = error_weights @ sum_strands(alleles.replicate_depth)
    return np.asarray((error_reads + 0.5) / (depth + 1))
