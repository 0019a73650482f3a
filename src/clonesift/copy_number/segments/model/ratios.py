"""A tumour's depth over that of its reference, and its allele counts, along the genome's axis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.ndimage import median_filter

from clonesift.copy_number.segments.model.imbalance import AllelicCounts
from clonesift.copy_number.segments.model.loci import GenomeAxis, nearest_bins
from clonesift.copy_number.segments.model.normalising import BinFeatures
from clonesift.copy_number.segments.model.reference import DepthReference
from clonesift.copy_number.segments.model.sample_bins import SampleBins
from clonesift.copy_number.segments.model.sexes import SexBins
from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.errors import InputError
from clonesift.core.warnings import warn

# All of these are chosen by us.
_DROPOUT_WINDOW, _MANY_DROPOUTS = 11, 0.005  # In bins, and as a share of them.
_MIN_DEPTH = 0.05  # With no reference, a bin below this share of the median is taken not to be covered.
_SPREAD_OFFSET = 0.1  # A few normals may agree by chance, so their spread counts as at least this.


@dataclass(frozen=True)
class DepthRatios:
    """A tumour's usable bins in the genome's order. The arrays have the shape (bin,)."""

    axis: GenomeAxis
    bins: BinFeatures
    ratio: Floats  # The depth over that of two copies in the reference, on any scale.
    germline: Ints  # The copies that the patient was born with.
    is_autosomal: Bools
    alleles: AllelicCounts
    sex: str
    # Further features for the `Normaliser`.
    curves: Sequence[Floats] = ()
    waves: Sequence[Floats] = ()
    noise: Sequence[Floats] = ()

    def only(self, rows: Bools) -> Self:
        return replace(
            self,
            bins=BinFeatures(*(column[rows] for column in vars(self.bins).values())),
            ratio=self.ratio[rows],
            germline=self.germline[rows],
            is_autosomal=self.is_autosomal[rows],
            curves=[feature[rows] for feature in self.curves],
            waves=[feature[rows] for feature in self.waves],
            noise=[feature[rows] for feature in self.noise],
        )


def depth_ratios(sample: SampleBins, sex: str | None) -> DepthRatios:
    """Divide the tumour's depth by its reference, and leave out the bins that cannot be used."""
    bins, sex_bins = sample.features, sample.sex_bins
    sex = sex or _inferred_sex(sample)
    germline = sex_bins.copies(sex)
    alleles = sample.alleles[germline[nearest_bins(bins.locus, sample.alleles.locus)] == 2]
    ratios = DepthRatios(sample.axis, bins, sample.depth, germline, sex_bins.is_autosomal, alleles, sex)
    if sample.is_ratio:
        ratios = replace(ratios, ratio=sample.depth * germline / 2)

    if len(normals := _normals_with_two_copies(sample, sex)):
        reference = DepthReference.of(normals, bins.kinds)
        ratios = replace(
            ratios,
            ratio=ratios.ratio / reference.depth,
            curves=[np.log(reference.depth)],
            waves=list(reference.waves),
            noise=[np.log(reference.spread + _SPREAD_OFFSET)] if len(normals) > 2 else [],
        )
    is_usable = np.isfinite(ratios.ratio) & (germline > 0)
    is_usable &= ~(sex_bins.may_be_pseudoautosomal & (germline == 1))
    if not len(normals) and not sample.is_ratio:
        warn("the depth is corrected only for GC content, as it has no reference. Give --normals if you can")
        is_usable &= bins.relative(sample.depth) > _MIN_DEPTH
    # A library of amplicons has only stray reads off target.
    if 2 * np.sum(sample.depth[bins.is_off_target & is_usable] > 0) < np.sum(bins.is_off_target & is_usable):
        is_usable &= ~bins.is_off_target
    if not (ratios.ratio[is_usable] > 0).any():
        raise InputError(
            "no bin of a chromosome has reads in both the tumour and its reference. Check the counts"
        )
    ratios = ratios.only(is_usable)
    return ratios.only(~_is_dropout(ratios.ratio))


def _is_dropout(ratio: Floats) -> Bools:
    """Tell which zeros stand for missing values: they are many and scattered, and no other bin comes near."""
    around = median_filter(ratio, _DROPOUT_WINDOW, mode="nearest")
    is_dropout = (ratio == 0) & (around > 0)
    is_low = (ratio > 0) & (ratio < around / 2)
    if is_dropout.sum() < max(_MANY_DROPOUTS * len(ratio), 2 * is_low.sum(), _DROPOUT_WINDOW):
        return np.zeros(len(ratio), bool)
    warn("%d scattered bins have a depth of exactly 0, and are taken for missing", is_dropout.sum())
    return np.asarray(is_dropout)


def _inferred_sex(sample: SampleBins) -> str:
    sex_bins = sample.sex_bins
    if sample.is_ratio:
        return sex_bins.sex_by_snps() or sex_bins.sex_by_ratio(sample.depth)
    depth = sample.features.relative(sample.depth if sample.own_normal is None else sample.own_normal)
    return sex_bins.sex_by_snps() or sex_bins.sex_by_depth(depth)


def _normals_with_two_copies(sample: SampleBins, sex: str) -> Floats:
    """Return the depths (normal, bin) that make the reference, as if each normal had two of X and of Y."""
    sex_bins, normals = sample.sex_bins, sample.normals
    if len(normals) and not sample.is_ratio:
        sexes = sex_bins.normals_sexes(np.array([sample.features.relative(depth) for depth in normals]))
        return np.asarray(normals * 2 / [sex_bins.normals_copies(each == "XY") for each in sexes])
    if sample.pool is not None:
        male_share = _male_share(sex_bins, sample.pool, sample.own_normal, sex)
        return (sample.pool * 2 / sex_bins.normals_copies(male_share))[None]
    if sample.own_normal is not None:
        return (sample.own_normal * 2 / sex_bins.normals_copies(sex == "XY"))[None]
    return normals


def _male_share(sex_bins: SexBins, pool: Floats, own_normal: Floats | None, sex: str) -> float:
    """Return the share of men in a pool, from its depth of X, against the patient's normal if any."""
    if own_normal is None:
        x = sex_bins.relative_depth(pool, sex_bins.is_x)
    else:
        ratio = pool / np.where(own_normal > 0, own_normal, np.nan)
        x = sex_bins.relative_depth(ratio, sex_bins.is_x) / (2 if sex == "XY" else 1)
    return float(np.clip(2 - 2 * np.nan_to_num(x, nan=1), 0, 1))
