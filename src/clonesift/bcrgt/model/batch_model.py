"""All that is learnt from a batch as a whole. With it, each SNP is called alone."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from clonesift.bcrgt.model import snp_arrays as calls
from clonesift.bcrgt.model.clusters import Clusters
from clonesift.bcrgt.model.doses import DIPLOID_DESIGN, OUTCOMES, Doses
from clonesift.bcrgt.model.joint_kernel import fit_snps
from clonesift.bcrgt.model.plain import PlainPrior
from clonesift.bcrgt.model.population import Population
from clonesift.bcrgt.model.responses import Responses
from clonesift.bcrgt.model.scaling import Scale
from clonesift.bcrgt.model.snp_arrays import Chunk, SnpPriors
from clonesift.bcrgt.options import BcrgtOptions
from clonesift.core.arrays import Bools, Bytes, Floats, Ints

_ROUNDS = 6
_HARDY_WEINBERG_SAMPLES = 20.0
# A batch's points share its quirks, so many count for no more than this. Otherwise a large batch would split
# one cluster that is not quite an ellipse, whatever the prior says.
_MOST_POINTS = 60
_MOST_QUALITY = 99


@dataclass(frozen=True)
class BatchModel:
    options: BcrgtOptions
    scale: Scale
    population: Population
    responses: Responses
    doses: Doses
    plain: PlainPrior

    @classmethod
    def learn(cls, sample: Chunk, scale: Scale, doses: Doses, options: BcrgtOptions) -> Self:
        """From a sample of SNPs, by fitting them and then what they share, in turn."""
        points, kinds = _points(scale, sample), doses.kinds_of(sample.states, sample.contigs)
        guess = Population.guessed(points, sample.priors)
        model = cls(options, scale, guess, Responses.typical(points), doses, PlainPrior.of(points, options))
        for _ in range(_ROUNDS):
            corrected, typical = model.responses.corrected(points), model.population.untrained.mean
            posterior, fit = model._fit(corrected, sample)
            expected, shapes = model._expected(posterior, fit, corrected, kinds)
            model = replace(
                model,
                population=model.population.updated(fit, sample.priors, guess),
                responses=model.responses.updated(points, expected, shapes),
                doses=model.doses.fitted(corrected, kinds, fit, model.responses.precision, typical),
            )
        return replace(model, plain=PlainPrior.of(model._screened(points), options))

    @property
    def is_noisy(self) -> Bools:
        return self.responses.noise > self.options.max_noise

    def call(self, chunk: Chunk) -> Bytes:
        """(SNP, sample, 2): the call, which also tells the copies, and its quality on Phred's scale."""
        points = self._screened(_points(self.scale, chunk))
        if self.options.model == "paper":
            genotypes = self.plain.posterior(points, chunk.states, chunk.priors)
            is_even, has_more_b = chunk.states // 16 == chunk.states % 16, points[..., 1] > points[..., 0]
        else:
            posterior = self._fit(self.responses.corrected(points), chunk)[0]
            genotypes, has_more_b = _genotypes(posterior), posterior[..., 4] > posterior[..., 3]
            is_even = posterior[..., 1] >= posterior[..., 3] + posterior[..., 4]
        best, chance = genotypes.argmax(axis=2).astype(np.uint8), genotypes.max(axis=2)
        total = chunk.states // 16 + chunk.states % 16
        found = np.select(
            [
                total == 0,
                (chance < self.options.threshold) | (chance == 0),
                (best != calls.AB) & (total == 1),
                (best != calls.AB) & (total > 2),
                (best == calls.AB) & (total > 2) & ~is_even,
            ],
            [
                calls.DELETED,
                calls.NO_CALL,
                calls.A + best // 2,
                calls.AAA + best // 2,
                calls.AAB + has_more_b.astype(np.uint8),
            ],
            best.astype(np.int16),
        )
        quality = np.minimum(-10 * np.log10(np.maximum(1 - chance, 1e-12)), _MOST_QUALITY)
        return np.stack([found.astype(np.uint8), quality.astype(np.uint8)], axis=2)

    def train(self, chunk: Chunk) -> SnpPriors:
        points = self._screened(_points(self.scale, chunk))
        posterior, fit = self._fit(self.responses.corrected(points), chunk)
        genotypes = _genotypes(posterior)
        lines = self.plain.trained_lines(points, chunk.states, genotypes)
        found = SnpPriors(
            chunk.priors.ids, fit.centres, fit.covariance, fit.shapes, genotypes.sum(axis=1), lines
        )
        return found[found.is_trained]

    def clusters(self, chunk: Chunk) -> tuple[Floats, Clusters]:
        """The points as the joint model sees them, and its fit."""
        points = self.responses.corrected(self._screened(_points(self.scale, chunk)))
        return points, self._fit(points, chunk)[1]

    def _screened(self, points: Floats) -> Floats:
        points[:, self.is_noisy] = np.nan
        return points

    def _fit(self, points: Floats, chunk: Chunk) -> tuple[Floats, Clusters]:
        posterior, fit = np.zeros((*chunk.states.shape, OUTCOMES), np.float32), Clusters.empty(len(points))
        kinds = np.ascontiguousarray(self.doses.kinds_of(chunk.states, chunk.contigs))
        fit_snps(
            (
                np.ascontiguousarray(points),
                kinds,
                np.ascontiguousarray(chunk.known, np.int8),
                self.responses.precision,
            ),
            self.population.priors_of(chunk.priors),
            _HARDY_WEINBERG_SAMPLES * self.options.hardy_weinberg,
            1 / (1 + points.shape[1] / _MOST_POINTS),
            self.doses.states(self.population.untrained.mean)[:],
            (posterior, fit.centres, fit.covariance, fit.shapes, fit.sizes),
        )
        return posterior, fit

    def _expected(
        self, posterior: Floats, fit: Clusters, points: Floats, kinds: Ints
    ) -> tuple[Floats, Floats]:
        """Each point's place and shape: those of the nearest state that gives its call."""
        states, outcomes = self.doses.states(self.population.untrained.mean), posterior.argmax(axis=2)
        rows, clusters = np.arange(len(points))[:, None], np.array([0, 1, 2, 1, 1])[outcomes]
        expected = fit.places(DIPLOID_DESIGN)[rows, clusters]
        snps, samples = changed = np.nonzero((states.chances[kinds, 0] < 0.5) & np.isfinite(points[..., 0]))
        places = (states.design[kinds[changed]] * fit.centres[snps, None]).reshape(-1, 4, 2, 3).sum(axis=3)
        fits = states.outcomes[kinds[changed], 3:] == outcomes[changed][:, None]
        nearest = np.where(fits, ((places - points[changed][:, None]) ** 2).sum(axis=2), np.inf).argmin(
            axis=1
        )
        own = np.flatnonzero(fits.any(axis=1))
        expected[snps[own], samples[own]] = places[own, nearest[own]]
        clusters[snps[own], samples[own]] = states.clusters[kinds[changed][own], nearest[own]]
        return expected, fit.shapes[rows, clusters]


def _points(scale: Scale, chunk: Chunk) -> Floats:
    points = scale.points(chunk.values)
    points[chunk.states == 0] = np.nan
    return points


def _genotypes(posterior: Floats) -> Floats:
    return np.stack(
        [posterior[..., 0], posterior[..., 1] + posterior[..., 3] + posterior[..., 4], posterior[..., 2]],
        axis=2,
    )
