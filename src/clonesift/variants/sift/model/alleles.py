"""The counts of a case, its control and the panel, rearranged from one row a site to one row an allele."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Bools, Bytes, Floats, Ints
from clonesift.core.sites import UNKNOWN, Sites
from clonesift.counting.result import DELETION, Counts, add_counts
from clonesift.variants.model.panel import Panel
from clonesift.variants.model.zygosity import MIN_GERMLINE_FRACTION, carries


@dataclass(frozen=True)
class Alleles(Sites):
    """A table with a row for each allele to test, so a position appears three or four times.

    The columns of a missing control or panel hold zeros. If the case has no strands, the counts of all
    samples are on the forward strand, except in `control_site_reads`, which is kept for the VCF.
    """

    base: Bytes  # (allele,): the base to test
    background_base: Bytes  # (allele,): the patient's true base, of which `base` would be a misreading
    flanks: Bytes  # (allele, 2): the reference bases before and after the site

    # The case.
    reads: Floats  # (allele, strand): the reads of `base`, summed over the replicates
    depth: Floats  # (allele, strand)
    replicate_reads: Ints  # (allele, replicate, strand)
    replicate_depth: Ints  # (allele, replicate, strand)
    site_reads: Ints  # (allele, strand, base): the reads of all four bases

    # The matched normal.
    control_site_reads: Ints  # (allele, strand, base)
    control_reads: Floats  # (allele, strand)
    control_depth: Floats  # (allele, strand)

    # The panel of normals.
    panel_reads: Floats  # (allele, strand): pooled over the normals that do not carry the allele
    panel_depth: Floats  # (allele, strand)
    panel_cv2: Floats  # (allele, strand): the squared coefficient of variation between those normals
    panel_max_fraction: Floats  # (allele,): the highest VAF in a normal that stands out from the noise, or 0
    panel_normals: Floats  # (allele,): how many normals have reads at the site

    @cached_property
    def fraction(self) -> Floats:
        """(allele,): the VAF in the case, errors included."""
        return sum_strands(self.reads) / np.maximum(sum_strands(self.depth), 1)

    @cached_property
    def control_carries(self) -> Bools:
        """(allele,): whether the allele is in the control's genotype, so that its reads are not errors."""
        return carries(sum_strands(self.control_reads), sum_strands(self.control_depth))


class Stranded(NamedTuple):
    """Whether each input counts the two strands separately."""

    case: bool
    control: bool
    panel: bool


class _PanelColumns(NamedTuple):
    """The panel's columns of `Alleles`."""

    panel_reads: Floats
    panel_depth: Floats
    panel_cv2: Floats
    panel_max_fraction: Floats
    panel_normals: Floats


@dataclass(frozen=True)
class Comparison:
    """The case's replicates, the control and the panel in one region, all with the same sites."""

    replicates: Sequence[Counts]
    control: Counts | None
    panel: Panel | None
    stranded: Stranded
    bases_at: Callable[[Ints], Bytes]  # Looks up reference bases next to the sites. They may be UNKNOWN.

    @cached_property
    def case(self) -> Counts:
        return add_counts(self.replicates)

    def alleles(self, sites: Ints) -> tuple[Alleles, Ints]:
        """Return the alleles to test at some sites, and for each allele the row of its site.

        `sites` are row numbers, and their reference bases must be known. The three other bases are always
        tested. The reference base is tested too where the control is homozygous for another base.
        """
        ref = self.case.ref[sites]
        background = ref if self.control is None else _background_base(self.control[sites])
        is_tested = (np.arange(4) != ref[:, None]) | (background != ref)[:, None]
        site_of_allele, base = np.nonzero(is_tested)
        rows, ref, background = sites[site_of_allele], ref[site_of_allele], background[site_of_allele]
        positions = self.case.positions[rows]

        by_replicate = [self._match_strands(counts.reads[rows, :, :DELETION]) for counts in self.replicates]
        replicate_reads = np.stack([_reads_of(base, site_reads) for site_reads in by_replicate], axis=1)
        replicate_depth = np.stack([_sum_bases(site_reads) for site_reads in by_replicate], axis=1)

        control_site_reads = np.zeros((len(rows), 2, 4), np.int32)
        if self.control is not None:
            control_site_reads = self.control.reads[rows, :, :DELETION]
        control = self._match_strands(control_site_reads, self.stranded.control)

        alleles = Alleles(
            contig=self.case.contig,
            positions=positions,
            ref=ref,
            base=base.astype(np.uint8),
            # A base cannot be a misreading of itself, so a homozygous ALT is tested against the reference.
            background_base=np.where(background == base, ref, background),
            flanks=np.column_stack([self.bases_at(positions + step) for step in (-1, 1)]),
            reads=replicate_reads.sum(axis=1, dtype=float),
            depth=replicate_depth.sum(axis=1, dtype=float),
            replicate_reads=replicate_reads,
            replicate_depth=replicate_depth,
            site_reads=sum(by_replicate[1:], by_replicate[0]),
            control_site_reads=control_site_reads,
            control_reads=_reads_of(base, control).astype(float),
            control_depth=_sum_bases(control).astype(float),
            **self._panel_columns(rows, base)._asdict(),
        )
        return alleles, rows

    def _panel_columns(self, rows: Ints, base: Ints) -> _PanelColumns:
        panel = self.panel
        if panel is None:
            by_strand, by_allele = np.zeros((len(rows), 2)), np.zeros(len(rows))
            return _PanelColumns(by_strand, by_strand, by_strand, by_allele, by_allele)
        reads = self._match_strands(panel.background_reads[rows, :, base], self.stranded.panel)
        depth = self._match_strands(panel.background_depth[rows, :, base], self.stranded.panel)
        cv2 = panel.spread[rows, :, base]
        if not (self.stranded.case and self.stranded.panel):
            cv2 = np.maximum(cv2, cv2[:, ::-1])  # The strands cannot be paired, so both take the larger.
        columns = (reads, depth, cv2, panel.raised[rows, base], panel.normals[rows])
        return _PanelColumns(*(np.asarray(column, float) for column in columns))

    def _match_strands(self, counts: Ints, stranded: bool = True) -> Ints:
        """Give counts (row, strand, ...) the case's layout of strands. `stranded` describes `counts`.

        If the case has no strands, the counts all go to the forward strand. If only `counts` has none, each
        strand gets half of them.
        """
        if self.stranded.case and stranded:
            return counts
        merged = counts[:, 0] + counts[:, 1]
        return np.stack([merged / 2] * 2 if self.stranded.case else [merged, 0 * merged], axis=1)


def sum_strands(by_strand: Floats | Ints) -> Floats:
    """Add up an array (..., strand). On so short an axis this is much faster than `sum(axis=-1)`."""
    return np.asarray(by_strand[..., 0] + by_strand[..., 1])


def non_reference_reads(counts: Counts) -> Ints:
    """Return each site's reads of the three other bases, or 0 where the reference base is unknown."""
    reads = np.zeros(len(counts), np.int64)
    for base in range(4):
        is_alternative = (counts.ref != base) & (counts.ref != UNKNOWN)
        reads += (counts.reads[:, 0, base] + counts.reads[:, 1, base]) * is_alternative
    return reads


def _reads_of(base: Ints, site_reads: Ints) -> Ints:
    """Pick each row's `base` from counts (row, strand, base)."""
    return site_reads[np.arange(len(base)), :, base]


def _sum_bases(site_reads: Ints) -> Ints:
    return site_reads[..., 0] + site_reads[..., 1] + site_reads[..., 2] + site_reads[..., 3]


def _background_base(control: Counts) -> Bytes:
    """Return at each site the base for which the control is homozygous, or else the reference base."""
    bases, depth = control.bases, control.depth
    commonest, reads = bases.argmax(axis=1), bases.max(axis=1)
    is_homozygous = carries(reads, depth) & (reads > (1 - MIN_GERMLINE_FRACTION) * depth)
    return np.where(is_homozygous, commonest, control.ref).astype(np.uint8)
