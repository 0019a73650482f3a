"""One region of a case, its control and the panel, side by side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from clonesift.core.allele_rows import AlleleRows
from clonesift.core.arrays import Bools, Bytes, Floats, Ints
from clonesift.core.sites import BASES
from clonesift.counting.allele_counts import AlleleCounts, add_allele_counts
from clonesift.counting.result import Counts, add_counts
from clonesift.variants.model.panel import Panel, PanelAlleles
from clonesift.variants.sift.model.hotspots import HotspotAlleles, Hotspots
from clonesift.variants.sift.model.panel_filter import RaisedAlleles

# Where the case keeps more of an SNV's reads than the control does by this share, they spell it differently.
_MAX_EXTRA_SHARE_KEPT = 0.1


class Stranded(NamedTuple):
    """Whether each input counts the two strands separately."""

    case: bool
    control: bool
    panel: bool


class AlleleTables(NamedTuple):
    """The inputs' tables of alleles. They reach beyond the region, as an allele's neighbours bear on it.

    Their SNVs have a depth, unlike stored ones.
    """

    replicates: Sequence[AlleleCounts]
    control: AlleleCounts | None
    panel: PanelAlleles | None
    hotspots: HotspotAlleles
    is_in_region: Callable[[AlleleRows], Bools]
    raised: Callable[[], RaisedAlleles] | None  # Reads the alleles at which a normal of the panel stands out.
    contig_length: int | None


class BaseCounts(NamedTuple):
    replicates: Sequence[Counts]
    control: Counts | None


@dataclass(frozen=True)
class Comparison:
    """The case's replicates, the control, the panel and the hotspots, all at the same sites of a region."""

    replicates: Sequence[Counts]
    control: Counts | None
    panel: Panel | None
    hotspots: Hotspots
    stranded: Stranded
    bases_at: Callable[[Ints], Bytes]  # Looks up reference bases next to the sites. They may be UNKNOWN.
    alleles: AlleleTables | None = None  # Without them, only SNVs are called.
    _aligned: BaseCounts | None = None

    @property
    def aligned(self) -> BaseCounts:
        """The base counts before `realigned`. They give an SNV's depth, with the reads of all alleles."""
        return self._aligned or BaseCounts(self.replicates, self.control)

    @cached_property
    def case(self) -> Counts:
        return add_counts(self.replicates)

    @cached_property
    def case_alleles(self) -> AlleleCounts:
        assert self.alleles is not None
        return add_allele_counts(self.alleles.replicates, self.replicates)

    def realigned(self) -> "Comparison":
        """Take out of the base counts the mismatches that a longer allele explains."""
        if self.alleles is None:
            return self
        replicates = list(map(_without_realigned, self.replicates, self.alleles.replicates))
        if self.control is None or self.alleles.control is None:
            return replace(self, replicates=replicates, _aligned=self.aligned)
        # The control keeps its mismatches wherever the case does. If the two spell one haplotype
        # differently, it must not seem to lack the case's SNV.
        in_case = self.case_alleles.at_alleles(self.alleles.control)
        limit = np.minimum(_share_kept(self.alleles.control) + _MAX_EXTRA_SHARE_KEPT, 0.5)
        control = _without_realigned(self.control, self.alleles.control[_share_kept(in_case) <= limit])
        return replace(self, replicates=replicates, control=control, _aligned=self.aligned)


def _share_kept(alleles: AlleleCounts) -> Floats:
    """Return the share of each SNV's reads that no longer allele explains."""
    kept = alleles.alt_reads.sum(axis=1)
    return np.asarray(kept / np.maximum(kept + alleles.realigned.sum(axis=1), 1))


def _without_realigned(counts: Counts, alleles: AlleleCounts) -> Counts:
    snvs = alleles[alleles.is_snv & alleles.realigned.any(axis=1)]
    rows = np.searchsorted(counts.positions, snvs.positions)
    has_site = np.append(counts.positions, -1)[rows] == snvs.positions
    if not has_site.any():
        return counts
    rows, snvs, reads = rows[has_site], snvs[has_site], counts.reads.copy(order="K")
    bases = list(map(BASES.index, snvs.alt_allele))
    # Two mates that disagree may have been realigned, but not counted.
    reads[rows, :, bases] = np.clip(
        snvs.alt_reads, reads[rows, :, bases] - snvs.realigned, reads[rows, :, bases]
    )
    return replace(counts, reads=reads)
