"""The noise model, from a weighted sample of alleles among which some are variants."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from clonesift.arrays import Floats
from clonesift.sift.alleles import Alleles, total
from clonesift.sift.evidence import with_variant
from clonesift.sift.model import NoiseModel
from clonesift.sift.noise import Dispersion, Noise
from clonesift.sift.rates import SHAPE, classes, fit_factors
from clonesift.sift.sampling import thin
from clonesift.sift.scoring import maximise

# Each parameter's range, and the centre of its weak prior, which decides only where there are few reads.
_RANGES = {
    "scale": (0.2, 1, 5),
    "burst": (0, 0.3, 100),
    "site_variance": (1e-2, 0.7, 20),
    "site_correlation": (0, 0.5, 0.99),
    "site_outliers": (1e-6, 1e-3, 0.2),
    "site_together": (0, 0.03, 1),
    "site_tail": (0.5, 1.5, 4),
    "run_variance": (1e-4, 0.03, 3),
    "run_correlation": (0, 0.3, 0.99),
    "run_outliers": (1e-6, 1e-4, 0.2),
    "run_together": (0, 0.03, 1),
    "run_tail": (0.5, 1.5, 4),
}
_LOWEST, _CENTRE, _HIGHEST = (
    Dispersion(**{name: bounds[end] for name, bounds in _RANGES.items()}) for end in range(3)
)
_PRIOR_SD = 2.0  # On the logit of a parameter's place in its range.

_FIRST_RATE = 1e-3
_FITTED_ALLELES = 5_000
_ROUNDS = 2
# Variants are a mixture over these fractions, each where it would stand clear of the allele's noise.
_FRACTIONS = np.geomspace(1e-5, 1, 24)[:, None, None]
_CLEAR_SDS, _CLEAR_READS = 3, 1.5


def fit_noise_model(alleles: Alleles, weights: Floats) -> NoiseModel:
    usable = ~alleles.in_control & (alleles.panel_raised == 0)
    alleles, weights = alleles[usable], weights[usable]
    dispersion, as_noise = _CENTRE, weights
    for _ in range(_ROUNDS):
        model = _with_rates(dispersion._replace(scale=1), alleles, weights, as_noise)
        noise = model.expect(alleles)
        rows, row_weights = thin(weights, _surprise(model, alleles), _FITTED_ALLELES)
        variants = _Variants(alleles[rows], noise[rows])
        model, shares = _with_dispersion(model, variants, row_weights)
        dispersion = model.dispersion
        as_noise = weights * _Variants(alleles, noise).chance_of_noise(model, shares)
    errors = np.minimum(alleles.replicate_reads, 5 * noise.mean[:, None] + 2)
    rates = (as_noise @ total(errors) + 0.5) / (as_noise @ total(alleles.replicate_depth) + 1)
    return replace(model, replicate_rates=rates)


def _surprise(model: NoiseModel, alleles: Alleles) -> Floats:
    """From 1 up: how much each allele has to say of the outliers."""
    scores = [
        np.maximum(reads - noise.mean, 0) ** 2 / (noise.variance + 1e-3)
        for noise, reads in model.in_turn(alleles)
    ]
    return np.asarray(1 + np.minimum(total(np.sum(scores, axis=0)), 1e3))


def _with_rates(dispersion: Dispersion, alleles: Alleles, weights: Floats, as_noise: Floats) -> NoiseModel:
    """Each sample's rates, as those of the samples before it times the shift between runs."""
    places, rates = classes(alleles), np.full(np.prod(SHAPE), _FIRST_RATE)
    tables, cv2 = [], (1 + dispersion.site_variance) * (1 + dispersion.run_variance) - 1
    for reads, depth in (
        (alleles.panel_reads, alleles.panel_depth),
        (alleles.control_reads, alleles.control_depth),
    ):
        if depth.any():
            rates = rates * fit_factors(places, reads, depth * rates[places], cv2, weights)
        tables.append(rates)
    unshifted = NoiseModel(tables[0], rates, rates, np.ones(alleles.replicate_reads.shape[1]), dispersion)
    noise = unshifted.expect(alleles)
    shift = fit_factors(places, alleles.reads, noise.mean, noise.cv2, as_noise)
    return replace(unshifted, case_rates=rates * shift)


class _Variants:
    """The probability of each allele's reads at each fraction. It keeps variants out of the noise's fit."""

    def __init__(self, alleles: Alleles, noise: Noise) -> None:
        self.alleles = alleles
        spread = np.sqrt(total(noise.variance))
        self.clear = _FRACTIONS[:, 0] * total(alleles.depth) > _CLEAR_SDS * spread + _CLEAR_READS
        self.probability = np.zeros(self.clear.shape)
        rows = np.flatnonzero(total(alleles.reads - noise.mean) > spread + 1)
        by_strand = with_variant(alleles.reads[rows], _FRACTIONS * alleles.depth[rows], noise[rows])
        self.probability[:, rows] = by_strand[..., 0] * by_strand[..., 1] * self.clear[:, rows]

    def null(self, model: NoiseModel) -> Floats:
        return model.expect(self.alleles).probability(self.alleles.reads) + 1e-300

    def chance_of_noise(self, model: NoiseModel, shares: Floats) -> Floats:
        null = (1 - shares @ self.clear) * self.null(model)
        return np.asarray(null / (null + shares @ self.probability))

    def fit_shares(self, null: Floats, weights: Floats) -> Floats:
        """The share of alleles that are variants at each fraction, by EM."""
        shares, exposure = np.full(len(self.clear), 1e-4), self.clear @ weights + 1
        for _ in range(50):
            mixed = (1 - shares @ self.clear) * null + shares @ self.probability
            shares = shares * (self.probability @ (weights / mixed)) / exposure
            shares = shares / max(1, 2 * shares.sum())
        return shares


def _with_dispersion(model: NoiseModel, variants: _Variants, weights: Floats) -> tuple[NoiseModel, Floats]:
    lowest, span = np.array(_LOWEST), np.subtract(_HIGHEST, _LOWEST)
    centre, start = logit((np.array([_CENTRE, model.dispersion]) - lowest) / span)
    shares = variants.fit_shares(variants.null(model), weights)
    not_variant, as_variant = 1 - shares @ variants.clear, shares @ variants.probability

    alleles = variants.alleles
    typical = total(alleles.control_depth * model.control_rates[classes(alleles)])
    high = np.flatnonzero(total(alleles.control_reads) > typical + 1)
    nothing = np.zeros((len(high), 2))
    unseen = replace(alleles[high], control_reads=nothing, control_depth=nothing)

    def at(place: Floats) -> NoiseModel:
        return replace(model, dispersion=Dispersion(*(lowest + span * expit(place)).tolist()))

    def log_likelihoods(place: Floats) -> Floats:
        trial = at(place)
        causes = [noise.by_cause(reads) for noise, reads in trial.in_turn(alleles)]
        *others, case = np.sum(causes, axis=1)
        if len(high):
            # An outlier in the control's run leaves the case as it was. Such sites alone tell how often the
            # case has one, for there it would look like a variant.
            chance = causes[-2].run_outlier[high] / (others[-1][high] + 1e-300)
            case[high] += chance * (trial.expect(unseen).probability(unseen.reads) - case[high])
        return np.asarray(np.log(np.add([*others, not_variant * case + as_variant], 1e-300)).sum(axis=0))

    return at(maximise(log_likelihoods, weights, start, centre, _PRIOR_SD)), shares
