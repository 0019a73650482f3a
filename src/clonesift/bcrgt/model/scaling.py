"""Turn raw intensities into log intensities that can be compared between arrays.

The constants in this file were chosen by us.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from clonesift.core.arrays import Bools, Floats

_QUANTILES = np.linspace(0, 1, 23)[1:-1]  # An odd number of them, so that the middle one is the median.
_MIN_SNPS = 200  # With fewer, an array's quantiles reflect its genotypes, so it is not normalised.
# Illumina's intensities have no background, and can be 0. An offset raises the dimmest to this fraction of
# the median total intensity.
_BACKGROUND = 0.03
# Values within this range are taken to be log2 already, as linear ones are either near 1 or in the hundreds.
_LOG2_RANGE = (3, 20)


@dataclass(frozen=True)
class IntensityScale:
    """The transformation of a batch's intensities. Without quantiles, it only takes logarithms."""

    is_logarithmic: bool  # Whether the files hold log2 intensities.
    offset: float  # It is added before the logarithm is taken.
    target_quantiles: Floats | None = None  # (quantile,)
    array_quantiles: Floats | None = None  # (quantile, sample): the values that are mapped onto the target's

    @classmethod
    def unnormalised(cls, intensities: Floats) -> Self:
        """Choose the offset from the `intensities` (SNP, sample, 2) of a sample of SNPs."""
        low, high = np.nanquantile(intensities, [0.01, 1])
        is_logarithmic = bool(_LOG2_RANGE[0] < low and high < _LOG2_RANGE[1])
        linear = 2**intensities if is_logarithmic else np.maximum(intensities, 0)
        # docs/bcrgt.md, eq. 1
        totals = linear.sum(axis=2)
        median_total = np.median(totals[totals > 0]) if (totals > 0).any() else 1
        offset = max(_BACKGROUND * median_total - np.nanquantile(linear, 0.01), median_total / 2000)
        return cls(is_logarithmic, float(offset))

    @classmethod
    def normalised(cls, intensities: Floats, is_normalised: Bools, target: Floats | None) -> Self:
        """Learn a quantile normalisation from the `intensities` (SNP, sample, 2) of a sample of SNPs.

        The arrays that `is_normalised` (sample,) leaves out are only shifted to the target's median. `target`
        (quantile,) comes from trained priors. By default it is the median over the normalised arrays.
        """
        # Yang et al. 2014, "Quantile normalization"
        scale = cls.unnormalised(intensities)
        points = scale.points(intensities)
        has_enough = np.isfinite(points[..., 0]).sum(axis=0) >= _MIN_SNPS
        if not has_enough.any():
            return scale
        observed = np.nanquantile(points[:, has_enough], _QUANTILES, axis=(0, 2))
        is_normalised = is_normalised[has_enough]
        if target is None:
            target = np.median(observed[:, is_normalised] if is_normalised.any() else observed, axis=1)
        middle = len(_QUANTILES) // 2
        shifted_target = target[:, None] + observed[middle] - target[middle]
        array_quantiles = np.tile(target[:, None], len(has_enough))
        array_quantiles[:, has_enough] = np.where(is_normalised, observed, shifted_target)
        return cls(scale.is_logarithmic, scale.offset, target, array_quantiles)

    def points(self, intensities: Floats) -> Floats:
        """Return the log intensities (SNP, sample, 2). Both are NaN if either is missing or both are 0."""
        # docs/bcrgt.md, eq. 1
        linear = self._linear(intensities)
        points = np.log2(linear + self.offset)
        points[~(linear[..., 0] + linear[..., 1] > 0)] = np.nan
        if self.target_quantiles is not None and self.array_quantiles is not None:
            for sample, quantiles in enumerate(self.array_quantiles.T):
                # docs/bcrgt.md, eq. 2
                points[:, sample] += np.interp(
                    points[:, sample], quantiles, self.target_quantiles - quantiles
                )
        return np.asarray(points)

    def log_totals(self, intensities: Floats) -> Floats:
        """Return the log2 of both alleles' summed intensity (SNP, sample), with no normalisation."""
        linear = self._linear(intensities)
        return np.asarray(np.log2(linear[..., 0] + linear[..., 1] + self.offset))

    def _linear(self, intensities: Floats) -> Floats:
        if self.is_logarithmic:
            return np.asarray(np.exp2(intensities, dtype=float))
        return np.asarray(np.maximum(intensities, 0, dtype=float))


def row_medians(values: Floats) -> Floats:
    """Return the median of each row without its NaN. Unlike `np.nanmedian`, this never warns."""
    ordered = np.sort(values, axis=1)  # NaN comes last.
    counts = np.isfinite(ordered).sum(axis=1)
    middle_two = np.take_along_axis(ordered, np.column_stack([(counts - 1) // 2, counts // 2]), axis=1)
    return np.asarray(middle_two.mean(axis=1))
