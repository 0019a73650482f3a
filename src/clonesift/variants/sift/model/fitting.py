"""The noise model, from a weighted sample of alleles among which some are variants."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from clonesift.core.arrays import Floats
from clonesift.core.optimise import maximise
from clonesift.variants.sift.model.alleles import Alleles, total
from clonesift.variants.sift.model.labels import may_be_inherited
from clonesift.variants.sift.model.mixture import AlleleMixture
from clonesift.variants.sift.model.noise import Dispersion
from clonesift.variants.sift.model.noise_model import NoiseModel
from clonesift.variants.sift.model.rates import FIRST_RATE, SHAPE, classes, fit_factors
from clonesift.variants.sift.model.sampling import thin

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
    "run_graininess": (0, 3e-6, 1e-2),
    "run_correlation": (0, 0.3, 0.99),
    "run_outliers": (1e-6, 1e-4, 0.2),
    "run_together": (0, 0.03, 1),
    "run_tail": (
        0.5,
        1.3,
        2,
    ),  # The variants' part takes the far tail, so a free fit would come out too light.
}
_LOWEST, _CENTRE, _HIGHEST = (
    Dispersion(**{name: bounds[end] for name, bounds in _RANGES.items()}) for end in range(3)
)
_PRIOR_SD = 2.0  # On the logit of a parameter's place in its range.

_FITTED_ALLELES = 5_000
_ROUNDS = 2
_GRAIN_STEPS = (1, 10, 30, 100, 300, 1000)


def fit_noise_model(alleles: Alleles, weights: Floats) -> NoiseModel:
    usable = ~alleles.in_control & (alleles.panel_raised == 0) & ~may_be_inherited(alleles)
    alleles, weights = alleles[usable], weights[usable]
    dispersion, as_noise = _first_dispersion(alleles, weights), weights
    for _ in range(_ROUNDS):
        model = _with_rates(dispersion._replace(scale=1), alleles, weights, as_noise)
        rows, row_weights = thin(weights, _surprise(model, alleles), _FITTED_ALLELES)
        model = _with_dispersion(model, alleles[rows], row_weights)
        dispersion, as_noise = (
            model.dispersion,
            weights * AlleleMixture(alleles, weights, model).chance_of_noise,
        )
    errors = np.minimum(alleles.replicate_reads, 5 * model.expect(alleles).mean[:, None] + 2)
    rates = (as_noise @ total(errors) + 0.5) / (as_noise @ total(alleles.replicate_depth) + 1)
    return replace(model, replicate_rates=rates)


def _first_dispersion(alleles: Alleles, weights: Floats) -> Dispersion:
    """From too fine a grain, the fit would take clumps of errors for variants, and never leave that peak."""
    reads = total(alleles.reads + alleles.control_reads)
    rows, weights = thin(weights, 1 + np.minimum(reads, 30), _FITTED_ALLELES)
    alleles = alleles[rows]

    def score(dispersion: Dispersion) -> float:
        model = _with_rates(dispersion, alleles, weights, weights)
        prior = np.log(dispersion.run_graininess / _CENTRE.run_graininess) ** 2 / (2 * _PRIOR_SD**2)
        return float(weights @ AlleleMixture(alleles, weights, model).log_likelihoods(model) - prior)

    return max(
        (_CENTRE._replace(run_graininess=step * _CENTRE.run_graininess) for step in _GRAIN_STEPS), key=score
    )


def _surprise(model: NoiseModel, alleles: Alleles) -> Floats:
    """From 1 up: how much each allele has to say of the outliers."""
    scores = [
        np.maximum(reads - noise.mean, 0) ** 2 / (noise.variance + 1e-3)
        for noise, reads in model.in_turn(alleles)
    ]
    return np.asarray(1 + np.minimum(total(np.sum(scores, axis=0)), 1e3))


def _with_rates(dispersion: Dispersion, alleles: Alleles, weights: Floats, as_noise: Floats) -> NoiseModel:
    """Each sample's rates, as those of the samples before it times the shift between runs."""
    places, rates = classes(alleles), np.full(np.prod(SHAPE), FIRST_RATE)
    tables, cv2 = [], (1 + dispersion.site_variance) * (1 + dispersion.run_variance) - 1
    for reads, depth in (
        (alleles.panel_reads, alleles.panel_depth),
        (alleles.control_reads, alleles.control_depth),
    ):
        if depth.any():
            rates = rates * fit_factors(
                places, reads, depth * rates[places], cv2, weights, dispersion.run_graininess * depth
            )
        tables.append(rates)
    unshifted = NoiseModel(tables[0], rates, rates, np.ones(alleles.replicate_reads.shape[1]), dispersion)
    noise = unshifted.expect(alleles)
    clumping = dispersion.run_graininess * alleles.depth
    own_cv2 = noise.cv2 - clumping / np.maximum(noise.mean, 1e-12)
    shift = fit_factors(places, alleles.reads, noise.mean, own_cv2, as_noise, clumping)
    return replace(unshifted, case_rates=rates * shift)


def _with_dispersion(model: NoiseModel, alleles: Alleles, weights: Floats) -> NoiseModel:
    lowest, span = np.array(_LOWEST), np.subtract(_HIGHEST, _LOWEST)
    centre, start = logit((np.array([_CENTRE, model.dispersion]) - lowest) / span)
    mixture = AlleleMixture(alleles, weights, model)

    def at(place: Floats) -> NoiseModel:
        return replace(model, dispersion=Dispersion(*(lowest + span * expit(place)).tolist()))

    return at(maximise(lambda place: mixture.log_likelihoods(at(place)), weights, start, centre, _PRIOR_SD))
