"""Runs of like segments, on which mixtures are compared.

A table may have a hundred segments or a hundred thousand. Merging them gives a few hundred regions in either
case, so the choice of a mixture depends little on how the genome was cut.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from clonesift.copy_number.graph.model.em import GraphData
from clonesift.core.arrays import Bools, Floats, Ints

# All of these were chosen by us.
_FULL_SHARE = 1 / 300  # A region with this share of the genome, 10 Mb of a human one, is a whole observation.
_UNLIKE = 14.0  # The chi-square, on two degrees of freedom, above which neighbours stay apart.
_MAX_REGIONS = 250
# Regions share their events and their waves, so all of them count as at most this many observations. That is
# about three for each arm of a human chromosome.
_MAX_TOTAL_WEIGHT = 120


@dataclass(frozen=True)
class Regions:
    """The longest regions that have two alleles in the germline, longest first. Each array is (region,)."""

    weight: Floats  # At most 1. Short regions are many and unreliable, so they count in part.
    log_depth: Floats
    depth_sampling: Floats  # The variance of `log_depth` from the sampling of reads.
    depth_scatter: Floats  # Its further variance from the scatter between neighbouring segments.
    angle: Floats
    angle_sampling: Floats
    angle_scatter: Floats
    block_bias: Floats  # As in `ObservedCounts`, but each segment is at least one block.
    background_depth: float
    angles_follow_copies: bool = True  # If not, all regions are taken as balanced, as under waves alone.

    def __len__(self) -> int:
        return len(self.weight)

    def __getitem__(self, rows: Ints | slice) -> Self:
        columns = {name: values[rows] for name, values in vars(self).items() if np.ndim(values)}
        return replace(self, **columns)


def merge_segments(data: GraphData) -> tuple[Regions, Ints]:
    """Return the regions, and for each segment the row of its region, or -1 if it is in none."""
    observed = data.observed
    has_reads = (observed.total > 0) & (observed.genome_share > 0)
    rows = np.flatnonzero(has_reads & (observed.germline == 2))
    own = observed[rows]
    values = np.array([np.log(own.depth), own.angle])  # (measure, segment), as are the next two
    sampling = np.array([1 / own.total, 1 / (4 * own.informative + 2)])
    variances = np.array([1 / own.total + own.depth_cv2(data.noise), own.angle_variance(data.noise)])
    precisions = 1 / variances
    precisions[1, own.informative == 0] *= 1e-6
    follows_break = np.diff(data.graph.follows_break.cumsum()[rows], prepend=-1) > 0
    starts_region = _merged(values, precisions, own.genome_share, follows_break)

    firsts, region = np.flatnonzero(starts_region), starts_region.cumsum() - 1
    shares = precisions / np.add.reduceat(precisions, firsts, axis=1)[:, region]
    log_depth, angle = np.add.reduceat(shares * values, firsts, axis=1)
    depth_sampling, angle_sampling = np.add.reduceat(shares**2 * sampling, firsts, axis=1)
    depth_scatter, angle_scatter = np.add.reduceat(shares**2 * (variances - sampling), firsts, axis=1)
    block_bias = np.add.reduceat(shares[1] * np.hypot(own.block_bias, 2 * np.sqrt(sampling[1])), firsts)
    size = np.add.reduceat(own.genome_share, firsts) / _FULL_SHARE
    regions = Regions(
        np.minimum(size, 1),  # docs/mixture.md, eq. 1
        log_depth,
        depth_sampling,
        depth_scatter,
        angle,
        angle_sampling,
        angle_scatter,
        np.minimum(block_bias, 1),
        float(observed.background_depth[0]),
    )
    longest = np.argsort(-size, kind="stable")[:_MAX_REGIONS]
    rank, region_of_segment = np.full(len(regions), -1), np.full(len(observed), -1)
    rank[longest] = np.arange(len(longest))
    region_of_segment[rows] = rank[region]
    regions = regions[longest]
    weight = regions.weight * min(_MAX_TOTAL_WEIGHT / regions.weight.sum(), 1)
    return replace(regions, weight=weight), region_of_segment


def _merged(values: Floats, precisions: Floats, genome_share: Floats, follows_break: Bools) -> Bools:
    """Tell which segments start a region. In each round, the most alike neighbours are joined.

    In a table that is already cut at its steps, the steps pass for scatter and would keep nothing apart. So
    nothing is joined if most of the genome lies in segments that are whole observations.
    """
    starts_region = np.ones(len(genome_share), bool)
    if np.average(genome_share >= _FULL_SHARE, weights=genome_share) > 0.5:
        return starts_region
    while True:
        firsts = np.flatnonzero(starts_region)
        precision = np.add.reduceat(precisions, firsts, axis=1)
        means = np.add.reduceat(precisions * values, firsts, axis=1) / precision
        distance = (np.diff(means) ** 2 / (1 / precision[:, 1:] + 1 / precision[:, :-1])).sum(axis=0)
        distance[follows_break[firsts[1:]]] = np.inf
        # Ties go to every second boundary, so that a run of equal segments halves in each round.
        padded = np.pad(distance + 1e-9 * (np.arange(len(distance)) % 2), 1, constant_values=np.inf)
        is_nearest = (padded[1:-1] < padded[:-2]) & (padded[1:-1] <= padded[2:]) & (distance < _UNLIKE)
        if not is_nearest.any():
            return starts_region
        starts_region[firsts[1:][is_nearest]] = False
