"""Each point's posterior under a finished fit. mixture_kernel.py defines the terms."""

import numpy as np

from clonesift.bcrgt.model.matrix_kernel import (
    Symmetric,
    add_scaled,
    determinant,
    inverse,
    matrix_at,
    quadratic_form,
    times_vector,
)
from clonesift.bcrgt.model.mixture_kernel import (
    DIPLOID_COMPONENTS,
    ComponentTables,
    DensityCache,
    SnpFit,
    SnpInput,
    cache_shapes,
    centre_covariance,
    component_count,
    component_prior,
    joint_probabilities,
    residual,
    robust_weight,
    t_density,
)
from clonesift.core.accelerate import inlined
from clonesift.core.arrays import Floats


@inlined
def add_posterior(
    snp: SnpInput,
    tables: ComponentTables,
    fit: SnpFit,
    fit_weight: float,
    posterior: Floats,
    cache: DensityCache,
) -> None:
    """Add `fit_weight` times each point's posterior under `fit` to `posterior` (sample, outcome).

    A point is judged by centres from which its own pull is removed, and their uncertainty widens the
    clusters. Otherwise a lone outlier would draw an empty cluster onto itself, and be called with confidence.
    """
    cache_shapes(fit, cache)
    for sample in range(len(snp.points)):
        x, y = snp.points[sample, 0], snp.points[sample, 1]
        if np.isnan(x):
            continue
        group, array_precision = snp.copy_groups[sample], snp.array_precision[sample]
        fitted_likelihood = joint_probabilities(snp, sample, tables, fit, cache)
        predictive_likelihood = 0.0
        for component in range(component_count(group)):
            cluster, dx, dy = residual(x, y, group, component, tables, fit.centres)
            uncertainty = centre_covariance(fit.covariance, cluster)
            if component < DIPLOID_COMPONENTS:
                inverse_shape = matrix_at(cache.inverse_shapes, cluster)
                responsibility = snp.point_weight * cache.joint[component] / fitted_likelihood
                weight = robust_weight(responsibility, array_precision, inverse_shape, dx, dy)
                uncertainty, dx, dy = _leave_out(uncertainty, inverse_shape, weight, dx, dy)
            # docs/bcrgt.md, eq. 17
            shape = add_scaled(uncertainty, matrix_at(fit.shapes, cluster), 1 / array_precision)
            density = t_density(quadratic_form(inverse(shape), dx, dy)) / np.sqrt(determinant(shape))
            cache.joint[component] = (
                component_prior(snp, sample, component, tables, fit.frequencies) * density
            )
            predictive_likelihood += cache.joint[component]
        for component in range(component_count(group)):
            outcome = tables.outcomes[group, component]
            posterior[sample, outcome] += fit_weight * cache.joint[component] / predictive_likelihood


@inlined
def _leave_out(
    uncertainty: Symmetric, inverse_shape: Symmetric, weight: float, dx: float, dy: float
) -> tuple[Symmetric, float, float]:
    """Return a centre's covariance and a point's residual, as if the point had not been in the fit.

    They are returned unchanged if the remaining precision would not be positive definite.
    """
    # docs/bcrgt.md, eq. 16
    remaining_precision = add_scaled(inverse(uncertainty), inverse_shape, -weight)
    if remaining_precision[0] > 0 and determinant(remaining_precision) > 0:
        uncertainty = inverse(remaining_precision)
        gradient_x, gradient_y = times_vector(inverse_shape, dx, dy)
        shift_x, shift_y = times_vector(uncertainty, gradient_x, gradient_y)
        dx, dy = dx + weight * shift_x, dy + weight * shift_y
    return uncertainty, dx, dy
