"""A mixture of clones with its noise and its prior: everything that is needed to score copy numbers."""

from dataclasses import dataclass, replace

import numpy as np

from clonesift.copy_number.graph.model.likelihood import (
    CountNoise,
    ObservedCounts,
    allele_depths,
    angle_density,
    expected_angle_table,
    germline_alleles,
    log_likelihood,
    total_log_likelihood,
)
from clonesift.copy_number.graph.model.prior import StructurePrior
from clonesift.copy_number.graph.model.states import CopyStates, states_of
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.core.arrays import Floats, Ints

IMPOSSIBLE = 1e6  # The cost of copies of an allele that the patient was not born with.
# The parameters of `CountNoise` that `--likelihood poisson` holds at zero.
OVERDISPERSION_FIELDS = ("depth_cv2", "short_segment_cv2", "angle_variance")

# Chosen by us, because fewer states are much faster: the states reach the copy numbers of this share of the
# genome, and at least this many copies.
_COVERED_FRACTION, _MIN_STATE_COPIES = 0.995, 4


@dataclass(frozen=True)
class MixtureModel:
    haploid_depths: Floats  # (1 + clone,): reads per base and copy, from normal cells and from each clone
    noise: CountNoise
    prior: StructurePrior

    @property
    def states(self) -> CopyStates:
        return self.prior.states

    @property
    def fractions(self) -> Floats:
        """(1 + clone,): the share of all cells that are normal, and that belong to each clone."""
        return np.asarray(self.haploid_depths / self.haploid_depths.sum())

    @property
    def purity(self) -> float:
        return float(self.fractions[1:].sum())

    @property
    def tumour_depth(self) -> float:
        """The reads per base from one copy in every tumour cell."""
        return float(self.haploid_depths[1:].sum())

    def raw_copies(self, observed: ObservedCounts) -> Floats:
        """Return the mean copies in a tumour cell (segment, allele) from the counts alone, major first."""
        minor_fraction = np.sin(observed.angle) ** 2 * (observed.germline == 2)
        depths = observed.depth[:, None] * np.column_stack([1 - minor_fraction, minor_fraction])
        from_normal_cells = self.haploid_depths[0] * germline_alleles(observed.germline)
        return np.asarray((depths - from_normal_cells) / self.tumour_depth)

    def ploidy(self, observed: ObservedCounts) -> float:
        return ploidy_at(self.haploid_depths, observed)

    def segment_costs(self, observed: ObservedCounts, copies: Ints) -> Floats:
        """Return the cost (segment,) of giving the segments these `copies` (segment, allele, clone)."""
        # docs/graph.md, eq. 14
        prior_costs = observed.megabases * self.prior.cost_per_megabase(copies)
        costs = prior_costs - log_likelihood(observed, copies, self.haploid_depths, self.noise)
        return np.where(_alleles_present(copies) > observed.germline, IMPOSSIBLE, costs)

    def pair_costs(self, observed: ObservedCounts) -> Floats:
        """Return `segment_costs` for every segment and every pair of states, as (segment, pair).

        The likelihood of the total count is computed only once for each distinct sum of the two alleles.
        """
        columns, copies = observed.as_columns, self.states.copies[self.states.pairs]
        depth_a, depth_b = allele_depths(copies, 2, self.haploid_depths).T
        block_biases = observed.total_block_bias(self.noise)
        angles = expected_angle_table(depth_a, depth_b, observed.background_depth[0], block_biases)
        costs = columns.megabases * self.prior.cost_per_megabase(copies)
        costs -= np.log(angle_density(columns, angles, self.noise))

        totals, total_of_pair = self.states.distinct_totals
        total_depths = totals @ self.haploid_depths[1:] + columns.germline * self.haploid_depths[0]
        costs -= total_log_likelihood(columns, total_depths, self.noise)[:, total_of_pair]
        costs[_alleles_present(copies) > columns.germline] = IMPOSSIBLE
        return np.asarray(costs)

    def amplified_costs(self, observed: ObservedCounts) -> Floats:
        """Return the cost (segment,) of the amplified state, in which an allele exceeds `max_copies`."""
        # docs/graph.md, eq. 16. The penalty is that of McPherson et al. 2015, eq. 20.
        major_copies = self.raw_copies(observed)[:, 0]
        missing_depth = np.maximum(self.states.max_copies + 1 - major_copies, 0) * self.tumour_depth
        best_log_likelihood = total_log_likelihood(observed, observed.depth + missing_depth, self.noise)
        # The depth's relative error stands for the share of amplified copy numbers that would fit as well.
        relative_error = np.minimum(np.sqrt(1 / (observed.total + 1) + observed.depth_cv2(self.noise)), 1)
        penalty = observed.megabases * self.prior.options.amplification_penalty
        costs = penalty - best_log_likelihood - np.log(relative_error)
        return np.where(observed.germline > 0, costs, IMPOSSIBLE)


def initial_model(
    haploid_depths: Floats, observed: ObservedCounts, noise: CountNoise, options: GraphOptions
) -> MixtureModel:
    """Make the model from which EM starts, with no more states than the genome needs at these depths."""
    if options.likelihood == "poisson":
        noise = noise._replace(**dict.fromkeys(OVERDISPERSION_FIELDS, 0))
    clones = len(haploid_depths) - 1
    model = MixtureModel(
        haploid_depths, noise, StructurePrior(states_of(clones, options.max_copies), options)
    )

    major_copies = model.raw_copies(observed)[:, 0]
    order = np.argsort(major_copies)
    covered_length = _COVERED_FRACTION * observed.length.sum()
    quantile = np.interp(covered_length, observed.length[order].cumsum(), major_copies[order])
    needed = int(quantile + 1.5)  # The nearest whole number, and one to spare.
    max_copies = min(max(needed, _MIN_STATE_COPIES), options.max_copies)
    return replace(model, prior=StructurePrior(states_of(clones, max_copies), options))


def depths_for(purity: float, ploidy: float, clone_shares: Floats, observed: ObservedCounts) -> Floats:
    """Return the haploid depths (1 + clone,) at which such a tumour gives the observed mean depth.

    `clone_shares` (clone,) is each clone's share of the tumour cells.
    """
    # EM works on the logarithms of the depths, so the normal's must stay above zero.
    fractions = np.append(max(1 - purity, 1e-6), purity * clone_shares)
    mean_copies = (1 - purity) * observed.mean_germline + purity * ploidy
    return np.asarray(fractions * observed.mean_depth / mean_copies)


def within_bounds(haploid_depths: Floats, observed: ObservedCounts, options: GraphOptions) -> Floats:
    """Return the haploid depths with their purity and ploidy clipped to the user's bounds."""
    tumour_depth = haploid_depths[1:].sum()
    unbounded = [tumour_depth / haploid_depths.sum(), ploidy_at(haploid_depths, observed)]
    lows, highs = [options.min_purity, options.min_ploidy], [options.max_purity, options.max_ploidy]
    bounded = np.clip(unbounded, lows, highs)
    if (bounded == unbounded).all():
        return haploid_depths
    purity, ploidy = bounded
    return depths_for(purity, ploidy, haploid_depths[1:] / tumour_depth, observed)


def ploidy_at(haploid_depths: Floats, observed: ObservedCounts) -> float:
    """Return the mean copy number of the tumour cells at which these depths give the observed mean depth."""
    from_normal_cells = observed.mean_germline * haploid_depths[0]
    return float((observed.mean_depth - from_normal_cells) / haploid_depths[1:].sum())


def _alleles_present(copies: Ints) -> Ints:
    """Count the alleles of which any clone has a copy, for each row of `copies` (row, allele, clone)."""
    return np.asarray(copies.any(axis=2).sum(axis=1))
