"""The mixture that the joint model fits to one SNP: its data, its parameters and its densities.

A *point* is one array's log intensities (x, y) of the alleles A and B. The three *clusters* are those of the
diploid genotypes AA, AB and BB. Their six *centres* are A's log intensity in each cluster, and then B's. A
cluster's *shape* is the 2 x 2 scale matrix of its t distribution.

A point comes from one of seven *components*. Components 0 to 2 are the clusters themselves. Components 3 to 6
are the germline genotypes after a copy-number change: AA, AB with more A, AB with more B, and BB. Only a
point whose *copy group* (see dosage.py) is not 0 can come from those four.
"""

from typing import NamedTuple

import numpy as np

from clonesift.bcrgt.model.matrix_kernel import Symmetric, determinant, inverse, matrix_at, quadratic_form
from clonesift.core.accelerate import inlined
from clonesift.core.arrays import Floats, Ints

# Chosen by us: the tails are heavy enough that an outlier does not drag a cluster, and the density's power is
# a whole number. `t_density` has that power written out, so change the two together.
DEGREES_OF_FREEDOM = 6.0
DIPLOID_COMPONENTS, COMPONENTS = 3, 7
# Chosen by us, so that clear intensities can overrule a wrong genotype in the training data.
_KNOWN_GENOTYPE_ERROR = 1e-3


class SnpInput(NamedTuple):
    """One SNP's data and priors."""

    points: Floats  # (sample, 2), with NaN where an array has no value
    copy_groups: Ints  # (sample,)
    known_genotypes: Ints  # (sample,): the number of B alleles, or -1 if it is unknown
    array_precision: Floats  # (sample,): one over the square of each array's noise
    prior_mean: Floats  # (6,): of the centres
    prior_precision: Floats  # (6, 6): of the centres
    prior_shapes: Floats  # (cluster, 3)
    prior_counts: Floats  # (genotype,): pseudocounts
    hardy_weinberg_weight: float  # The pseudocount that is spread in Hardy-Weinberg proportions.
    point_weight: float  # The power to which each point's likelihood is raised.


class ComponentTables(NamedTuple):
    """The mixture's components in each copy group."""

    design: Floats  # (group, component - 3, 6): the component's mean, as weights of the centres
    weights: Floats  # (group, component): its prior probability, given the germline genotype
    clusters: Ints  # (group, component - 3): the cluster whose shape it has
    outcomes: Ints  # (group, component): what it is called, as an index into AA, AB, BB, AAB and ABB


class SnpFit(NamedTuple):
    """The parameters of one run of EM, which are updated in place."""

    centres: Floats  # (6,)
    covariance: Floats  # (6, 6): of the centres
    shapes: Floats  # (cluster, 3)
    frequencies: Floats  # (2, genotype): the genotype frequencies for diploid samples, and for the others
    sizes: Floats  # (cluster,): the weighted number of points
    log_prior: Floats  # (1,): of these parameters. It is an array so that it can be updated.


class DensityCache(NamedTuple):
    """What the densities need of the current shapes, and room for one point's result."""

    inverse_shapes: Floats  # (cluster, 3)
    normalisers: Floats  # (cluster,): one over the root of the shape's determinant
    joint: Floats  # (component,): the joint probability of the point and each component


@inlined
def cache_shapes(fit: SnpFit, cache: DensityCache) -> None:
    for cluster in range(3):
        shape = matrix_at(fit.shapes, cluster)
        inverse_shape = inverse(shape)
        for cell in range(3):
            cache.inverse_shapes[cluster, cell] = inverse_shape[cell]
        cache.normalisers[cluster] = 1 / np.sqrt(determinant(shape))


@inlined
def joint_probabilities(
    snp: SnpInput, sample: int, tables: ComponentTables, fit: SnpFit, cache: DensityCache
) -> float:
    """Fill `cache.joint` for one sample's point, and return its sum, which is the point's likelihood."""
    x, y, group = snp.points[sample, 0], snp.points[sample, 1], snp.copy_groups[sample]
    likelihood = 0.0
    for component in range(component_count(group)):
        cluster, dx, dy = residual(x, y, group, component, tables, fit.centres)
        # docs/bcrgt.md, eq. 6
        inverse_shape = matrix_at(cache.inverse_shapes, cluster)
        squared_distance = snp.array_precision[sample] * quadratic_form(inverse_shape, dx, dy)
        prior = component_prior(snp, sample, component, tables, fit.frequencies)
        cache.joint[component] = prior * cache.normalisers[cluster] * t_density(squared_distance)
        likelihood += cache.joint[component]
    return likelihood


@inlined
def component_prior(
    snp: SnpInput, sample: int, component: int, tables: ComponentTables, frequencies: Floats
) -> float:
    """Return the prior probability that a sample's point comes from `component`."""
    # docs/bcrgt.md, eq. 7
    group, known, genotype = (
        snp.copy_groups[sample],
        snp.known_genotypes[sample],
        germline_genotype(component),
    )
    prior = tables.weights[group, component] * frequencies[min(group, 1), genotype]
    return float(prior if known < 0 or known == genotype else prior * _KNOWN_GENOTYPE_ERROR)


@inlined
def residual(
    x: float, y: float, group: int, component: int, tables: ComponentTables, centres: Floats
) -> tuple[int, float, float]:
    """Return the cluster whose shape `component` has, and the point minus the component's mean."""
    if component < DIPLOID_COMPONENTS:
        return component, x - centres[component], y - centres[3 + component]
    changed = component - DIPLOID_COMPONENTS
    for cluster in range(3):
        x -= tables.design[group, changed, cluster] * centres[cluster]
        y -= tables.design[group, changed, 3 + cluster] * centres[3 + cluster]
    return tables.clusters[group, changed], x, y


@inlined
def component_count(group: int) -> int:
    return COMPONENTS if group else DIPLOID_COMPONENTS


@inlined
def germline_genotype(component: int) -> int:
    """Return the germline's number of B alleles: 0, 1, 2, 0, 1, 1 and 2 for the seven components."""
    return component if component < DIPLOID_COMPONENTS else (component - 2) >> 1


@inlined
def centre_covariance(covariance: Floats, cluster: int) -> Symmetric:
    """Return the block of the centres' `covariance` (6, 6) that belongs to one cluster."""
    a, b = cluster, 3 + cluster
    return covariance[a, a], covariance[a, b], covariance[b, b]


@inlined
def t_density(squared_distance: float) -> float:
    """Return the standard bivariate t density, up to a constant factor."""
    base = DEGREES_OF_FREEDOM / (DEGREES_OF_FREEDOM + squared_distance)
    return (base * base) * (base * base)  # The power is half the degrees of freedom, plus 1.


@inlined
def robust_weight(
    responsibility: float, array_precision: float, inverse_shape: Symmetric, dx: float, dy: float
) -> float:
    """Return a point's weight in the least-squares fit. The t distribution lowers it for distant points."""
    # docs/bcrgt.md, eq. 10
    squared_distance = array_precision * quadratic_form(inverse_shape, dx, dy)
    return (
        responsibility * array_precision * (DEGREES_OF_FREEDOM + 2) / (DEGREES_OF_FREEDOM + squared_distance)
    )
