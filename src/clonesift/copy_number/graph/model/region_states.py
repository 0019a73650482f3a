"""The copies that a region may have, and the density of its depth and angle under each."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from clonesift.copy_number.graph.model.likelihood import expected_angle_table
from clonesift.copy_number.graph.model.regions import Regions
from clonesift.copy_number.graph.model.states import states_of
from clonesift.core.arrays import Floats, Ints

# All of these were chosen by us.
_MAX_CLONE_DIFFERENCE = {1: 0, 2: 2, 3: 1}  # In copies of one allele, for each number of clones.
_DELETION_ODDS = 0.02  # A cell seldom survives the loss of both alleles of a whole region.
_PARTS = 4  # The fractional states between two whole numbers.
_PART_SD = 0.1  # In copies. It makes the parts overlap into a continuum.
_UPWARD_SHARE = 0.3  # Of `balance_error`. An error in the block bias can also raise a balanced angle.
_BIAS_KNOTS = 6


class RegionNoise(NamedTuple):
    """How the regions stray from the depth and the angle of their copies, beyond the sampling of reads."""

    depth_error: float  # The standard deviation of the systematic error in log depth, such as waves.
    angle_error: float
    scatter_scale: float  # A factor on the scatter that neighbouring segments showed.
    block_bias: float  # As in `CountNoise`.
    balance_error: float  # It stands for `angle_error` in a balanced region, and mostly lowers the angle.

    def sds(self, regions: Regions) -> tuple[Floats, Floats]:
        """Return the scales (region, 1) of the log depth and of the angle."""
        # docs/mixture.md, eq. 2
        depth = regions.depth_sampling + self.scatter_scale * regions.depth_scatter + self.depth_error**2
        angle = regions.angle_sampling + self.scatter_scale * regions.angle_scatter + self.angle_error**2
        return np.sqrt(depth)[:, None], np.sqrt(angle)[:, None]


@dataclass(frozen=True)
class RegionStates:
    """First the whole states, in which each clone has whole copies, and then the fractional ones.

    In a fractional state, one allele has gained or lost a copy in any share of the tumour's cells. These
    states keep a subclonal change from arguing for a higher ploidy or for another clone.
    """

    clones: int
    max_copies: int  # Of an allele.

    @cached_property
    def allele_copies(self) -> Ints:
        """(allele state, clone)"""
        copies = states_of(self.clones, self.max_copies).copies
        return np.asarray(copies[np.ptp(copies, axis=1) <= _MAX_CLONE_DIFFERENCE[self.clones]])

    @cached_property
    def whole(self) -> Ints:
        """(whole state, allele, clone)"""
        return np.asarray(self.allele_copies[self._pairs])

    @cached_property
    def fractional(self) -> Floats:
        """(fractional state, allele): the mean copies. Those of the first allele are whole."""
        parts = (np.arange(self.max_copies * _PARTS) + 0.5) / _PARTS
        return np.stack(np.meshgrid(np.arange(self.max_copies + 1), parts), axis=-1).reshape(-1, 2)

    def __len__(self) -> int:
        return len(self.whole) + len(self.fractional)

    def mean_copies(self, haploid_depths: Floats) -> Floats:
        """Return each state's mean copies in a tumour cell, as (state, allele)."""
        return np.vstack([self.whole @ haploid_depths[1:] / haploid_depths[1:].sum(), self.fractional])

    def whole_prior(self, allele_prior: Floats) -> Floats:
        """Return the prior of the whole states, given that of `allele_copies`."""
        return np.asarray(allele_prior[self._pairs].prod(axis=1) * self._pair_factors)

    def fractional_prior(self, ancestor: Floats) -> Floats:
        """Return the prior of the fractional states, given that of an allele's copies in the `ancestor`."""
        # Part of a copy was lost from the next whole number, or gained on the last one unless that is 0.
        other, below = self.fractional.astype(int).T
        prior = ancestor[other] * (ancestor[below + 1] + ancestor[below] * (below > 0)) / (2 * _PARTS)
        return np.asarray(prior * np.where(other + below == 0, _DELETION_ODDS, 1))

    def densities(self, regions: Regions, haploid_depths: Floats, noise: RegionNoise, states: Ints) -> Floats:
        """Return the density (region, state) of each region's log depth and angle. `states` ascend."""
        # docs/mixture.md, eq. 3
        tumour_depth, whole = haploid_depths[1:].sum(), np.searchsorted(states, len(self.whole))
        copies = self.mean_copies(haploid_depths)[states]
        first, second = (haploid_depths[0] + tumour_depth * copies).T
        total = np.maximum(first + second, 2 * regions.background_depth)
        biases, (depth_sd, angle_sd) = np.hypot(regions.block_bias, noise.block_bias), noise.sds(regions)

        def angles(first: Floats, second: Floats) -> Floats:
            if not regions.angles_follow_copies:
                first = second = first + second
            return expected_angle_table(first, second, regions.background_depth, biases, _BIAS_KNOTS)

        angle = angles(first, second)
        depth_z = (regions.log_depth[:, None] - np.log(total)) / depth_sd
        angle_z = (regions.angle[:, None] - angle) / angle_sd
        area = np.tile(2 * np.pi * depth_sd * angle_sd, len(total))
        # The minor allele is the rarer one, so any error makes balanced alleles look unbalanced.
        balanced = np.flatnonzero(np.isclose(first, second) | (not regions.angles_follow_copies))
        below, above = (
            noise._replace(angle_error=noise.balance_error * share).sds(regions)[1] / angle_sd
            for share in (1, _UPWARD_SHARE)
        )
        angle_z[:, balanced] /= np.where(angle_z[:, balanced] < 0, below, above)
        area[:, balanced] *= (below + above) / 2
        distance = depth_z**2 + angle_z**2
        if whole < len(states):
            # A fractional state is stretched along the line on which its second allele's copies change.
            shift = _PART_SD * tumour_depth
            along_depth = shift / total[whole:] / depth_sd
            along_angle = (angles(first[whole:], second[whole:] + shift) - angle[:, whole:]) / angle_sd
            stretch = 1 + along_depth**2 + along_angle**2
            projection = along_depth * depth_z[:, whole:] + along_angle * angle_z[:, whole:]
            distance[:, whole:] -= projection**2 / stretch
            area[:, whole:] *= np.sqrt(stretch)
        base = 1 + distance / 4  # Student's t in two dimensions, with four degrees of freedom.
        return np.asarray(1 / (base * base * base * area))

    @cached_property
    def _pairs(self) -> Ints:
        return np.column_stack(np.tril_indices(len(self.allele_copies)))

    @cached_property
    def _pair_factors(self) -> Floats:
        orderings = 1 + (self._pairs[:, 0] != self._pairs[:, 1])
        is_deleted = (self.whole.sum(axis=1) == 0).any(axis=1)
        return np.asarray(orderings * np.where(is_deleted, _DELETION_ODDS, 1))


# Candidates with the same states share one instance, and so its tables.
region_states_of = cache(RegionStates)
