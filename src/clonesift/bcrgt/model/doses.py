"""The copy-number covariate: where a point lies, given its germline genotype and its segment's copies.

A *kind* is one sample's copy state on one contig. Its *purity* is the share of cells that have that state,
on any contig, and `doubt` the share of its own SNPs that are diploid after all.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from clonesift.bcrgt.model.clusters import Clusters
from clonesift.bcrgt.model.snp_arrays import DIPLOID
from clonesift.core.arrays import Bytes, Floats, Ints

# What a state is called: AA, AB, BB, AAB or ABB.
OUTCOMES = 5
DIPLOID_DESIGN = np.tile(np.eye(3), 2)
_GERMLINE = np.array([0, 1, 2, 0, 1, 1, 2])

# Below the lowest, a loss could not be told from a wrong mark. A gain may be of more copies than it says.
_PURITIES = np.array([0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1, 1.5, 2.5])
_USUAL_PURITY, _PURITY_SD = 0.9, 0.2
_USUAL_DOUBT, _DOUBT_POINTS, _MOST_DOUBT = 0.01, 30, 0.95
_CONTIGS = 32  # Any further ones share their kinds with these.
_NEARLY_HOMOZYGOUS = 0.25  # Below this ratio of doses, a point scatters as homozygous ones do.


class DoseStates(NamedTuple):
    """For each kind. States 0 to 2 are diploid; 3 to 6 are AA, AB with more A, AB with more B, and BB."""

    design: Floats  # (kind, state - 3, 6): its place, as weights of the centres
    chances: Floats  # (kind, state): what multiplies its germline genotype's share
    clusters: Ints  # (kind, state - 3): the one whose shape it has
    outcomes: Ints  # (kind, state)


@dataclass(frozen=True)
class Doses:
    """Arrays have a row for each kind. Kind 0 is diploid."""

    kinds: Ints  # (sample, state): that on the first contig, which the others follow
    copies: Ints  # (kind, 2): major and minor
    usual: Ints  # The sample's commonest total, to which its array was scaled.
    purity: Floats
    doubt: Floats

    @classmethod
    def of(cls, shares: Floats) -> Self:
        """`shares` (sample, state) are those of each sample's SNPs."""
        samples, states = np.nonzero((shares > 0) & (np.arange(shares.shape[1]) != DIPLOID))
        kinds = np.zeros(shares.shape, np.int32)
        kinds[samples, states] = 1 + _CONTIGS * np.arange(len(samples))
        samples, states = samples.repeat(_CONTIGS), states.repeat(_CONTIGS)
        usual = np.maximum(np.add(*np.divmod(shares.argmax(axis=1), 16)), 2)
        copies = np.column_stack(np.divmod(np.append(DIPLOID, states), 16))
        purity, doubt = (np.full(len(copies), value) for value in (_USUAL_PURITY, _USUAL_DOUBT))
        return cls(kinds, copies, np.append(2, usual[samples]), purity, np.append(1, doubt[1:]))

    def kinds_of(self, states: Bytes, contigs: Ints) -> Ints:
        firsts = self.kinds[np.arange(len(self.kinds)), states]
        return np.where(firsts > 0, firsts + contigs[:, None] % _CONTIGS, 0).astype(np.int32)

    def states(self, typical: Floats) -> DoseStates:
        """`typical` are a typical SNP's centres."""
        design, clusters = _places(self.copies, self.usual, self.purity, typical)
        chances = np.column_stack(
            [self.doubt[:, None].repeat(3, axis=1), np.outer(1 - self.doubt, [1, 0.5, 0.5, 1])]
        )
        major, minor = self.copies.T[:, :, None]
        uneven = np.where(minor == 0, [0, 1, 2, 0, 0, 2, 2], [0, 1, 2, 0, 3, 4, 2])
        return DoseStates(design, chances, clusters, np.where(major == minor, _GERMLINE, uneven))

    def fitted(
        self, points: Floats, kinds: Ints, clusters: Clusters, precision: Floats, typical: Floats
    ) -> Self:
        purity, doubt = self.purity.copy(), self.doubt.copy()
        for sample, own in enumerate(kinds.T):
            firsts = np.where(own > 0, own - (own - 1) % _CONTIGS, 0)
            for kind in np.setdiff1d(firsts, 0):
                rows = np.flatnonzero((firsts == kind) & np.isfinite(points[:, sample, 0]))
                is_gain = self.copies[kind, 1] > 0
                grid = _PURITIES[is_gain | (_PURITIES <= 1)]
                design, shapes = _places(self.copies[[kind]], self.usual[[kind]], grid, typical)
                there = clusters[rows]
                diploid = there.likelihoods(
                    points[rows, sample], precision[sample], DIPLOID_DESIGN, np.arange(3)
                )
                changed = there.likelihoods(points[rows, sample], precision[sample], design, shapes)
                shares = (there.sizes + 0.5) / (there.sizes + 0.5).sum(axis=1, keepdims=True)
                diploid = (diploid * shares).sum(axis=1)
                changed = (changed * (shares[:, _GERMLINE[3:]] * [1, 0.5, 0.5, 1])[:, None]).sum(axis=2)
                evidence, doubts = _mixed(diploid, changed, own[rows] - kind)
                best = np.argmax(evidence - ((grid - _USUAL_PURITY) / _PURITY_SD) ** 2 / 2)
                purity[kind : kind + _CONTIGS], doubt[kind : kind + _CONTIGS] = grid[best], doubts[:, best]
        return replace(self, purity=purity, doubt=doubt)


def _places(copies: Ints, usual: Ints, purity: Floats, typical: Floats) -> tuple[Floats, Ints]:
    """The design and the clusters. Intensity is linear in an allele's dose between two clusters."""
    scale = 2 / (purity * usual + 2 * (1 - purity))
    major, minor = scale * (purity * copies.T + 1 - purity)
    a = np.column_stack([major + minor, major, minor, 0 * major])
    weights = []
    for dose, (none, one, two) in ((a, typical[2::-1]), (a[:, ::-1], typical[3:])):
        step = np.maximum(np.where(dose > 1, two - one, one - none), 0.1)
        along = np.log2(1 + np.where(dose > 1, dose - 1, dose) * (2**step - 1)) / step
        weights.append(
            np.where(
                (dose > 1)[..., None],
                *(
                    np.stack(own, axis=-1)
                    for own in ((0 * along, 1 - along, along), (1 - along, along, 0 * along))
                ),
            )
        )
    is_even = (minor > _NEARLY_HOMOZYGOUS * major)[:, None]
    return np.concatenate([weights[0][..., ::-1], weights[1]], axis=-1), np.where(
        is_even, [0, 1, 1, 2], [0, 0, 2, 2]
    )


def _mixed(diploid: Floats, changed: Floats, contigs: Ints) -> tuple[Floats, Floats]:
    """For each column of `changed` (point, purity): the log evidence at the best doubts, and those doubts."""
    doubt, members = np.full((_CONTIGS, changed.shape[1]), 0.3), np.eye(_CONTIGS)[:, contigs]
    for _ in range(15):
        one, other = doubt[contigs] * diploid[:, None], (1 - doubt[contigs]) * changed
        doubt = (members @ (one / (one + other)) + _USUAL_DOUBT * _DOUBT_POINTS) / (
            members.sum(axis=1, keepdims=True) + _DOUBT_POINTS
        )
    return np.log(one + other).sum(axis=0), np.minimum(doubt, _MOST_DOUBT)
