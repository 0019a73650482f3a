"""The likelihood of a noise model, given alleles among which some are variants."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from clonesift.core.arrays import Floats, Ints
from clonesift.variants.sift.model.alleles import Alleles, total
from clonesift.variants.sift.model.evidence import with_variant
from clonesift.variants.sift.model.noise_model import NoiseModel
from clonesift.variants.sift.model.rates import classes

# Variants are a mixture over these fractions, each where it would stand clear of the allele's noise:
_FRACTIONS = np.geomspace(1e-5, 1, 24)[:, None, None]
# by so many standard deviations, and for its skew by so many of the clumps in which errors come.
_CLEAR_SDS, _CLEAR_CLUMPS = 3, 1.5


class AlleleMixture:
    """The variants' part is fixed by the first model, and keeps them out of the noise's fit."""

    def __init__(self, alleles: Alleles, weights: Floats, first: NoiseModel) -> None:
        self._alleles, self._first = alleles, first
        noise = first.expect(alleles)
        variance, mean = total(noise.variance), total(noise.mean)
        least = _CLEAR_SDS * np.sqrt(variance) + _CLEAR_CLUMPS * variance / np.maximum(mean, 1e-12)
        clear = _FRACTIONS[:, 0] * total(alleles.depth) > least
        rows = np.flatnonzero(total(alleles.reads) - mean > np.sqrt(variance) + 1)
        by_strand = with_variant(alleles.reads[rows], _FRACTIONS * alleles.depth[rows], noise[rows])
        as_variant = by_strand[..., 0] * by_strand[..., 1] * clear[:, rows]

        # The share of alleles that are variants at each fraction, by EM.
        null = noise[rows].probability(alleles.reads[rows]) + 1e-300
        shares, exposure = np.full(len(clear), 1e-4), clear @ weights + 1
        for _ in range(50):
            mixed = (1 - shares @ clear[:, rows]) * null + shares @ as_variant
            shares = shares * (as_variant @ (weights[rows] / mixed)) / exposure
            shares = shares / max(1, 2 * shares.sum())
        self._not_variant, self._as_variant = 1 - shares @ clear, np.zeros(len(alleles))
        self._as_variant[rows] = shares @ as_variant
        self.chance_of_noise = np.ones(len(alleles))
        self.chance_of_noise[rows] = 1 / (1 + self._as_variant[rows] / (self._not_variant[rows] * null))

    def log_likelihoods(self, model: NoiseModel) -> Floats:
        causes = [noise.by_cause(reads) for noise, reads in model.in_turn(self._alleles)]
        *others, case = np.sum(causes, axis=1)
        high, unseen = self._high_before
        if len(high):
            # An outlier in a normal's run leaves the case as it was. Such sites alone tell how often the case
            # has one, for there it would look like a variant.
            chance = causes[-2].run_outlier[high] / (others[-1][high] + 1e-300)
            case[high] += chance * (model.expect(unseen).probability(unseen.reads) - case[high])
        mixed = self._not_variant * case + self._as_variant
        return np.asarray(np.log(np.add([*others, mixed], 1e-300)).sum(axis=0))

    @cached_property
    def _high_before(self) -> tuple[Ints, Alleles]:
        """The rows that are high in the control, or else the panel, and those alleles without it."""
        alleles = self._alleles
        has_control = alleles.control_depth.any()
        reads, depth = (
            (alleles.control_reads, alleles.control_depth)
            if has_control
            else (alleles.panel_reads, alleles.panel_depth)
        )
        rows = np.flatnonzero(total(reads) > total(depth * self._first.control_rates[classes(alleles)]) + 1)
        high, nothing = alleles[rows], np.zeros((len(rows), 2))
        if has_control:
            return rows, replace(high, control_reads=nothing, control_depth=nothing)
        return rows, replace(high, panel_reads=nothing, panel_depth=nothing)
