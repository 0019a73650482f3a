"""Fit each SNP's clusters by EM from seven starts, and average the posteriors of the fits.

mixture_kernel.py defines the model and its terms, em_kernel.py has a round of EM, and posterior_kernel.py the
posterior under one fit. The constants here were chosen by us, to spend few rounds on starts that cannot win.
"""

import numpy as np

from clonesift.bcrgt.model.em_kernel import SufficientStatistics, em_round
from clonesift.bcrgt.model.matrix_kernel import (
    add_cluster_equations,
    inverse,
    matrix_at,
    quadratic_form,
    set_prior_equations,
    solve,
)
from clonesift.bcrgt.model.mixture_kernel import COMPONENTS, ComponentTables, DensityCache, SnpFit, SnpInput
from clonesift.bcrgt.model.posterior_kernel import add_posterior
from clonesift.core.accelerate import inlined, kernel
from clonesift.core.arrays import Floats, Ints

# Each start assigns the low, the median and the high anchor to a cluster (AA 0, AB 1, BB 2), or to none (-1).
_START_CLUSTERS = (
    (-1, 0, -1),  # The SNP shows one genotype,
    (-1, 1, -1),
    (-1, 2, -1),
    (0, -1, 2),  # or two,
    (0, -1, 1),
    (1, -1, 2),
    (0, 1, 2),  # or all three.
)
_STARTS = len(_START_CLUSTERS)
_START_INFLATION = 1.5  # The first shapes are wider than the prior's, as the first centres are rough.

_MAX_ROUNDS = 29
_THINNED_ROUNDS, _THINNED_POINTS = 3, 50  # In a large batch, the first rounds use only about so many points.
_CONVERGED_GAIN = 0.05  # A fit has converged when a round changes its log evidence by no more than this.
_HOPELESS_DEFICIT = 12.0  # A start is dropped if it would still lack this much log evidence
_CATCH_UP_ROUNDS = 3  # after so many more rounds at its present gain.
_SAME_FIT_DISTANCE = (
    0.25  # Fits are duplicates below this squared Mahalanobis distance between their centres.
)
_MIN_FIT_WEIGHT = (
    1e-4  # A fit with less evidence than this, relative to the best, is left out of the average.
)


@kernel
def fit_snps(
    data: tuple[Floats, Ints, Ints, Floats],
    priors: tuple[Floats, Floats, Floats, Floats],
    hardy_weinberg_weight: float,
    point_weight: float,
    tables: tuple[Floats, Floats, Ints, Ints],
    results: tuple[Floats, Floats, Floats, Floats, Floats],
) -> None:
    """Fit each SNP, and write its posterior and its best fit into `results`.

    `data` holds the points (SNP, sample, 2), the copy groups and the known genotypes (SNP, sample), and the
    arrays' precisions (sample,). `priors` holds the four priors of `SnpInput`, each with a row for each SNP.
    `tables` holds the fields of `ComponentTables`. `results` holds the posterior (SNP, sample, outcome),
    which must be zero at first, and then the four fields of `ClusterFits`.
    """
    points, copy_groups, known_genotypes, array_precision = data
    prior_mean, prior_precision, prior_shapes, prior_counts = priors
    posterior, centres, covariance, shapes, sizes = results
    components = ComponentTables(*tables)

    fits = [
        SnpFit(np.empty(6), np.empty((6, 6)), np.empty((3, 3)), np.empty((2, 3)), np.empty(3), np.empty(1))
        for _ in range(_STARTS)
    ]
    cache = DensityCache(np.empty((3, 3)), np.empty(3), np.empty(COMPONENTS))
    sums = SufficientStatistics(np.empty((6, 7)), np.empty((3, 3)), np.empty((3, 3)), np.empty((2, 3)))
    log_evidence = np.empty(_STARTS)  # It is minus infinity for a start that has been dropped.
    gains = np.empty(_STARTS)  # What the last round added to the log evidence.

    for row in range(len(points)):
        snp = SnpInput(
            points[row],
            copy_groups[row],
            known_genotypes[row],
            array_precision,
            prior_mean[row],
            prior_precision[row],
            prior_shapes[row],
            prior_counts[row],
            hardy_weinberg_weight,
            point_weight,
        )
        anchors = _anchors(snp.points, snp.prior_mean)
        for start in range(_STARTS):
            _initialise(snp, anchors, start, fits[start], sums.equations)
            log_evidence[start], gains[start] = 0, np.inf

        for round_number in range(1, _MAX_ROUNDS + 1):
            is_thinned = round_number <= _THINNED_ROUNDS
            stride = max(len(snp.points) // _THINNED_POINTS, 1) if is_thinned else 1
            has_seen_all_points = round_number > _THINNED_ROUNDS + 1
            for start in range(_STARTS):
                is_moving = not has_seen_all_points or abs(gains[start]) > _CONVERGED_GAIN
                if log_evidence[start] > -np.inf and is_moving:
                    updated = em_round(snp, stride, components, fits[start], cache, sums)
                    gains[start] = updated - log_evidence[start]
                    log_evidence[start] = updated
            _drop_starts(fits, log_evidence, gains, round_number)
            if not is_thinned and _have_converged(log_evidence, gains):
                break

        # docs/bcrgt.md, eq. 17
        weights = np.exp(log_evidence - log_evidence.max())
        for start in range(_STARTS):
            if weights[start] > _MIN_FIT_WEIGHT:
                fit_weight = weights[start] / weights.sum()
                add_posterior(snp, components, fits[start], fit_weight, posterior[row], cache)

        best = fits[np.argmax(log_evidence)]
        _copy(best.centres, centres[row])
        _copy(best.covariance, covariance[row])
        _copy(best.shapes, shapes[row])
        _copy(best.sizes, sizes[row])


@kernel
def _anchors(points: Floats, prior_mean: Floats) -> Floats:
    """Return the points (3, 2) at the 2nd, 50th and 98th percentile of the contrast y - x.

    A SNP with no points gets the prior's centres.
    """
    contrast = points[:, 1] - points[:, 0]
    order = np.argsort(contrast, kind="mergesort")  # NaN comes last.
    count = np.sum(~np.isnan(contrast))
    anchors = np.empty((3, 2))
    for anchor, rank in enumerate((count // 50, count // 2, count - 1 - count // 50)):
        for allele in range(2):
            anchors[anchor, allele] = (
                points[order[rank], allele] if count else prior_mean[3 * allele + anchor]
            )
    return anchors


@inlined
def _initialise(snp: SnpInput, anchors: Floats, start: int, fit: SnpFit, equations: Floats) -> None:
    """Set `fit` to the prior, updated by the anchors as if each were a point of its cluster in this start."""
    set_prior_equations(equations, snp.prior_mean, snp.prior_precision)
    for anchor in range(3):
        cluster = _START_CLUSTERS[start][anchor]
        if cluster >= 0:
            inverse_shape = inverse(matrix_at(snp.prior_shapes, cluster))
            add_cluster_equations(
                equations, cluster, inverse_shape, 1.0, anchors[anchor, 0], anchors[anchor, 1]
            )
    solve(equations, fit.centres, fit.covariance)
    for cluster in range(3):
        fit.frequencies[0, cluster] = fit.frequencies[1, cluster] = 1 / 3
        for cell in range(3):
            fit.shapes[cluster, cell] = _START_INFLATION * snp.prior_shapes[cluster, cell]
    fit.log_prior[0] = 0


@kernel
def _drop_starts(fits: list[SnpFit], log_evidence: Floats, gains: Floats, round_number: int) -> None:
    """Drop each start that cannot catch up with a better one, or that has reached the same centres."""
    for start in range(_STARTS):
        if not log_evidence[start] > -np.inf:
            continue
        reach = log_evidence[start] + _HOPELESS_DEFICIT + _CATCH_UP_ROUNDS * abs(gains[start])
        for other in range(_STARTS):
            if (log_evidence[other], other) > (log_evidence[start], start):  # The later start wins a tie.
                # The first two gains say nothing, as the first round's evidence lacks the log prior.
                is_hopeless = round_number > 2 and reach < log_evidence[other]
                if is_hopeless or _is_duplicate(fits[start].centres, fits[other].centres, fits[other].shapes):
                    log_evidence[start] = -np.inf
                    break


@inlined
def _is_duplicate(centres: Floats, other_centres: Floats, other_shapes: Floats) -> bool:
    squared_distance = 0.0
    for cluster in range(3):
        dx = centres[cluster] - other_centres[cluster]
        dy = centres[3 + cluster] - other_centres[3 + cluster]
        squared_distance += quadratic_form(inverse(matrix_at(other_shapes, cluster)), dx, dy)
    return squared_distance < _SAME_FIT_DISTANCE


@inlined
def _have_converged(log_evidence: Floats, gains: Floats) -> bool:
    moving = 0
    for start in range(_STARTS):
        moving += log_evidence[start] > -np.inf and abs(gains[start]) > _CONVERGED_GAIN
    return moving == 0


@inlined
def _copy(source: Floats, target: Floats) -> None:
    """Do `target[:] = source`, which numba is slow to compile."""
    for cell in range(source.size):
        target.flat[cell] = source.flat[cell]
