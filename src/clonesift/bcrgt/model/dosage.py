"""The copy-number covariate: where a point lies, given its germline genotype and its segment's copy state.

A *copy group* is the SNPs of one sample that have one copy state and lie on one contig. Group 0 stands for
all diploid SNPs. Two things are learnt for the others. The *purity* is the fraction of cells that have the
copy state, and is the same on every contig. The *diploid fraction* is the fraction of a group's SNPs that
behave as diploid in spite of their segment, which allows for wrong segments.

The constants in this file were chosen by us. The paper's covariate is in paper_model.py.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from clonesift.bcrgt.model.clusters import ClusterFits
from clonesift.bcrgt.model.mixture_kernel import DIPLOID_COMPONENTS, ComponentTables
from clonesift.bcrgt.model.snp_arrays import DIPLOID, major_copies, minor_copies, total_copies
from clonesift.core.arrays import Bytes, Floats, Ints

# The posterior is over five outcomes, which are what the mixture's seven components can be called.
OUTCOMES = 5
OUTCOME_AA, OUTCOME_AB, OUTCOME_BB, OUTCOME_AAB, OUTCOME_ABB = range(OUTCOMES)
DIPLOID_DESIGN = np.tile(np.eye(3), 2)  # (cluster, 6): a diploid component's mean is its cluster's centre

# The components are diploid AA, AB and BB, and then changed AA, AB with more A, AB with more B, and BB.
_DIPLOID_OUTCOMES = [OUTCOME_AA, OUTCOME_AB, OUTCOME_BB]
_BALANCED_OUTCOMES = [*_DIPLOID_OUTCOMES, OUTCOME_AA, OUTCOME_AB, OUTCOME_AB, OUTCOME_BB]
_LOSS_OUTCOMES = [*_DIPLOID_OUTCOMES, OUTCOME_AA, OUTCOME_AA, OUTCOME_BB, OUTCOME_BB]
_GAIN_OUTCOMES = [*_DIPLOID_OUTCOMES, OUTCOME_AA, OUTCOME_AAB, OUTCOME_ABB, OUTCOME_BB]
_CHANGED_GENOTYPES = np.array([0, 1, 1, 2])  # The germline genotypes of the four changed components.
_CHANGED_WEIGHTS = [1, 0.5, 0.5, 1]  # Either allele of a germline AB may be the major one.

# Below a purity of 0.4, a loss cannot be told from a wrong segment. The values above 1 are for a gain of more
# copies than its segment says.
_PURITY_GRID = np.array([0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1, 1.5, 2.5])
_PURITY_PRIOR_MEAN, _PURITY_PRIOR_SD = 0.9, 0.2
# The prior trusts a segment, with the weight of so many SNPs. The cap keeps the changed components possible.
_DIPLOID_FRACTION_PRIOR, _DIPLOID_FRACTION_PRIOR_SNPS = 0.01, 30
_MAX_DIPLOID_FRACTION = 0.95
_DIPLOID_FRACTION_START, _DIPLOID_FRACTION_ROUNDS = 0.3, 15
_CONTIGS = 32  # Enough for the human chromosomes. Further contigs share their groups with these.
_NEARLY_HOMOZYGOUS = 0.25  # Up to this ratio of minor to major dose, a point scatters as homozygotes do.
_MIN_CLUSTER_GAP = 0.1  # In log2 intensity. It guards a division.


@dataclass(frozen=True)
class DosageModel:
    """The copy groups of a batch, and what has been learnt about each."""

    first_groups: Ints  # (sample, copy state): the group on contig 0. Those on the other contigs follow it.
    copies: Ints  # (group, 2): of the major and the minor allele
    modal_copies: Ints  # (group,): the sample's commonest total copy number, and at least 2
    purity: Floats  # (group,)
    diploid_fraction: Floats  # (group,)

    @classmethod
    def initial(cls, state_fractions: Floats) -> Self:
        """Make groups for the copy states that occur. `state_fractions` (sample, state) are of the SNPs."""
        is_changed = np.arange(state_fractions.shape[1]) != DIPLOID
        samples, states = np.nonzero((state_fractions > 0) & is_changed)
        first_groups = np.zeros(state_fractions.shape, np.int32)
        first_groups[samples, states] = 1 + _CONTIGS * np.arange(len(samples))

        group_states = np.append(DIPLOID, states.repeat(_CONTIGS))
        copies = np.column_stack([major_copies(group_states), minor_copies(group_states)])
        sample_modes = np.maximum(total_copies(state_fractions.argmax(axis=1)), 2)
        modal_copies = np.append(2, sample_modes[samples.repeat(_CONTIGS)])
        purity = np.full(len(copies), _PURITY_PRIOR_MEAN)
        diploid_fraction = np.append(1, np.full(len(copies) - 1, _DIPLOID_FRACTION_PRIOR))
        return cls(first_groups, copies, modal_copies, purity, diploid_fraction)

    def copy_groups(self, states: Bytes, contigs: Ints) -> Ints:
        """Return the groups (SNP, sample) for copy `states` (SNP, sample) on `contigs` (SNP,)."""
        first = self.first_groups[np.arange(len(self.first_groups)), states]
        return np.where(first > 0, first + contigs[:, None] % _CONTIGS, 0).astype(np.int32)

    def components(self, typical_centres: Floats) -> ComponentTables:
        """Describe each group's components to the kernel. `typical_centres` (6,) are an average SNP's."""
        design, clusters = _changed_components(self.copies, self.modal_copies, self.purity, typical_centres)
        # docs/bcrgt.md, eq. 7
        diploid_weights = self.diploid_fraction[:, None].repeat(DIPLOID_COMPONENTS, axis=1)
        changed_weights = np.outer(1 - self.diploid_fraction, _CHANGED_WEIGHTS)
        major, minor = self.copies.T[:, :, None]
        unbalanced_outcomes = np.where(minor == 0, _LOSS_OUTCOMES, _GAIN_OUTCOMES)
        outcomes = np.where(major == minor, _BALANCED_OUTCOMES, unbalanced_outcomes)
        return ComponentTables(
            design, np.column_stack([diploid_weights, changed_weights]), clusters, outcomes
        )

    def updated(
        self,
        points: Floats,
        groups: Ints,
        fits: ClusterFits,
        array_precision: Floats,
        typical_centres: Floats,
    ) -> Self:
        """Estimate the purities and the diploid fractions, with the SNPs' clusters held fixed.

        `points` are (SNP, sample, 2), `groups` (SNP, sample) and `array_precision` (sample,).
        """
        purity, diploid_fraction = self.purity.copy(), self.diploid_fraction.copy()
        for sample, sample_groups in enumerate(groups.T):
            contigs = (sample_groups - 1) % _CONTIGS
            first_groups = np.where(sample_groups > 0, sample_groups - contigs, 0)
            for first in np.setdiff1d(first_groups, 0):
                rows = np.flatnonzero((first_groups == first) & np.isfinite(points[:, sample, 0]))
                has_both_alleles = self.copies[first, 1] > 0
                grid = _PURITY_GRID[has_both_alleles | (_PURITY_GRID <= 1)]
                design, clusters = _changed_components(
                    self.copies[[first]], self.modal_copies[[first]], grid, typical_centres
                )
                if_diploid, if_changed = _likelihoods(
                    fits[rows], points[rows, sample], array_precision[sample], design, clusters
                )
                log_likelihood, fractions = _fit_diploid_fractions(if_diploid, if_changed, contigs[rows])
                # docs/bcrgt.md, eq. 23
                best = np.argmax(log_likelihood - ((grid - _PURITY_PRIOR_MEAN) / _PURITY_PRIOR_SD) ** 2 / 2)
                purity[first : first + _CONTIGS] = grid[best]
                diploid_fraction[first : first + _CONTIGS] = fractions[:, best]
        return replace(self, purity=purity, diploid_fraction=diploid_fraction)


def _changed_components(
    copies: Ints, modal_copies: Ints, purity: Floats, typical_centres: Floats
) -> tuple[Floats, Ints]:
    """Return the design (n, 4, 6) of the four changed components, and the clusters (n, 4) that shape them.

    `copies` (n, 2), `modal_copies` (n,) and `purity` (n,) are broadcast against each other.
    """
    # A fixed amount of DNA goes on an array, so the commonest copy number looks like two copies.
    # docs/bcrgt.md, eq. 20
    scale = 2 / (purity * modal_copies + 2 * (1 - purity))
    major, minor = scale * (purity * copies.T + 1 - purity)
    doses_of_a = np.column_stack([major + minor, major, minor, 0 * major])
    doses_of_b = doses_of_a[:, ::-1]

    # The clusters AA, AB and BB have 2, 1 and 0 copies of A, so A's centres and weights are reversed.
    weights_of_a = _interpolation_weights(doses_of_a, typical_centres[2::-1])[..., ::-1]
    weights_of_b = _interpolation_weights(doses_of_b, typical_centres[3:])
    design = np.concatenate([weights_of_a, weights_of_b], axis=-1)

    looks_heterozygous = minor > _NEARLY_HOMOZYGOUS * major
    return design, np.where(looks_heterozygous[:, None], [0, 1, 1, 2], [0, 0, 2, 2])


def _interpolation_weights(doses: Floats, levels: Floats) -> Floats:
    """Return the weights (..., 3) of an allele's centres at 0, 1 and 2 copies that give its `doses` (...).

    Intensity, not its logarithm, is taken to be linear in the dose between two clusters. `levels` (3,) are
    the allele's log intensities at 0, 1 and 2 copies in an average SNP.
    """
    # docs/bcrgt.md, eq. 21
    is_above_one = doses > 1
    gap = np.maximum(np.where(is_above_one, levels[2] - levels[1], levels[1] - levels[0]), _MIN_CLUSTER_GAP)
    extra_dose = np.where(is_above_one, doses - 1, doses)
    t = np.log2(1 + extra_dose * (2**gap - 1)) / gap
    from_one_to_two = np.stack([0 * t, 1 - t, t], axis=-1)
    from_none_to_one = np.stack([1 - t, t, 0 * t], axis=-1)
    return np.where(is_above_one[..., None], from_one_to_two, from_none_to_one)


def _likelihoods(
    fits: ClusterFits, points: Floats, array_precision: float, design: Floats, clusters: Ints
) -> tuple[Floats, Floats]:
    """Return the likelihoods of one array's `points` (SNP, 2) if diploid (SNP,) and if changed (SNP, purity).

    `design` (purity, 4, 6) and `clusters` (purity, 4) describe the changed components.
    """
    counts = fits.sizes + 0.5
    frequencies = counts / counts.sum(axis=1, keepdims=True)
    changed_priors = frequencies[:, _CHANGED_GENOTYPES] * _CHANGED_WEIGHTS
    diploid = fits.densities(points, array_precision, DIPLOID_DESIGN, np.arange(3))
    changed = fits.densities(points, array_precision, design, clusters)
    return (diploid * frequencies).sum(axis=1), (changed * changed_priors[:, None]).sum(axis=2)


def _fit_diploid_fractions(if_diploid: Floats, if_changed: Floats, contigs: Ints) -> tuple[Floats, Floats]:
    """Fit each contig's diploid fraction by EM, at each purity.

    The arguments are the likelihoods (SNP,) and (SNP, purity), and the SNPs' contigs (SNP,). Returns the log
    likelihood (purity,) and the fractions (contig, purity).
    """
    fractions = np.full((_CONTIGS, if_changed.shape[1]), _DIPLOID_FRACTION_START)
    is_on_contig = np.eye(_CONTIGS)[:, contigs]  # (contig, SNP)
    snp_counts = is_on_contig.sum(axis=1, keepdims=True) + _DIPLOID_FRACTION_PRIOR_SNPS
    for _ in range(_DIPLOID_FRACTION_ROUNDS):
        # docs/bcrgt.md, eq. 22
        diploid = fractions[contigs] * if_diploid[:, None]
        likelihood = diploid + (1 - fractions[contigs]) * if_changed
        diploid_snps = is_on_contig @ (diploid / likelihood)
        fractions = (diploid_snps + _DIPLOID_FRACTION_PRIOR * _DIPLOID_FRACTION_PRIOR_SNPS) / snp_counts
    return np.log(likelihood).sum(axis=0), np.minimum(fractions, _MAX_DIPLOID_FRACTION)
