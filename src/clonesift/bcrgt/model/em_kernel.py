"""One round of EM for one SNP. mixture_kernel.py defines the terms."""

from typing import NamedTuple

import numpy as np

from clonesift.bcrgt.model.matrix_kernel import (
    add_cluster_equations,
    add_point_equations,
    add_scaled,
    determinant,
    inverse,
    matrix_at,
    set_prior_equations,
    solve,
    trace_of_product,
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
    germline_genotype,
    joint_probabilities,
    residual,
    robust_weight,
)
from clonesift.core.accelerate import inlined
from clonesift.core.arrays import Floats

# The weights, in points, of the priors on a SNP's overall scatter and on each cluster's shape. We chose them
# so that the one scale follows the data sooner than the three numbers of a shape do.
_SCALE_PRIOR_POINTS = 6.0
_SHAPE_PRIOR_POINTS = 20.0
# To save time, a point is left out of the components that are less probable for it than this.
_MIN_RESPONSIBILITY = 1e-3


class SufficientStatistics(NamedTuple):
    """What the E step adds up over the points, for the M step."""

    equations: Floats  # (6, 7): the normal equations of the centres
    diploid_sums: Floats  # (cluster, 3): the sums of weight, weight * x and weight * y in components 0 to 2
    scatter: Floats  # (cluster, 3): the weighted sum of the residuals' outer products
    genotype_counts: Floats  # (2, genotype): among the diploid samples, and among the others


@inlined
def em_round(
    snp: SnpInput,
    stride: int,
    tables: ComponentTables,
    fit: SnpFit,
    cache: DensityCache,
    sums: SufficientStatistics,
) -> float:
    """Update `fit` from one point in every `stride`, and return its log evidence before the update."""
    log_likelihood = _expectation_step(snp, stride, tables, fit, cache, sums)

    # The M step for the centres: docs/bcrgt.md, eq. 11
    for cluster in range(3):
        weight, sum_x, sum_y = matrix_at(sums.diploid_sums, cluster)
        inverse_shape = matrix_at(cache.inverse_shapes, cluster)
        add_cluster_equations(sums.equations, cluster, inverse_shape, weight, sum_x, sum_y)
    log_determinant = solve(sums.equations, fit.centres, fit.covariance)

    # Laplace's approximation, whose last term charges for each centre that the data pin down.
    # docs/bcrgt.md, eq. 14
    log_evidence = log_likelihood + fit.log_prior[0] - log_determinant / 2

    shapes_log_prior = _update_shapes(snp.prior_shapes, sums.scatter, fit)
    frequencies_log_prior = _update_frequencies(snp, sums.genotype_counts, fit.frequencies)

    # docs/bcrgt.md, eq. 15
    log_prior = shapes_log_prior + frequencies_log_prior
    for row in range(6):
        for column in range(6):
            offsets = (fit.centres[row] - snp.prior_mean[row]) * (
                fit.centres[column] - snp.prior_mean[column]
            )
            log_prior -= offsets * snp.prior_precision[row, column] / 2
    fit.log_prior[0] = log_prior
    return float(log_evidence)


@inlined
def _expectation_step(
    snp: SnpInput,
    stride: int,
    tables: ComponentTables,
    fit: SnpFit,
    cache: DensityCache,
    sums: SufficientStatistics,
) -> float:
    """Fill `sums` and `fit.sizes`, and return the points' weighted log likelihood."""
    set_prior_equations(sums.equations, snp.prior_mean, snp.prior_precision)
    for cluster in range(3):
        fit.sizes[cluster] = sums.genotype_counts[0, cluster] = sums.genotype_counts[1, cluster] = 0
        for cell in range(3):
            sums.diploid_sums[cluster, cell] = sums.scatter[cluster, cell] = 0
    cache_shapes(fit, cache)
    point_weight = snp.point_weight * stride
    log_likelihood, product = 0.0, 1.0
    for sample in range(0, len(snp.points), stride):
        x, y = snp.points[sample, 0], snp.points[sample, 1]
        if np.isnan(x):
            continue
        group, array_precision = snp.copy_groups[sample], snp.array_precision[sample]
        likelihood = joint_probabilities(snp, sample, tables, fit, cache)

        # Logarithms are slow, so one is taken only when the product nears the limits of a float.
        product *= likelihood
        if not 1e-200 < product < 1e200:
            log_likelihood, product = log_likelihood + np.log(product), 1.0

        for component in range(component_count(group)):
            if cache.joint[component] < _MIN_RESPONSIBILITY * likelihood:
                continue
            cluster, dx, dy = residual(x, y, group, component, tables, fit.centres)
            inverse_shape = matrix_at(cache.inverse_shapes, cluster)
            # docs/bcrgt.md, eq. 10
            responsibility = point_weight * cache.joint[component] / likelihood
            weight = robust_weight(responsibility, array_precision, inverse_shape, dx, dy)

            sums.genotype_counts[min(group, 1), germline_genotype(component)] += responsibility
            fit.sizes[cluster] += responsibility
            sums.scatter[cluster, 0] += weight * dx * dx
            sums.scatter[cluster, 1] += weight * dx * dy
            sums.scatter[cluster, 2] += weight * dy * dy
            if component < DIPLOID_COMPONENTS:
                # These points share one design, so they enter the equations together, in the M step.
                sums.diploid_sums[cluster, 0] += weight
                sums.diploid_sums[cluster, 1] += weight * x
                sums.diploid_sums[cluster, 2] += weight * y
            else:
                design = tables.design[group, component - DIPLOID_COMPONENTS]
                add_point_equations(sums.equations, design, inverse_shape, weight, x, y)
    return float(point_weight * (log_likelihood + np.log(product)))


@inlined
def _update_shapes(prior_shapes: Floats, scatter: Floats, fit: SnpFit) -> float:
    """Shrink each shape towards its prior, times a scale that the clusters share. Return their log prior.

    `prior_shapes` and `scatter` are (cluster, 3). The centres' uncertainty is added to `scatter` in place.
    """
    # docs/bcrgt.md, eq. 12
    relative_scatter = points = 0.0
    for cluster in range(3):
        uncertainty = centre_covariance(fit.covariance, cluster)
        widened = add_scaled(matrix_at(scatter, cluster), uncertainty, fit.sizes[cluster])
        scatter[cluster, 0], scatter[cluster, 1], scatter[cluster, 2] = widened
        relative_scatter += trace_of_product(inverse(matrix_at(prior_shapes, cluster)), widened) / 2
        points += fit.sizes[cluster]
    scale = (_SCALE_PRIOR_POINTS + relative_scatter) / (_SCALE_PRIOR_POINTS + points)
    for cluster in range(3):
        for cell in range(3):
            pooled = _SHAPE_PRIOR_POINTS * scale * prior_shapes[cluster, cell] + scatter[cluster, cell]
            fit.shapes[cluster, cell] = pooled / (_SHAPE_PRIOR_POINTS + fit.sizes[cluster])

    # docs/bcrgt.md, eq. 15
    log_prior = -_SCALE_PRIOR_POINTS * (1 / scale + np.log(scale) - 1)
    for cluster in range(3):
        prior_shape, shape = matrix_at(prior_shapes, cluster), matrix_at(fit.shapes, cluster)
        trace = scale * trace_of_product(prior_shape, inverse(shape))
        determinant_ratio = scale**2 * determinant(prior_shape) / determinant(shape)
        log_prior -= _SHAPE_PRIOR_POINTS / 2 * (trace - np.log(determinant_ratio) - 2)
    return float(log_prior)


@inlined
def _update_frequencies(snp: SnpInput, counts: Floats, frequencies: Floats) -> float:
    """Estimate `frequencies` (2, genotype) from `counts` (2, genotype), and return their log prior.

    Only the diploid samples, in row 0, inform the Hardy-Weinberg proportions or are drawn towards them.
    """
    diploid_total = total = b_alleles = 0.0
    for genotype in range(3):
        diploid_count = counts[0, genotype] + snp.prior_counts[genotype]
        diploid_total += diploid_count
        total += counts[0, genotype] + counts[1, genotype] + snp.prior_counts[genotype]
        b_alleles += genotype / 2 * diploid_count
    q = b_alleles / diploid_total
    hardy_weinberg = ((1 - q) ** 2, 2 * q * (1 - q), q**2)

    log_prior = 0.0
    for genotype in range(3):
        # docs/bcrgt.md, eq. 13
        diploid_count = counts[0, genotype] + snp.prior_counts[genotype]
        pseudocount = snp.hardy_weinberg_weight * hardy_weinberg[genotype]
        frequencies[0, genotype] = (diploid_count + pseudocount) / (diploid_total + snp.hardy_weinberg_weight)
        frequencies[1, genotype] = (diploid_count + counts[1, genotype]) / total
        # docs/bcrgt.md, eq. 15
        log_prior += pseudocount * np.log(frequencies[0, genotype] / hardy_weinberg[genotype])
        log_prior += snp.prior_counts[genotype] * np.log(frequencies[0, genotype])
    return float(log_prior)
