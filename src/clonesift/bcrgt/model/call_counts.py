"""Count each array's calls for its quality checks, one chunk of SNPs at a time."""

from typing import NamedTuple

import numpy as np

from clonesift.bcrgt.model.copy_map import CopyMap
from clonesift.bcrgt.model.snp_arrays import AB, NO_CALL, CopySegment
from clonesift.core.arrays import Bools, Bytes


class RegionCalls(NamedTuple):
    """The numbers of AB calls and of all calls in one of a sample's loss regions."""

    heterozygous: int
    called: int
    segment: CopySegment


class ArrayCallCounts:
    """Running counts for each sample, and for each of its loss regions. No call is kept."""

    def __init__(self, copies: CopyMap, is_autosomal: Bools, samples: int) -> None:
        """`is_autosomal` is (probe,)."""
        self._ranks, self._is_autosomal = copies.rank_of_row, is_autosomal
        self.called = np.zeros(samples, np.int64)
        self.autosomal_called = np.zeros(samples, np.int64)
        self.autosomal_heterozygous = np.zeros(samples, np.int64)
        # Each of these three lists has an item for each sample.
        self._regions = [list(copies.loss_regions(sample)) for sample in range(samples)]
        self._bounds = [
            np.array([(region.first_rank, region.end_rank) for region in regions], np.int64).reshape(-1, 2)
            for regions in self._regions
        ]
        self._region_counts = [np.zeros((len(regions), 2), np.int64) for regions in self._regions]

    def add(self, rows: slice, genotypes: Bytes) -> None:
        """Count the `genotypes` (SNP, sample) of the probes in `rows`. They are AA, AB, BB or NO_CALL."""
        # In the order of their ranks, the chunk's probes in any one region are neighbours.
        order = np.argsort(self._ranks[rows])
        ranks, is_autosomal = self._ranks[rows][order], self._is_autosomal[rows][order]
        genotypes = genotypes[order]
        is_called, is_heterozygous = genotypes != NO_CALL, genotypes == AB
        self.called += is_called.sum(axis=0)
        self.autosomal_called += is_called[is_autosomal].sum(axis=0)
        self.autosomal_heterozygous += is_heterozygous[is_autosomal].sum(axis=0)

        for sample, (bounds, counts) in enumerate(zip(self._bounds, self._region_counts, strict=True)):
            if len(bounds):
                starts, ends = np.searchsorted(ranks, bounds).T
                for column, is_counted in enumerate((is_heterozygous, is_called)):
                    count_before = np.append(0, is_counted[:, sample].cumsum())
                    counts[:, column] += count_before[ends] - count_before[starts]

    def in_loss_regions(self, sample: int) -> list[RegionCalls]:
        counts = self._region_counts[sample].tolist()
        return [
            RegionCalls(heterozygous, called, region.segment)
            for (heterozygous, called), region in zip(counts, self._regions[sample], strict=True)
        ]
