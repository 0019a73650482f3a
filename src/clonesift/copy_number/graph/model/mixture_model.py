"""A mixture with its noise and its prior: all that it takes to score copies."""

from dataclasses import dataclass, replace

import numpy as np

from clonesift.copy_number.graph.model.likelihood import (
    CountNoise,
    Observed,
    allele_depths,
    angle_density,
    expected_angles,
    log_likelihood,
    log_total,
)
from clonesift.copy_number.graph.model.prior import StructurePrior
from clonesift.copy_number.graph.model.states import CopyStates, states_of
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.core.arrays import Floats, Ints

IMPOSSIBLE = 1e6  # The cost of copies of a chromosome that the patient was not born with.


_FEWEST_COPIES = 4
_WITHIN_BOUND = 0.995  # The share of the genome whose copies the states should reach.


@dataclass(frozen=True)
class MixtureModel:
    depths: Floats  # Reads for each base and copy, of the normal and then of each clone.
    noise: CountNoise
    prior: StructurePrior

    @property
    def states(self) -> CopyStates:
        return self.prior.states

    @property
    def fractions(self) -> Floats:
        return np.asarray(self.depths / self.depths.sum())

    @property
    def purity(self) -> float:
        return float(self.fractions[1:].sum())

    def raw_copies(self, observed: Observed) -> Floats:
        """(segment, allele): the mean copies in a tumour cell that the counts alone suggest, major first."""
        minor = np.sin(observed.angle) ** 2 * (observed.germline == 2)
        by_allele = observed.depth[:, None] * np.column_stack([1 - minor, minor])
        normal = self.depths[0] * (observed.germline[:, None] > np.arange(2))
        return np.asarray((by_allele - normal) / self.depths[1:].sum())

    def ploidy(self, observed: Observed) -> float:
        return float((observed.mean_depth - observed.mean_germline * self.depths[0]) / self.depths[1:].sum())

    def costs(self, observed: Observed, copies: Ints) -> Floats:
        """Of each row's own copies (row, allele, clone)."""
        costs = observed.megabases * self.prior.state_cost(copies) - log_likelihood(
            observed, copies, self.depths, self.noise
        )
        return np.where(copies.any(axis=2).sum(axis=1) > observed.germline, IMPOSSIBLE, costs)

    def pair_costs(self, observed: Observed) -> Floats:
        """(segment, pair): the same for every pair of states, with each distinct total worked out once."""
        rows, copies = observed.columns, self.states.copies[self.states.pairs]
        sums, place = self.states.totals
        first, second = allele_depths(copies, 2, self.depths).T
        angle = expected_angles(
            first, second, observed.stray[0], np.hypot(observed.block_bias, self.noise.block_bias)
        )
        costs = rows.megabases * self.prior.state_cost(copies) - np.log(
            angle_density(rows, angle, self.noise)
        )
        costs -= log_total(rows, sums @ self.depths[1:] + rows.germline * self.depths[0], self.noise)[
            :, place
        ]
        costs[copies.any(axis=2).sum(axis=1) > rows.germline] = IMPOSSIBLE
        return np.asarray(costs)

    def amplified_costs(self, observed: Observed) -> Floats:
        """(segment,): of the null state, whose copies are any beyond the bound (eq. 20)."""
        raw = self.raw_copies(observed)
        lacking = np.maximum(self.states.most + 1 - raw[:, 0], 0) * self.depths[1:].sum()
        fitting = log_total(observed, observed.depth + lacking, self.noise)
        # The share of all such copies that would fit as well.
        share = np.minimum(np.sqrt(1 / (observed.total + 1) + observed.depth_cv2(self.noise)), 1)
        costs = observed.megabases * self.prior.options.amplification_penalty - fitting - np.log(share)
        return np.where(observed.germline > 0, costs, IMPOSSIBLE)


def first_model(depths: Floats, observed: Observed, noise: CountNoise, options: GraphOptions) -> MixtureModel:
    """With no more states than the genome needs."""
    if options.likelihood == "poisson":
        noise = noise._replace(depth_cv2=0, patchiness=0, angle_variance=0)
    model = MixtureModel(
        depths, noise, StructurePrior(states_of(len(depths) - 1, options.max_copies), options)
    )
    major = model.raw_copies(observed)[:, 0]
    order = np.argsort(major)
    needed = np.interp(_WITHIN_BOUND * observed.length.sum(), observed.length[order].cumsum(), major[order])
    most = min(max(int(needed + 1.5), _FEWEST_COPIES), options.max_copies)
    return replace(model, prior=StructurePrior(states_of(len(depths) - 1, most), options))


def depths_for(purity: float, ploidy: float, shares: Floats, observed: Observed) -> Floats:
    """The haploid depths of a tumour whose clones have these `shares` of it."""
    fractions = np.append(max(1 - purity, 1e-6), purity * shares)
    return np.asarray(
        fractions * observed.mean_depth / ((1 - purity) * observed.mean_germline + purity * ploidy)
    )


def within_bounds(depths: Floats, observed: Observed, options: GraphOptions) -> Floats:
    """The nearest depths that keep to the user's bounds."""
    tumour = depths[1:].sum()
    own = [tumour / depths.sum(), (observed.mean_depth - observed.mean_germline * depths[0]) / tumour]
    purity, ploidy = bounded = np.clip(
        own, [options.min_purity, options.min_ploidy], [options.max_purity, options.max_ploidy]
    )
    return depths if (bounded == own).all() else depths_for(purity, ploidy, depths[1:] / tumour, observed)
