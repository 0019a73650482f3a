"""From a sample's bins or SNP counts, and its normals, to depth ratios and allele counts along one axis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from clonesift.copy_number.segments.model.imbalance import AllelicCounts
from clonesift.copy_number.segments.model.loci import GenomeAxis
from clonesift.copy_number.segments.model.normalising import BinFeatures
from clonesift.copy_number.segments.model.reference import DepthReference
from clonesift.copy_number.segments.model.sexes import SexBins
from clonesift.copy_number.segments.model.snp_sites import bin_means, heterozygous_counts, site_bins
from clonesift.copy_number.segments.result import DepthBins, SnpCounts, rows_of
from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.errors import InputError

_MIN_DEPTH = 0.05  # Chosen by us: with no reference, a bin below this share of the median is not covered.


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

    def only(self, rows: Bools) -> "DepthRatios":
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


def depth_ratios(
    bins: DepthBins | None, sites: SnpCounts | None, normals: Sequence[DepthBins], sex: str | None
) -> DepthRatios:
    """Divide the tumour's depth by its reference. The arguments are those of `segment_genome`."""
    own_normal = pool = None
    if bins is not None:
        axis = GenomeAxis.of(bins.contig, bins.end)
    else:
        assert sites is not None
        axis = GenomeAxis.of(sites.contig, sites.position + 1)
    if sites is not None:
        site_loci = axis.loci(sites.contig, sites.position)
        order = _in_order(site_loci, *sites.tumour.T)
        sites, site_loci = rows_of(sites, order), site_loci[order]
        if bins is None and normals:
            bins = _sites_in_bins(sites, site_loci, normals[0], axis)
        elif bins is None:
            bins, own_normal, pool = _sites_as_bins(sites, site_loci)
    assert bins is not None
    loci = axis.loci(bins.contig, (bins.start + bins.end) // 2)
    order = _in_order(loci, bins.start)
    bins, loci = rows_of(bins, order), loci[order]
    features = BinFeatures(
        loci,
        np.maximum(bins.end - bins.start, 1),
        np.full(len(loci), np.nan) if bins.gc is None else bins.gc,
        np.zeros(len(loci), bool) if bins.is_off_target is None else bins.is_off_target,
    )

    if sites is None:
        alleles, exposure = _alleles_of_bins(bins, loci), features.width * (bins.depth > 0) * 1.0
        snps = np.zeros(len(loci)) if bins.snps is None else np.nan_to_num(bins.snps)
    else:
        alleles = heterozygous_counts(sites, site_loci)
        snps, exposure = (
            np.bincount(nearest_bins(loci, each), minlength=len(loci)) * 1.0
            for each in (alleles.locus, site_loci)
        )
    sex_bins = SexBins.of(bins.contig, loci, snps, exposure)

    depths: Floats = np.reshape([_matched(normal, bins, axis) for normal in normals], (-1, len(loci)))
    if bins.is_ratio:
        sex = sex or sex_bins.sex_by_snps() or sex_bins.sex_by_ratio(bins.depth)
        depth = bins.depth / sex_bins.for_two_copies(np.ones(len(loci)), sex == "XY")
        depths[:, sex_bins.is_y & (sex == "XX")] = np.nan
    else:
        depth = bins.depth
        scale = _kind_medians(depth if own_normal is None else own_normal, features)
        sex = sex or _sex(sex_bins, depth / scale, None if own_normal is None else own_normal / scale, sites)
        if len(depths):
            sexes = sex_bins.normals_sexes(
                np.array([each / _kind_medians(each, features) for each in depths])
            )
            depths = np.array(
                [sex_bins.for_two_copies(*pair) for pair in zip(depths, np.equal(sexes, "XY"), strict=True)]
            )
        elif pool is not None:
            depths = sex_bins.for_two_copies(pool, _male_share(sex_bins, pool, own_normal, sex))[None]
        elif own_normal is not None:
            depths = sex_bins.for_two_copies(own_normal, sex == "XY")[None]

    germline = sex_bins.copies(sex)
    alleles = alleles[germline[nearest_bins(loci, alleles.locus)] == 2]
    ratios = DepthRatios(axis, features, depth, germline, sex_bins.is_autosomal, alleles, sex)
    if len(depths):
        reference = DepthReference.of(depths, features.kinds)
        ratios = replace(
            ratios,
            ratio=depth / reference.depth,
            curves=[np.log(reference.depth)],
            waves=list(reference.waves),
            noise=[np.log(reference.spread + 0.1)] if len(depths) > 2 else [],
        )
    is_usable = np.isfinite(ratios.ratio) & (germline > 0)
    if not len(depths) and not bins.is_ratio:
        is_usable &= _is_covered(depth / _kind_medians(depth, features))
    if not (ratios.ratio[is_usable] > 0).any():
        raise InputError("no bin of a chromosome has reads, in both the tumour and its reference")
    return ratios.only(is_usable)


def nearest_bins(bin_loci: Ints, loci: Ints) -> Ints:
    """Return the bin whose middle is nearest to each of `loci`."""
    return np.searchsorted((bin_loci[:-1] + bin_loci[1:]) // 2, loci)


def _in_order(loci: Ints, *tie_breaks: Ints) -> Ints:
    """Return the rows that are on the axis, in its order."""
    order = np.lexsort((*tie_breaks, loci))
    return order[loci[order] >= 0]


def _sites_as_bins(sites: SnpCounts, loci: Ints) -> tuple[DepthBins, Floats | None, Floats | None]:
    """Group sites into bins. Return the tumour's, and the depths of the normal and the pool in them."""
    starts = site_bins(loci)
    normal = None if sites.normal is None else sites.normal.sum(axis=1)
    gc, own_normal, pool = (
        None if values is None else bin_means(values, starts) for values in (sites.gc, normal, sites.pool)
    )
    start, end = sites.position[starts], np.maximum.reduceat(sites.position, starts) + 1
    depth = bin_means(sites.tumour.sum(axis=1), starts)
    return DepthBins(sites.contig[starts], start, end, depth, gc=gc), own_normal, pool


def _sites_in_bins(sites: SnpCounts, loci: Ints, bins: DepthBins, axis: GenomeAxis) -> DepthBins:
    """Return a normal's bins with the tumour's mean depth at the sites in each."""
    first, last = (np.searchsorted(loci, axis.loci(bins.contig, edge)) for edge in (bins.start, bins.end))
    sums = np.append(0, sites.tumour.sum(axis=1).cumsum())
    depth = np.where(last > first, (sums[last] - sums[first]) / np.maximum(last - first, 1), np.nan)
    return replace(bins, depth=depth, is_ratio=False)


def _alleles_of_bins(bins: DepthBins, loci: Ints) -> AllelicCounts:
    if bins.snps is None or bins.major is None or bins.minor is None:
        return AllelicCounts(loci[:0], *np.zeros((3, 0)))
    major, minor = np.maximum(bins.major, bins.minor), np.minimum(bins.major, bins.minor)
    return AllelicCounts(loci, major, minor, bins.snps)[(major > 0) & (bins.snps > 0)]


def _matched(normal: DepthBins, bins: DepthBins, axis: GenomeAxis) -> Floats:
    """Return a normal's depth in each of the tumour's `bins`, or NaN where it has no such bin."""
    own, wanted = (axis.loci(each.contig, each.start) + 1j * each.end for each in (normal, bins))
    order = np.argsort(own)
    rows = order[np.minimum(np.searchsorted(own[order], wanted), len(own) - 1)]
    return np.where(own[rows] == wanted, normal.depth[rows], np.nan)


def _kind_medians(depth: Floats, bins: BinFeatures) -> Floats:
    """Return, for each bin, the median depth of the covered bins of its kind."""
    medians = np.ones(len(depth))
    for rows in bins.kinds:
        if len(covered := depth[rows & (depth > 0)]):
            medians[rows] = np.median(covered)
    return medians


def _is_covered(relative_depth: Floats) -> Bools:
    return relative_depth > _MIN_DEPTH


def _sex(sex_bins: SexBins, tumour: Floats, own_normal: Floats | None, sites: SnpCounts | None) -> str:
    by_snps = sex_bins.sex_by_snps()
    return by_snps or sex_bins.sex_by_depth(tumour if own_normal is None else own_normal)


def _male_share(sex_bins: SexBins, pool: Floats, own_normal: Floats | None, sex: str) -> float:
    """Return the share of men in a pool, from its depth of X, against the patient's normal if any."""
    if own_normal is None:
        x = sex_bins.relative_depth(pool, sex_bins.is_x)
    else:
        ratio = pool / np.where(own_normal > 0, own_normal, np.nan)
        x = sex_bins.relative_depth(ratio, sex_bins.is_x) / (2 if sex == "XY" else 1)
    share = float(np.clip(2 - 2 * np.nan_to_num(x, nan=1), 0, 1))
    return share if share > 0.1 else 0
