"""Intensities to logarithms that can be compared between arrays."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from clonesift.core.arrays import Bools, Floats

_QUANTILES = np.linspace(0, 1, 23)[1:-1]
_FEWEST_SNPS = 200  # With fewer, an array's quantiles tell of its genotypes.
# The dimmest intensities are raised to this share of a SNP's total. Illumina's have no background, and are 0.
_BACKGROUND = 0.03
_LOGARITHMS = (3, 20)  # Linear intensities are either near 1, or in the hundreds.


@dataclass(frozen=True)
class Scale:
    is_logarithmic: bool
    offset: float
    target: Floats | None = None  # The quantiles that arrays are brought to,
    quantiles: Floats | None = None  # and (quantile, sample) their own.

    @classmethod
    def plain(cls, values: Floats) -> Self:
        """From a sample of SNPs, with no normalisation."""
        low, high = np.nanquantile(values, [0.01, 1])
        is_logarithmic = bool(_LOGARITHMS[0] < low and high < _LOGARITHMS[1])
        linear = 2**values if is_logarithmic else np.maximum(values, 0)
        total = np.median(totals[totals > 0]) if ((totals := linear.sum(axis=2)) > 0).any() else 1
        return cls(
            is_logarithmic, float(max(_BACKGROUND * total - np.nanquantile(linear, 0.01), total / 2000))
        )

    @classmethod
    def of(cls, values: Floats, is_normalised: Bools, target: Floats | None) -> Self:
        """An array that is not to be normalised is only shifted to the target's median."""
        plain = cls.plain(values)
        points = plain.points(values)
        is_filled = np.isfinite(points[..., 0]).sum(axis=0) >= _FEWEST_SNPS
        if not is_filled.any():
            return plain
        own = np.nanquantile(points[:, is_filled], _QUANTILES, axis=(0, 2))
        if target is None:
            target = np.median(
                own[:, is_normalised[is_filled]] if is_normalised[is_filled].any() else own, axis=1
            )
        shifted = target[:, None] + own[len(own) // 2] - target[len(own) // 2]
        quantiles = np.tile(target[:, None], len(is_filled))
        quantiles[:, is_filled] = np.where(is_normalised[is_filled], own, shifted)
        return cls(plain.is_logarithmic, plain.offset, target, quantiles)

    def points(self, values: Floats) -> Floats:
        """(SNP, sample, 2), with NaN for both alleles where either is missing or both are dark."""
        linear = self._linear(values)
        points = np.log2(linear + self.offset)
        points[~(linear[..., 0] + linear[..., 1] > 0)] = np.nan
        if self.target is not None and self.quantiles is not None:
            for sample, own in enumerate(self.quantiles.T):
                points[:, sample] += np.interp(points[:, sample], own, self.target - own)
        return np.asarray(points)

    def totals(self, values: Floats) -> Floats:
        """(SNP, sample): the logarithm of both alleles' sum."""
        linear = self._linear(values)
        return np.asarray(np.log2(linear[..., 0] + linear[..., 1] + self.offset))

    def _linear(self, values: Floats) -> Floats:
        return np.asarray(
            np.exp2(values, dtype=float) if self.is_logarithmic else np.maximum(values, 0, dtype=float)
        )
