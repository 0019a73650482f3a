"""An allele's noise in the case: its class's typical rate, updated by the panel and then by the control."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Floats
from clonesift.variants.sift.model.alleles import Alleles, total
from clonesift.variants.sift.model.noise import Dispersion, ErrorReads
from clonesift.variants.sift.model.rates import classes

# Beyond this many times the typical rate, a site may hold real DNA, which a cleaner run does not lower.
_ORDINARY = 4
# A base with this share of a site's reads has errors of its own that matter.
_STRONG = 0.01
_MOST_CORRELATION = 0.99


class _Factor(NamedTuple):
    """What is known of the factor by which a site is noisier than its class, on each strand."""

    mean: Floats
    cv2: Floats
    covariance: Floats
    depth: Floats  # Of the samples that it rests on.


class _Scatter(NamedTuple):
    """What a run, or a pool of them, adds to a site's own noise."""

    variance: Floats
    graininess: Floats | float


@dataclass(frozen=True)
class NoiseModel:
    panel_rates: Floats  # Each sample's typical rates, as a flat table.
    control_rates: Floats
    case_rates: Floats
    replicate_rates: Floats  # (replicate,): relative to each other
    dispersion: Dispersion

    def expect(self, alleles: Alleles) -> ErrorReads:
        *_, (noise, _) = self.in_turn(alleles)
        return noise

    def in_turn(self, alleles: Alleles) -> Iterator[tuple[ErrorReads, Floats]]:
        """Each sample's noise, given the samples before it, and its reads. The case comes last."""
        dispersion, places = self.dispersion, classes(alleles)
        run_variance = np.maximum(dispersion.run_variance, alleles.panel_spread)
        is_noise = ~alleles.in_control[:, None]
        factor = _Factor(
            np.ones(places.shape),
            np.full(places.shape, dispersion.site_variance),
            np.full(len(places), dispersion.site_variance * dispersion.site_correlation),
            np.zeros(places.shape),
        )
        normals = np.maximum(alleles.panel_normals, 1)[:, None]
        run = _Scatter(run_variance, dispersion.run_graininess)
        pooled = _Scatter(run_variance / normals, dispersion.run_graininess / normals)
        control_reads, control_depth = alleles.control_reads * is_noise, alleles.control_depth * is_noise
        for reads, depth, rates, scatter in (
            (alleles.panel_reads, alleles.panel_depth, self.panel_rates, pooled),
            (control_reads, control_depth, self.control_rates, run),
        ):
            if depth.any():
                noise = self._noise(factor, depth, depth * rates[places] * factor.mean, scatter)
                yield noise, reads
                factor = self._updated(factor, noise, reads, scatter)

        typical = dispersion.scale * self.case_rates[places]
        lasting = np.maximum(factor.mean - _ORDINARY, 0) * np.maximum(self.control_rates[places] - typical, 0)
        own = alleles.depth * np.minimum(factor.mean * typical + lasting, 1)
        foreign = dispersion.scale * self._from_other_bases(alleles)
        share = foreign / (own + foreign + 1e-300)
        factor = factor._replace(
            cv2=factor.cv2 + share * np.maximum(dispersion.site_variance - factor.cv2, 0),
            depth=factor.depth * (1 - share) ** 2,
        )
        yield self._noise(factor, alleles.depth, own + foreign, run), alleles.reads

    def _noise(self, factor: _Factor, depth: Floats, mean: Floats, scatter: _Scatter) -> ErrorReads:
        dispersion = self.dispersion
        run_covariance = dispersion.run_correlation * np.minimum(*scatter.variance.T)
        return ErrorReads(
            depth,
            mean,
            (1 + factor.cv2) * (1 + scatter.variance)
            - 1
            + scatter.graininess * depth / np.maximum(mean, 1e-12),
            (1 + factor.covariance) * (1 + run_covariance) - 1,
            factor.depth / (depth + 1),
            dispersion,
        )

    def _updated(self, factor: _Factor, noise: ErrorReads, reads: Floats, scatter: _Scatter) -> _Factor:
        # The gamma-Poisson update, for two strands that a term of their precision matrix links.
        discount = 1 / (1 + scatter.variance * (noise.mean + reads) / 2 + scatter.graininess * noise.depth)
        determinant = (factor.cv2[:, 0] * factor.cv2[:, 1] - factor.covariance**2)[:, None]
        link = factor.covariance[:, None] / determinant
        shape = factor.cv2[:, ::-1] / determinant - link
        seen, expected = shape + discount * reads, shape + link + discount * noise.mean
        ratio = (seen * expected[:, ::-1] + link * seen[:, ::-1]) / (expected * expected[:, ::-1] - link**2)
        determinant = (seen + link) * (seen + link)[:, ::-1] - link**2
        cv2, covariance = (seen + link)[:, ::-1] / determinant, (link / determinant)[:, 0]

        # A gamma's light tail would hold a noisy site far below what the sample shows.
        rows = np.flatnonzero(np.maximum(*(reads - noise.mean).T) > 1)
        high, reads = noise[rows], reads[rows]
        probability, as_outlier = high.on_each_strand(reads)
        odd = as_outlier / probability * (reads > high.mean + 1)
        odd_reads = np.maximum(reads - self.dispersion.site_tail, 0.5)
        usual = ratio[rows]
        raised = np.maximum(odd_reads / np.maximum(high.mean, 1e-12), usual)
        ratio[rows] = (1 - odd) * usual + odd * raised
        raised_cv2 = (1 + (scatter.graininess * noise.depth)[rows]) / odd_reads + scatter.variance[rows]
        square = (1 - odd) * usual**2 * (1 + cv2[rows]) + odd * raised**2 * (1 + raised_cv2)
        cv2[rows] = square / ratio[rows] ** 2 - 1
        covariance = np.minimum(covariance, _MOST_CORRELATION * np.minimum(*cv2.T))
        return _Factor(factor.mean * ratio, cv2, covariance, factor.depth + noise.depth)

    def _from_other_bases(self, alleles: Alleles) -> Floats:
        """Errors in the reads of a strong allele, which could pass for a weak one beside it."""
        mean = np.zeros(alleles.depth.shape)
        for source in range(4):
            reads = alleles.site_reads[:, :, source]
            is_third = (alleles.host != source) & (alleles.base != source)
            rows = np.flatnonzero(is_third & (total(reads) > _STRONG * total(alleles.depth)))
            if len(rows):
                mean[rows] += reads[rows] * self.case_rates[classes(alleles[rows], source)]
        return mean
