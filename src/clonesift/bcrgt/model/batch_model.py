"""All that is learnt from a batch as a whole. Given that, each SNP is called on its own."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from clonesift.bcrgt.model import snp_arrays as codes
from clonesift.bcrgt.model.array_effects import ArrayEffects
from clonesift.bcrgt.model.clusters import ClusterFits
from clonesift.bcrgt.model.dosage import (
    DIPLOID_DESIGN,
    OUTCOME_AA,
    OUTCOME_AAB,
    OUTCOME_AB,
    OUTCOME_ABB,
    OUTCOME_BB,
    OUTCOMES,
    DosageModel,
)
from clonesift.bcrgt.model.joint_kernel import fit_snps
from clonesift.bcrgt.model.mixture_kernel import DIPLOID_COMPONENTS, ComponentTables
from clonesift.bcrgt.model.paper_model import PaperModel
from clonesift.bcrgt.model.scaling import IntensityScale
from clonesift.bcrgt.model.shared_prior import SharedPrior
from clonesift.bcrgt.model.snp_arrays import (
    MAX_QUALITY,
    NO_COPIES,
    SnpChunk,
    SnpPriors,
    major_copies,
    minor_copies,
    total_copies,
)
from clonesift.bcrgt.options import BcrgtOptions
from clonesift.core.arrays import Bools, Bytes, Floats, Ints

_LEARNING_ROUNDS = 6  # Chosen by us. Each round fits every sampled SNP again.
_HARDY_WEINBERG_SAMPLES = 20.0  # Chosen by us, to guide a small batch and yield to a large one.
# Chosen by us. The arrays of a batch share its artefacts, so they count as fewer independent points, and
# never as more than this. Otherwise a large batch would split any cluster that is not quite an ellipse.
_MAX_EFFECTIVE_POINTS = 60
_CLUSTER_OF_OUTCOME = np.array([0, 1, 2, 1, 1])  # AAB and ABB are nearest to AB.


@dataclass(frozen=True)
class BatchModel:
    """The parameters that the SNPs of a batch share."""

    options: BcrgtOptions
    scale: IntensityScale
    shared_prior: SharedPrior
    array_effects: ArrayEffects
    dosage: DosageModel
    paper_model: PaperModel

    @classmethod
    def learn(cls, snps: SnpChunk, scale: IntensityScale, dosage: DosageModel, options: BcrgtOptions) -> Self:
        """Learn from a sample of SNPs, by fitting their clusters and then what they share, in turn."""
        points = _points(scale, snps)
        groups = dosage.copy_groups(snps.states, snps.contigs)
        guess = SharedPrior.first_guess(points, snps.priors)
        model = cls(
            options, scale, guess, ArrayEffects.initial(points), dosage, PaperModel.learn(points, options)
        )
        for _ in range(_LEARNING_ROUNDS):
            effects, typical_centres = model.array_effects, model.shared_prior.untrained.mean
            corrected = effects.corrected(points)
            posterior, fits = model._fit_snps(corrected, snps)
            means, shapes = _assigned_components(corrected, groups, posterior, fits, model._components())
            model = replace(
                model,
                shared_prior=model.shared_prior.updated(fits, snps.priors, guess),
                array_effects=effects.updated(points, means, shapes),
                dosage=model.dosage.updated(corrected, groups, fits, effects.precision, typical_centres),
            )
        # Only now is it known which arrays are too noisy for the paper's priors.
        return replace(model, paper_model=PaperModel.learn(model._screened_points(snps), options))

    @property
    def is_noisy(self) -> Bools:
        return self.array_effects.noise > self.options.max_noise

    def call(self, chunk: SnpChunk) -> Bytes:
        """Return (SNP, sample, 2): each call, as an index into `CALLS`, and its Phred-scaled quality."""
        points = self._screened_points(chunk)
        if self.options.model == "paper":
            genotype_posterior = self.paper_model.posterior(points, chunk.states, chunk.priors)
            is_balanced = major_copies(chunk.states) == minor_copies(chunk.states)
            has_more_b = points[..., 1] > points[..., 0]
        else:
            posterior, _ = self._fit_snps(self.array_effects.corrected(points), chunk)
            genotype_posterior = _genotype_posterior(posterior)
            aab, abb = posterior[..., OUTCOME_AAB], posterior[..., OUTCOME_ABB]
            is_balanced = posterior[..., OUTCOME_AB] >= aab + abb
            has_more_b = abb > aab

        genotypes = genotype_posterior.argmax(axis=2).astype(np.uint8)
        probability = genotype_posterior.max(axis=2)
        is_uncertain = (probability < self.options.threshold) | (probability == 0)  # 0 for a missing point.
        calls = _encode_calls(genotypes, total_copies(chunk.states), is_uncertain, is_balanced, has_more_b)
        # docs/bcrgt.md, eq. 18
        quality = np.minimum(-10 * np.log10(np.maximum(1 - probability, 1e-12)), MAX_QUALITY)
        return np.stack([calls, quality.astype(np.uint8)], axis=2)

    def train(self, chunk: SnpChunk) -> SnpPriors:
        """Return the SNPs' clusters as priors for later batches. SNPs with no points are left out."""
        points = self._screened_points(chunk)
        posterior, fits = self._fit_snps(self.array_effects.corrected(points), chunk)
        genotype_posterior = _genotype_posterior(posterior)
        counts = genotype_posterior.sum(axis=1)
        lines = self.paper_model.trained_lines(points, chunk.states, genotype_posterior)
        priors = SnpPriors(chunk.priors.ids, fits.centres, fits.covariance, fits.shapes, counts, lines)
        return priors[priors.is_trained]

    def clusters(self, chunk: SnpChunk) -> tuple[Floats, ClusterFits]:
        """Return the corrected points (SNP, sample, 2), and the joint model's fit to them."""
        points = self.array_effects.corrected(self._screened_points(chunk))
        return points, self._fit_snps(points, chunk)[1]

    def _screened_points(self, chunk: SnpChunk) -> Floats:
        """Return the chunk's points (SNP, sample, 2), with NaN for the arrays that are too noisy."""
        points = _points(self.scale, chunk)
        points[:, self.is_noisy] = np.nan
        return points

    def _components(self) -> ComponentTables:
        return self.dosage.components(self.shared_prior.untrained.mean)

    def _fit_snps(self, points: Floats, chunk: SnpChunk) -> tuple[Floats, ClusterFits]:
        """Fit the corrected `points` (SNP, sample, 2). Returns the posterior (SNP, sample, outcome) too."""
        snps, samples = chunk.states.shape
        posterior, fits = np.zeros((snps, samples, OUTCOMES), np.float32), ClusterFits.empty(snps)
        # The kernel is compiled for one memory layout and one type of each array.
        data = (
            np.ascontiguousarray(points),
            np.ascontiguousarray(self.dosage.copy_groups(chunk.states, chunk.contigs)),
            np.ascontiguousarray(chunk.known_genotypes, np.int8),
            self.array_effects.precision,
        )
        priors = self.shared_prior.for_snps(chunk.priors)
        hardy_weinberg_weight = _HARDY_WEINBERG_SAMPLES if self.options.hardy_weinberg else 0.0
        point_weight = 1 / (1 + samples / _MAX_EFFECTIVE_POINTS)  # docs/bcrgt.md, eq. 9
        results = (posterior, fits.centres, fits.covariance, fits.shapes, fits.sizes)
        fit_snps(data, priors, hardy_weinberg_weight, point_weight, self._components()[:], results)
        return posterior, fits


def _points(scale: IntensityScale, chunk: SnpChunk) -> Floats:
    """Return the log intensities (SNP, sample, 2), with NaN where a sample has no copy of a SNP."""
    points = scale.points(chunk.intensities)
    points[chunk.states == NO_COPIES] = np.nan
    return points


def _genotype_posterior(posterior: Floats) -> Floats:
    """Reduce `posterior` (SNP, sample, outcome) to AA, AB and BB, by counting AAB and ABB as AB."""
    heterozygous = posterior[..., OUTCOME_AB] + posterior[..., OUTCOME_AAB] + posterior[..., OUTCOME_ABB]
    return np.stack([posterior[..., OUTCOME_AA], heterozygous, posterior[..., OUTCOME_BB]], axis=2)


def _encode_calls(
    genotypes: Bytes, copies: Bytes, is_uncertain: Bools, is_balanced: Bools, has_more_b: Bools
) -> Bytes:
    """Combine genotypes and total copy numbers into indices into `CALLS`. All arrays are (SNP, sample)."""
    is_homozygous, is_bb = genotypes != codes.AB, genotypes == codes.BB
    # Each later rule overrides the earlier ones.
    calls = genotypes.copy()
    for applies, call_with_a, call_with_b, has_b in (
        (is_homozygous & (copies == 1), codes.A, codes.B, is_bb),
        (is_homozygous & (copies > 2), codes.AAA, codes.BBB, is_bb),
        (~is_homozygous & (copies > 2) & ~is_balanced, codes.AAB, codes.ABB, has_more_b),
    ):
        calls[applies] = np.where(has_b[applies], call_with_b, call_with_a)
    calls[is_uncertain] = codes.NO_CALL
    calls[copies == 0] = codes.DELETED
    return calls


def _assigned_components(
    points: Floats, groups: Ints, posterior: Floats, fits: ClusterFits, tables: ComponentTables
) -> tuple[Floats, Floats]:
    """Assign each point to a component, and return their means (SNP, sample, 2) and shapes (SNP, sample, 3).

    A point gets the diploid cluster of its best outcome. If its copy group is mostly changed, it gets instead
    the nearest of the changed components that give that outcome.
    """
    outcomes = posterior.argmax(axis=2)
    all_snps = np.arange(len(points))[:, None]
    clusters = _CLUSTER_OF_OUTCOME[outcomes]
    means = fits.means(DIPLOID_DESIGN)[all_snps, clusters]

    # From here on, arrays have a row for each point in a changed group.
    diploid_fraction = tables.weights[groups, 0]
    snps, samples = np.nonzero((diploid_fraction < 0.5) & np.isfinite(points[..., 0]))
    point_groups = groups[snps, samples]
    terms = tables.design[point_groups] * fits.centres[snps, None]
    changed_means = terms.reshape(-1, 4, 2, 3).sum(axis=3)  # (point, changed component, allele)
    distances = ((changed_means - points[snps, samples][:, None]) ** 2).sum(axis=2)
    gives_outcome = tables.outcomes[point_groups, DIPLOID_COMPONENTS:] == outcomes[snps, samples][:, None]
    nearest = np.where(gives_outcome, distances, np.inf).argmin(axis=1)

    moved = np.flatnonzero(gives_outcome.any(axis=1))
    means[snps[moved], samples[moved]] = changed_means[moved, nearest[moved]]
    clusters[snps[moved], samples[moved]] = tables.clusters[point_groups[moved], nearest[moved]]
    return means, fits.shapes[all_snps, clusters]
