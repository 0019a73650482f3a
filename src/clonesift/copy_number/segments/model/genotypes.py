"""Genotyping the normal's SNPs, and phasing them with its fragments."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.special import bdtr

from clonesift.copy_number.segments.model.snp_sites import ERROR_RATE, shows_allele
from clonesift.core.arrays import Bools, Ints
from clonesift.core.reads import Fragments
from clonesift.counting.model.snps import UNPHASED, Snps

# Both are chosen by us.
_MIN_BALANCE_P = 1e-3  # A site whose two alleles are less balanced than this is taken to lie in a repeat.
_REACH = 4  # A fragment links a SNP to this many of the following SNPs.


class GenotypeEvidence:
    """What the normal's fragments show at one contig's SNPs."""

    def __init__(self, snps: Snps) -> None:
        self.snps = snps
        self.reads = np.zeros((len(snps), 3), np.int64)  # The fragments of each allele, and of neither.
        self._links = np.zeros((len(snps), _REACH), np.int32)  # Fragments in phase, less those out of it.

    def add(self, fragments: Fragments) -> None:
        owner, snp, haplotype = fragments.fragment, fragments.snp, fragments.haplotype
        # Mates that overlap count once, and for neither haplotype if they differ.
        firsts = np.flatnonzero(np.diff(owner, prepend=-1) | np.diff(snp, prepend=-1))
        agree = np.minimum.reduceat(haplotype, firsts) == np.maximum.reduceat(haplotype, firsts)
        owner, snp, haplotype = owner[firsts], snp[firsts], np.where(agree, haplotype[firsts], 2)
        np.add.at(self.reads, (snp, haplotype), 1)
        owner, snp, sign = (column[haplotype < 2] for column in (owner, snp, 1 - 2 * haplotype))
        for lag in range(1, _REACH + 1):
            rows = np.flatnonzero((owner[lag:] == owner[:-lag]) & (snp[lag:] - snp[:-lag] <= _REACH))
            np.add.at(
                self._links, (snp[rows], snp[rows + lag] - snp[rows] - 1), sign[rows] * sign[rows + lag]
            )

    def shows(self, haplotype: int) -> Bools:
        """Return where an allele has too many reads to be errors."""
        return shows_allele(self.reads[:, haplotype], self.reads[:, 1 - haplotype])

    def homozygous(self) -> Bools:
        """Return where the normal is homozygous for the second allele."""
        return np.asarray(self.shows(1) & (self.reads[:, 0] <= 5 * ERROR_RATE * self.reads[:, 1]))

    def phased(self, kept: Bools) -> Snps:
        """Return the `kept` SNPs, with phase sets joined along the strongest links that fragments make."""
        snps, rows = self.snps, np.arange(len(self.snps))
        sets, unit = np.unique(
            np.where(snps.phase_set == UNPHASED, -1 - rows, snps.phase_set), return_inverse=True
        )
        left, lag = np.nonzero(self._links)
        right, margins = left + lag + 1, self._links[left, lag]
        joins = kept[left] & kept[right] & (unit[left] != unit[right])
        pairs = np.sort([unit[left[joins]], unit[right[joins]]], axis=0)
        joined, is_flipped = _join(len(sets), pairs, margins[joins])
        alleles = np.where(is_flipped[unit, None], snps.alleles[:, ::-1], snps.alleles)
        return replace(snps, alleles=alleles, phase_set=joined[unit])[kept]


def heterozygous(contigs: Sequence[GenotypeEvidence]) -> list[Bools]:
    """Return, for each contig, the sites that show both alleles in balance and at an ordinary depth.

    A site that is too deep is probably a collapsed repeat. See docs/segments.md, eq. 2.
    """
    depths = [contig.reads[:, :2].sum(axis=1) for contig in contigs]
    both = [
        contig.shows(0)
        & contig.shows(1)
        & (bdtr(contig.reads[:, :2].min(axis=1), depth, 0.5) > _MIN_BALANCE_P)
        for contig, depth in zip(contigs, depths, strict=True)
    ]
    called = np.concatenate([depth[rows] for depth, rows in zip(depths, both, strict=True)])
    typical = np.median(called) if len(called) else 0
    return [
        rows & (depth <= 1.5 * typical + 4 * np.sqrt(typical))
        for depth, rows in zip(depths, both, strict=True)
    ]


def _join(units: int, pairs: Ints, margins: Ints) -> tuple[Ints, Bools]:
    """Join phase sets along a maximum spanning forest of their links.

    `pairs` (2, link) are the linked sets, and `margins` (link,) the fragments in phase less those out of
    phase. Returns each set's component, and whether its haplotypes must be swapped.
    """
    net = coo_array((margins.astype(float), tuple(pairs.astype(np.int32))), (units, units)).tocsr()
    net.eliminate_zeros()
    forest = minimum_spanning_tree(-abs(net))
    forest = (abs(forest + forest.T).multiply(net)).tocoo()
    # Each unit has a node for either haplotype, and a link joins both.
    one, other = 2 * forest.row, 2 * forest.col + (forest.data < 0)
    edges = np.append(one, one ^ 1), np.append(other, other ^ 1)
    _, labels = connected_components(
        coo_array((np.ones(len(edges[0])), edges), (2 * units,) * 2), directed=False
    )
    return np.minimum(labels[::2], labels[1::2]).astype(np.int64), labels[::2] > labels[1::2]
