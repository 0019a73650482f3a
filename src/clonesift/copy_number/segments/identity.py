"""Checking that a tumour and its normal are one person's, on the passes that count their segments."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from clonesift.copy_number.segments.lanes import Lanes
from clonesift.copy_number.segments.model.genotypes import GenotypeEvidence
from clonesift.core.contigs import Contigs
from clonesift.core.reads import Fragments
from clonesift.core.sites import UNKNOWN
from clonesift.counting.model.snps import NO_SNPS, Snps
from clonesift.variants.identity.model.genotypes import AlleleReads, error_rate
from clonesift.variants.identity.model.pair_sites import MOST_SITES, Pair
from clonesift.variants.identity.model.subsample import autosomes, levels_of, site_keys

TUMOUR, NORMAL = 0, 1


class PairCounter:
    """Counts both samples' fragments at a subsample of the normal's SNPs, homozygous ones included."""

    def __init__(self, snps: Mapping[str, Snps], contigs: Contigs) -> None:
        """`contigs` are the chromosomes that will be read, with their lengths."""
        level = np.log2(max(sum(filter(None, contigs.values())) / MOST_SITES, 1))
        checked = autosomes(contigs)
        self._snps = {
            contig: _as_ref_and_alt(table[levels_of(site_keys(contig, table.positions)) >= level])
            for contig, table in snps.items()
            if contig in checked
        }
        self._evidence = [
            {contig: GenotypeEvidence(table) for contig, table in self._snps.items()}
            for _ in (TUMOUR, NORMAL)
        ]

    def fragments(self, role: int, lanes: Lanes, snps: Mapping[str, Snps]) -> Iterator[tuple[str, Fragments]]:
        """Yield what `lanes.fragments(snps)` would, and count the TUMOUR's or the NORMAL's on the way."""
        joined = {contig: _union(table, self._snps.get(contig, NO_SNPS)) for contig, table in snps.items()}
        for contig, fragments in lanes.fragments(joined):
            if contig in self._snps:
                self._evidence[role][contig].add(_at(self._snps[contig], fragments, joined[contig]))
            is_widened = len(joined[contig]) > len(snps[contig])
            yield contig, _at(snps[contig], fragments, joined[contig]) if is_widened else fragments

    def pair(self) -> Pair:
        return Pair(*map(_allele_reads, self._evidence))


def _as_ref_and_alt(snps: Snps) -> Snps:
    """Make REF the first allele, and a base other than REF the second."""
    alt = np.where(snps.alleles[:, 1] == snps.ref, snps.alleles[:, 0], snps.alleles[:, 1])
    return replace(snps, alleles=np.column_stack([snps.ref, alt]))


def _union(snps: Snps, others: Snps) -> Snps:
    """Return the SNPs of both tables in order. At a site that both have, the first's alleles stand."""
    both = snps.followed_by([others])
    return both[np.unique(both.positions, return_index=True)[1]]


def _at(wanted: Snps, fragments: Fragments, counted: Snps) -> Fragments:
    """Return the fragments as if they had been read at `wanted`, which are some of the `counted` SNPs."""
    positions = counted.positions[fragments.snp]
    snp = np.searchsorted(wanted.positions, positions)
    rows = np.flatnonzero(np.append(wanted.positions, -1)[snp] == positions)
    snp, haplotype = snp[rows], fragments.haplotype[rows]
    base = np.where(haplotype < 2, counted.alleles[fragments.snp[rows], haplotype % 2], UNKNOWN)
    haplotype = np.where(base == wanted.alleles[snp, 0], 0, np.where(base == wanted.alleles[snp, 1], 1, 2))
    return fragments._replace(fragment=fragments.fragment[rows], snp=snp, haplotype=haplotype)


def _allele_reads(evidence: Mapping[str, GenotypeEvidence]) -> AlleleReads:
    """Only errors show neither allele. One substitution is taken to be as common as those two together."""
    tables = [np.empty((0, 3), np.int64), *(on_contig.reads for on_contig in evidence.values())]
    ref, alt, neither = np.concatenate(tables).T
    error = np.full(len(ref), error_rate(neither.sum(), ref.sum() + alt.sum() + neither.sum()))
    return AlleleReads(ref, alt, error, error)
