"""EM for each SNP's three clusters, from several starts.

A *point* is a sample's log intensities of A and B. The *centres* are A's in the clusters AA, AB and BB, and
then B's. A *shape* is a symmetric 2 x 2 matrix as (xx, xy, yy). A point of kind 0 is diploid, and
`doses.DoseStates` says what any other may be.
"""

from typing import NamedTuple

import numpy as np

from clonesift.core.accelerate import inlined, kernel
from clonesift.core.arrays import Floats, Ints

TAILS = 6.0  # The degrees of freedom of a point's t distribution. `_density` has the matching power.
_SCALE_POINTS, _SHAPE_POINTS = (
    6.0,
    20.0,
)  # What the prior of a SNP's spread, and of a cluster's shape, is worth.
_STARTS, _MOST_ROUNDS = 7, 30
_ROUGH_ROUNDS, _ROUGH_POINTS = 3, 50  # In a large batch, the first rounds take only some of the points.
_HOPELESS, _SETTLED = 12.0, 0.05  # Nats behind the best start, and gained in a round.
_SAME = 0.25  # Two fits whose centres differ by this chi-square are one.
_LEAST_SHARE = 1e-3

Shape = tuple[float, float, float]
Tables = tuple[Floats, Floats, Ints, Ints]  # The arrays of `doses.DoseStates`.


class Snp(NamedTuple):
    points: Floats  # (sample, 2), with NaN where there is none
    kinds: Ints
    known: Ints  # The genotype that training gives, or -1.
    precision: Floats  # (sample,): one over the array's variance, relative to the typical one's
    mean: Floats  # The prior of the centres,
    inverse: Floats  # with its precision matrix,
    shapes: Floats  # of the clusters' shapes (3, 3),
    counts: Floats  # and of their sizes.
    hardy_weinberg: float  # How many samples the equilibrium is worth.
    worth: float  # How many independent points a point is worth.


class SnpFit(NamedTuple):
    centres: Floats
    covariance: Floats  # Of the centres.
    shapes: Floats
    shares: Floats  # (2, 3): the genotypes' among diploid samples, and among the others
    sizes: Floats  # (3,): the points of each cluster
    score: Floats  # (2,): the log evidence, and the part of it that is not the points' likelihood


@kernel
def fit_snps(
    data: tuple[Floats, Ints, Ints, Floats],
    priors: tuple[Floats, Floats, Floats, Floats],
    hardy_weinberg: float,
    worth: float,
    tables: Tables,
    results: tuple[Floats, Floats, Floats, Floats, Floats],
) -> None:
    """`data` and `priors` are as in `Snp`, with a row for each SNP but in the arrays' precisions.

    `results` get the posterior (SNP, sample, outcome), and then the best fit's arrays, as in `Clusters`.
    """
    fits = [
        SnpFit(np.empty(6), np.empty((6, 6)), np.empty((3, 3)), np.empty((2, 3)), np.empty(3), np.empty(2))
        for _ in range(_STARTS)
    ]
    scratch, scores, gains = np.empty((14, 7)), np.empty(_STARTS), np.empty(_STARTS)
    for row in range(len(data[0])):
        snp = Snp(
            data[0][row], data[1][row], data[2][row], data[3],
            priors[0][row], priors[1][row], priors[2][row], priors[3][row], hardy_weinberg, worth,
        )  # fmt: skip
        anchors = _anchors(snp)
        for start in range(_STARTS):
            _begin(snp, anchors, start, fits[start], scratch)
        scores[:], gains[:] = 0, np.inf
        for done in range(1, _MOST_ROUNDS):
            stride = max(len(snp.points) // _ROUGH_POINTS, 1) if done <= _ROUGH_ROUNDS else 1
            for start in range(_STARTS):
                if scores[start] > -np.inf and (done <= _ROUGH_ROUNDS + 1 or abs(gains[start]) > _SETTLED):
                    _advance(snp, stride, tables, fits[start], scratch)
                    gains[start], scores[start] = fits[start].score[0] - scores[start], fits[start].score[0]
            # A start drops out once it is the same as a better one, or cannot catch up at its pace.
            for start in range(_STARTS):
                for other in range(_STARTS if scores[start] > -np.inf else 0):
                    if (scores[other], other) > (scores[start], start) and (
                        (done > 2 and scores[start] + _HOPELESS + 3 * abs(gains[start]) < scores[other])
                        or _is_same(fits[start], fits[other])
                    ):
                        scores[start] = -np.inf
            if done > _ROUGH_ROUNDS and not np.any((scores > -np.inf) & (np.abs(gains) > _SETTLED)):
                break
        weights = np.exp(scores - scores.max())
        for start in range(_STARTS):
            if weights[start] > _LEAST_SHARE / 10:
                _add_posterior(
                    snp, tables, fits[start], weights[start] / weights.sum(), results[0][row], scratch
                )
        best = fits[np.argmax(scores)]
        results[1][row], results[2][row] = best.centres, best.covariance
        results[3][row], results[4][row] = best.shapes, best.sizes


@kernel
def _anchors(snp: Snp) -> Floats:
    """(3, 2): points at the low end of the contrast B - A, at its median and at its high end."""
    contrast = snp.points[:, 1] - snp.points[:, 0]
    order, count = np.argsort(contrast, kind="mergesort"), np.sum(~np.isnan(contrast))
    anchors = np.empty((3, 2))
    for place, rank in enumerate((count // 50, count // 2, count - 1 - count // 50)):
        for axis in range(2):
            anchors[place, axis] = snp.points[order[rank], axis] if count else snp.mean[3 * axis + place]
    return anchors


@inlined
def _begin(snp: Snp, anchors: Floats, start: int, fit: SnpFit, scratch: Floats) -> None:
    """The median is of one cluster, or the two ends are of two, or the three anchors are of one each."""
    equations = scratch[:6]
    _prior_equations(snp, equations)
    for anchor in range(3):
        if start < 3:
            cluster = start if anchor == 1 else -1
        elif start < 6:
            cluster = ((start == 5) * 1, -1, 2 - (start == 4))[anchor]
        else:
            cluster = anchor
        if cluster >= 0:
            xx, xy, yy = _inverse(_shape(snp.shapes, cluster))
            _add_cluster(equations, cluster, (xx, xy, yy), 1.0, anchors[anchor, 0], anchors[anchor, 1])
    _solve(equations, fit.centres, fit.covariance)
    for cluster in range(3):
        fit.shares[0, cluster] = fit.shares[1, cluster] = 1 / 3
        for cell in range(3):
            fit.shapes[cluster, cell] = 1.5 * snp.shapes[cluster, cell]
    fit.score[1] = 0


@inlined
def _advance(snp: Snp, stride: int, tables: Tables, fit: SnpFit, scratch: Floats) -> None:
    """One round, on one point in `stride`. The score is that of the fit before it."""
    equations, sums, kernels, own = scratch[:6], scratch[6:9], scratch[9:12], scratch[12]
    tallies = scratch[13]  # The genotypes of the diploid samples, and then of the others.
    _prior_equations(snp, equations)
    sums[:] = 0  # For each cluster: points, and their weighted count, x, y, and residuals' shape.
    tallies[:] = 0
    _set_kernels(fit, kernels)
    log_likelihood, product = 0.0, 1.0
    worth = snp.worth * stride
    for sample in range(0, len(snp.points), stride):
        x, y, precision = snp.points[sample, 0], snp.points[sample, 1], snp.precision[sample]
        if np.isnan(x):
            continue
        kind = snp.kinds[sample]
        total = _weigh(snp, sample, tables, fit, kernels, own)
        product *= total
        if not 1e-200 < product < 1e200:
            log_likelihood, product = log_likelihood + np.log(product), 1.0
        for state in range(7 if kind else 3):
            if own[state] < _LEAST_SHARE * total:
                continue
            share = worth * own[state] / total
            cluster, dx, dy = _residual(x, y, kind, state, tables, fit.centres)
            inverse = _shape(kernels, cluster)
            weight = share * precision * (TAILS + 2) / (TAILS + precision * _square(inverse, dx, dy))
            tallies[3 * (kind > 0) + _genotype(state)] += share
            sums[cluster, 0] += share
            sums[cluster, 4] += weight * dx * dx
            sums[cluster, 5] += weight * dx * dy
            sums[cluster, 6] += weight * dy * dy
            if state < 3:
                sums[cluster, 1] += weight
                sums[cluster, 2] += weight * x
                sums[cluster, 3] += weight * y
            else:
                _add_point(equations, tables[0][kind, state - 3], inverse, weight, x, y)
    for cluster in range(3):
        _add_cluster(
            equations, cluster, _shape(kernels, cluster), sums[cluster, 1], sums[cluster, 2], sums[cluster, 3]
        )
        fit.sizes[cluster] = sums[cluster, 0]
    log_determinant = _solve(equations, fit.centres, fit.covariance)
    # Laplace's approximation, which does not let an empty cluster sit at its prior's peak for free.
    fit.score[0] = worth * (log_likelihood + np.log(product)) + fit.score[1] - log_determinant / 2
    fit.score[1] = _update_shapes(snp, sums, fit) + _update_shares(snp, tallies, fit.shares)
    for one in range(6):
        for other in range(6):
            away = (fit.centres[one] - snp.mean[one]) * (fit.centres[other] - snp.mean[other])
            fit.score[1] -= away * snp.inverse[one, other] / 2


@inlined
def _weigh(snp: Snp, sample: int, tables: Tables, fit: SnpFit, kernels: Floats, own: Floats) -> float:
    """Fill `own` with the joint probability of each state and the point. Returns their sum."""
    kind, total = snp.kinds[sample], 0.0
    for state in range(7 if kind else 3):
        cluster, dx, dy = _residual(
            snp.points[sample, 0], snp.points[sample, 1], kind, state, tables, fit.centres
        )
        distance = snp.precision[sample] * _square(_shape(kernels, cluster), dx, dy)
        own[state] = _prior(snp, sample, state, tables, fit) * kernels[cluster, 3] * _density(distance)
        total += own[state]
    return total


@inlined
def _add_posterior(
    snp: Snp, tables: Tables, fit: SnpFit, weight: float, posterior: Floats, scratch: Floats
) -> None:
    """Each point is judged by clusters that were fitted without it, and whose centres are uncertain."""
    kernels, own = scratch[9:12], scratch[12]
    _set_kernels(fit, kernels)
    for sample in range(len(snp.points)):
        x, y, precision = snp.points[sample, 0], snp.points[sample, 1], snp.precision[sample]
        if np.isnan(x):
            continue
        kind, fitted, total = snp.kinds[sample], _weigh(snp, sample, tables, fit, kernels, own), 0.0
        for state in range(7 if kind else 3):
            cluster, dx, dy = _residual(x, y, kind, state, tables, fit.centres)
            spread = fit.covariance
            doubt = (spread[cluster, cluster], spread[cluster, 3 + cluster], spread[3 + cluster, 3 + cluster])
            if state < 3:
                inverse = _shape(kernels, cluster)
                pull = (
                    snp.worth
                    * own[state]
                    / fitted
                    * precision
                    * (TAILS + 2)
                    / (TAILS + precision * _square(inverse, dx, dy))
                )
                without = _plus(_inverse(doubt), inverse, -pull)
                if without[0] > 0 and _determinant(without) > 0:
                    doubt = _inverse(without)
                    px, py = _times(inverse, dx, dy)
                    px, py = _times(doubt, px, py)
                    dx, dy = dx + pull * px, dy + pull * py
            shape = _plus(doubt, _shape(fit.shapes, cluster), 1 / precision)
            density = _density(_square(_inverse(shape), dx, dy)) / np.sqrt(_determinant(shape))
            own[state] = _prior(snp, sample, state, tables, fit) * density
            total += own[state]
        for state in range(7 if kind else 3):
            posterior[sample, tables[3][kind, state]] += weight * own[state] / total


@inlined
def _prior(snp: Snp, sample: int, state: int, tables: Tables, fit: SnpFit) -> float:
    kind, known = snp.kinds[sample], snp.known[sample]
    chance = tables[1][kind, state] * fit.shares[min(kind, 1), _genotype(state)]
    return float(chance if known < 0 or known == _genotype(state) else chance * _LEAST_SHARE)


@inlined
def _genotype(state: int) -> int:
    """The germline's. States 0 to 2 are diploid; 3 to 6 are the changed AA, AB in two ways, and BB."""
    return state if state < 3 else (state - 2) >> 1


@inlined
def _residual(
    x: float, y: float, kind: int, state: int, tables: Tables, centres: Floats
) -> tuple[int, float, float]:
    """The cluster whose shape a state has, and the point's offset from its place."""
    if state < 3:
        return state, x - centres[state], y - centres[3 + state]
    for cluster in range(3):
        x -= tables[0][kind, state - 3, cluster] * centres[cluster]
        y -= tables[0][kind, state - 3, 3 + cluster] * centres[3 + cluster]
    return tables[2][kind, state - 3], x, y


@inlined
def _update_shapes(snp: Snp, sums: Floats, fit: SnpFit) -> float:
    """Shrunk towards the prior's, times a scale that the SNP's clusters share. Returns their log prior."""
    spread = points = 0.0
    for cluster in range(3):
        scatter = _plus(
            (sums[cluster, 4], sums[cluster, 5], sums[cluster, 6]),
            (
                fit.covariance[cluster, cluster],
                fit.covariance[cluster, 3 + cluster],
                fit.covariance[3 + cluster, 3 + cluster],
            ),
            sums[cluster, 0],
        )
        sums[cluster, 4], sums[cluster, 5], sums[cluster, 6] = scatter
        spread += _trace(_inverse(_shape(snp.shapes, cluster)), scatter) / 2
        points += sums[cluster, 0]
    scale = (_SCALE_POINTS + spread) / (_SCALE_POINTS + points)
    log_prior = -_SCALE_POINTS * (1 / scale + np.log(scale) - 1)
    for cluster in range(3):
        for cell in range(3):
            scatter_cell = _SHAPE_POINTS * scale * snp.shapes[cluster, cell] + sums[cluster, 4 + cell]
            fit.shapes[cluster, cell] = scatter_cell / (_SHAPE_POINTS + sums[cluster, 0])
        due, found = _shape(snp.shapes, cluster), _shape(fit.shapes, cluster)
        ratio = scale**2 * _determinant(due) / _determinant(found)
        log_prior -= _SHAPE_POINTS / 2 * (scale * _trace(due, _inverse(found)) - np.log(ratio) - 2)
    return float(log_prior)


@inlined
def _update_shares(snp: Snp, tallies: Floats, shares: Floats) -> float:
    """Only diploid samples inform Hardy and Weinberg's shares, or follow them. Returns the log prior."""
    diploid = everyone = b = 0.0
    for genotype in range(3):
        diploid += tallies[genotype] + snp.counts[genotype]
        everyone += tallies[genotype] + tallies[3 + genotype] + snp.counts[genotype]
        b += genotype / 2 * (tallies[genotype] + snp.counts[genotype])
    b, log_prior = b / diploid, 0.0
    for genotype in range(3):
        due = ((1 - b) ** 2, 2 * b * (1 - b), b**2)[genotype]
        count = tallies[genotype] + snp.counts[genotype]
        shares[0, genotype] = (count + snp.hardy_weinberg * due) / (diploid + snp.hardy_weinberg)
        shares[1, genotype] = (count + tallies[3 + genotype]) / everyone
        log_prior += snp.hardy_weinberg * due * np.log(shares[0, genotype] / due)
        log_prior += snp.counts[genotype] * np.log(shares[0, genotype])
    return float(log_prior)


@inlined
def _set_kernels(fit: SnpFit, kernels: Floats) -> None:
    """For each cluster: the inverse of its shape, and its density's constant."""
    for cluster in range(3):
        shape = _shape(fit.shapes, cluster)
        kernels[cluster, 0], kernels[cluster, 1], kernels[cluster, 2] = _inverse(shape)
        kernels[cluster, 3] = 1 / np.sqrt(_determinant(shape))


@inlined
def _is_same(fit: SnpFit, other: SnpFit) -> bool:
    distance = 0.0
    for cluster in range(3):
        dx, dy = (
            fit.centres[cluster] - other.centres[cluster],
            fit.centres[3 + cluster] - other.centres[3 + cluster],
        )
        distance += _square(_inverse(_shape(other.shapes, cluster)), dx, dy)
    return distance < _SAME


# The normal equations of the centres: six rows, whose last column is the right-hand side.


@inlined
def _prior_equations(snp: Snp, equations: Floats) -> None:
    for one in range(6):
        equations[one, 6] = 0
        for other in range(6):
            equations[one, other] = snp.inverse[one, other]
            equations[one, 6] += snp.inverse[one, other] * snp.mean[other]


@inlined
def _add_cluster(equations: Floats, cluster: int, inverse: Shape, weight: float, x: float, y: float) -> None:
    """`x` and `y` are weighted sums."""
    a, b = cluster, 3 + cluster
    equations[a, a] += weight * inverse[0]
    equations[a, b] += weight * inverse[1]
    equations[b, a] += weight * inverse[1]
    equations[b, b] += weight * inverse[2]
    equations[a, 6] += inverse[0] * x + inverse[1] * y
    equations[b, 6] += inverse[1] * x + inverse[2] * y


@inlined
def _add_point(equations: Floats, design: Floats, inverse: Shape, weight: float, x: float, y: float) -> None:
    for one in range(6):
        if design[one]:
            equations[one, 6] += weight * design[one] * _times(inverse, x, y)[one // 3]
            for other in range(6):
                equations[one, other] += weight * design[one] * design[other] * inverse[one // 3 + other // 3]


@inlined
def _solve(equations: Floats, solution: Floats, inverse: Floats) -> float:
    """Gauss-Jordan, which a positive definite matrix allows without pivoting. Returns the log determinant."""
    determinant = 1.0
    for pivot in range(6):
        determinant *= equations[pivot, pivot]
        factor, equations[pivot, pivot] = 1 / equations[pivot, pivot], 1
        for column in range(7):
            equations[pivot, column] *= factor
        for row in range(6):
            if row != pivot:
                factor, equations[row, pivot] = equations[row, pivot], 0
                for column in range(7):
                    equations[row, column] -= factor * equations[pivot, column]
    for row in range(6):
        solution[row] = equations[row, 6]
        for column in range(6):
            inverse[row, column] = equations[row, column]
    return float(np.log(determinant))


@inlined
def _density(distance: float) -> float:
    """Of the bivariate t, but for a constant, at a squared distance."""
    base = TAILS / (TAILS + distance)
    return (base * base) * (base * base)


@inlined
def _shape(shapes: Floats, cluster: int) -> Shape:
    return shapes[cluster, 0], shapes[cluster, 1], shapes[cluster, 2]


@inlined
def _determinant(shape: Shape) -> float:
    return shape[0] * shape[2] - shape[1] * shape[1]


@inlined
def _inverse(shape: Shape) -> Shape:
    factor = 1 / _determinant(shape)
    return shape[2] * factor, -shape[1] * factor, shape[0] * factor


@inlined
def _plus(shape: Shape, other: Shape, factor: float) -> Shape:
    return shape[0] + factor * other[0], shape[1] + factor * other[1], shape[2] + factor * other[2]


@inlined
def _times(shape: Shape, x: float, y: float) -> tuple[float, float]:
    return shape[0] * x + shape[1] * y, shape[1] * x + shape[2] * y


@inlined
def _square(shape: Shape, x: float, y: float) -> float:
    return shape[0] * x * x + 2 * shape[1] * x * y + shape[2] * y * y


@inlined
def _trace(shape: Shape, other: Shape) -> float:
    """Of their product."""
    return shape[0] * other[0] + 2 * shape[1] * other[1] + shape[2] * other[2]
