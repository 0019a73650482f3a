"""Bringing a tumour's bins or SNP counts, and its normals, into the same bins along the genome's axis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from clonesift.copy_number.segments.model.imbalance import AllelicCounts
from clonesift.copy_number.segments.model.loci import GenomeAxis, nearest_bins, run_of_row, run_starts
from clonesift.copy_number.segments.model.normalising import BinFeatures
from clonesift.copy_number.segments.model.sexes import SexBins
from clonesift.copy_number.segments.model.snp_sites import heterozygous_counts
from clonesift.copy_number.segments.result import DepthBins, SnpCounts, rows_of
from clonesift.core.arrays import Floats, Ints
from clonesift.core.errors import InputError

_SITE_GAP, _SITE_BIN, _MAX_SITE_BINS = 200, 1024, 100_000  # Chosen by us: see `_site_bins`.


@dataclass(frozen=True)
class SampleBins:
    """All that is known of one tumour, in the bins of its chromosomes. A depth has the shape (bin,)."""

    axis: GenomeAxis
    features: BinFeatures
    sex_bins: SexBins
    depth: Floats
    is_ratio: bool
    normals: Floats  # (normal, bin), with NaN where a normal lacks the bin.
    own_normal: Floats | None
    pool: Floats | None
    alleles: AllelicCounts
    site_loci: Ints | None  # Of all sites, if the heterozygous ones were found in the tumour alone.

    @classmethod
    def of(cls, bins: DepthBins | None, sites: SnpCounts | None, normals: Sequence[DepthBins]) -> Self:
        """The arguments are those of `segment_genome`."""
        own_normal = pool = None
        if sites is None:
            assert bins is not None
            axis = GenomeAxis.of(bins.contig, bins.end)
        else:
            axis = GenomeAxis.of(*((bins.contig, bins.end) if bins else (sites.contig, sites.position + 1)))
            site_loci = axis.loci(sites.contig, sites.position)
            order = _in_order(site_loci, *sites.tumour.T)
            sites, site_loci = rows_of(sites, order), site_loci[order]
            if bins is None and normals:
                bins = _sites_in_bins(sites, site_loci, normals[0], axis)
            elif bins is None:
                bins, own_normal, pool = _sites_as_bins(sites, site_loci)

        loci = axis.loci(bins.contig, (bins.start + bins.end) // 2)
        order = _in_order(loci, bins.start, bins.end)
        bins, loci = rows_of(bins, order), loci[order]
        features = BinFeatures(
            loci,
            np.maximum(bins.end - bins.start, 1),
            np.full(len(loci), np.nan) if bins.gc is None else bins.gc,
            np.zeros(len(loci), bool) if bins.is_off_target is None else bins.is_off_target,
        )
        if sites is None:
            alleles = _alleles_of_bins(bins, loci)
            snps = np.zeros(len(loci)) if bins.snps is None else np.nan_to_num(bins.snps)
            exposure = features.width * (bins.depth > 0) * 1.0
        else:
            alleles = heterozygous_counts(sites, site_loci)
            snps = np.bincount(nearest_bins(loci, alleles.locus), alleles.trust, len(loci)) * 1.0
            exposure = np.bincount(nearest_bins(loci, site_loci), minlength=len(loci)) * 1.0
        sex_bins = SexBins.of(bins.contig, loci, snps, exposure)
        depths = np.reshape([matched_depths(normal, bins) for normal in normals], (-1, len(loci)))
        unvouched = site_loci if sites and sites.normal is None else None
        return cls(
            axis, features, sex_bins, bins.depth, bins.is_ratio, depths, own_normal, pool, alleles, unvouched
        )


def matched_depths(normal: DepthBins, bins: DepthBins) -> Floats:
    """Return a normal's depth in each of `bins`, or NaN where it has no bin with the same coordinates."""
    axis = GenomeAxis(np.unique(bins.contig))
    # Complex numbers sort by their real part and then by their imaginary part.
    own, wanted = (axis.loci(each.contig, each.start) + 1j * each.end for each in (normal, bins))
    order = np.argsort(own)
    rows = order[np.minimum(np.searchsorted(own[order], wanted), len(own) - 1)]
    return np.where(own[rows] == wanted, normal.depth[rows], np.nan)


def _in_order(loci: Ints, *tie_breaks: Ints) -> Ints:
    """Return the rows that are on the axis, in its order."""
    order = np.lexsort((*tie_breaks, loci))
    if not (loci >= 0).any():
        raise InputError("no bin or SNP lies on a chromosome that the other input has")
    return order[loci[order] >= 0]


def _alleles_of_bins(bins: DepthBins, loci: Ints) -> AllelicCounts:
    if bins.snps is None or bins.major is None or bins.minor is None:
        return AllelicCounts(loci[:0], *np.zeros((4, 0)))
    major, minor = np.maximum(bins.major, bins.minor), np.minimum(bins.major, bins.minor)
    return AllelicCounts(loci, major, minor, bins.snps, np.ones(len(loci)))[(major > 0) & (bins.snps > 0)]


def _sites_in_bins(sites: SnpCounts, loci: Ints, bins: DepthBins, axis: GenomeAxis) -> DepthBins:
    """Return a normal's bins with the tumour's mean depth at the sites in each."""
    first, last = (np.searchsorted(loci, axis.loci(bins.contig, edge)) for edge in (bins.start, bins.end))
    sums = np.append(0, sites.tumour.sum(axis=1).cumsum())
    depth = np.where(last > first, (sums[last] - sums[first]) / np.maximum(last - first, 1), np.nan)
    return replace(bins, depth=depth, is_ratio=False)


def _sites_as_bins(sites: SnpCounts, loci: Ints) -> tuple[DepthBins, Floats | None, Floats | None]:
    """Group sites into bins. Return the tumour's, and the depths of the normal and the pool in them."""
    starts = _site_bins(loci)
    normal = None if sites.normal is None else sites.normal.sum(axis=1)
    gc, own_normal, pool = (
        None if values is None else _bin_means(values, starts) for values in (sites.gc, normal, sites.pool)
    )
    start, end = sites.position[starts], np.maximum.reduceat(sites.position, starts) + 1
    depth = _bin_means(sites.tumour.sum(axis=1), starts)
    return DepthBins(sites.contig[starts], start, end, depth, gc=gc), own_normal, pool


def _site_bins(loci: Ints) -> Ints:
    """Return the first site of each bin.

    Sites that lie close together share their reads, so a bin is a run of them, of about a kilobase at most.
    Where that would make too many bins, they are windows of twice that width, or of four times, and so on.
    """
    runs = np.flatnonzero(np.diff(loci, prepend=-2 * _SITE_GAP) > _SITE_GAP)
    window = np.asarray(loci - loci[runs][run_of_row(runs, len(loci))]) // _SITE_BIN
    starts, width = np.union1d(runs, run_starts(window)), _SITE_BIN
    while len(starts) > _MAX_SITE_BINS:
        width *= 2
        starts = run_starts(loci // width)
    return starts


def _bin_means(values: Floats | Ints, starts: Ints) -> Floats:
    """Return the mean of the known `values` in each bin, or NaN if it has none."""
    is_known, rows = np.isfinite(values), run_of_row(starts, len(values))
    sums, counts = (np.bincount(rows, column) for column in (np.where(is_known, values, 0), is_known))
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
