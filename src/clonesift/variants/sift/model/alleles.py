"""The samples of one comparison, turned from a row for each site into a row for each allele."""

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
    """Positions repeat. Counts are (allele, strand) unless they say otherwise, and 0 for a missing sample."""

    base: Bytes
    host: Bytes  # The base that errors start from: the reference's, unless the control has only another.
    flanks: Bytes  # (allele, side): the reference's base before and after
    reads: Floats
    depth: Floats
    replicate_reads: Ints  # (allele, replicate, strand)
    replicate_depth: Ints  # (allele, replicate, strand)
    site_reads: Ints  # (allele, strand, base): the case's reads of every base
    control_site_reads: Ints
    control_reads: Floats
    control_depth: Floats
    panel_reads: Floats
    panel_depth: Floats
    panel_spread: Floats
    panel_raised: Floats  # (allele,)
    panel_normals: Floats  # (allele,)

    @cached_property
    def fraction(self) -> Floats:
        return total(self.reads) / np.maximum(total(self.depth), 1)

    @cached_property
    def in_control(self) -> Bools:
        """Where the control's reads are a genotype, and so say nothing of the noise."""
        return carries(total(self.control_reads), total(self.control_depth))


class Stranded(NamedTuple):
    case: bool
    control: bool
    panel: bool


@dataclass(frozen=True)
class Comparison:
    """Tables with the same sites and reference bases."""

    replicates: Sequence[Counts]
    control: Counts | None
    panel: Panel | None
    stranded: Stranded
    bases_at: Callable[[Ints], Bytes]  # The reference next to those sites, as far as it is known.

    @cached_property
    def case(self) -> Counts:
        return add_counts(self.replicates)

    def alleles(self, rows: Ints) -> tuple[Alleles, Ints]:
        """Each base that could be a variant at `rows`, whose reference bases are known, and its row."""
        ref = self.case.ref[rows]
        host = ref if self.control is None else _host(self.control[rows])
        place, base = np.nonzero((np.arange(4) != ref[:, None]) | (host != ref)[:, None])
        rows, ref, host = rows[place], ref[place], host[place]
        positions = self.case.positions[rows]

        site_reads = [self._like_case(counts.reads[rows, :, :DELETION]) for counts in self.replicates]
        reads = np.stack([cells[np.arange(len(rows)), :, base] for cells in site_reads], axis=1)
        depth = np.stack([_depth(cells) for cells in site_reads], axis=1)
        control_cells = np.zeros((len(rows), 2, 4), np.int32)
        if self.control is not None:
            control_cells = self.control.reads[rows, :, :DELETION]
        control = self._like_case(control_cells, self.stranded.control)
        alleles = Alleles(
            self.case.contig,
            positions,
            ref,
            base.astype(np.uint8),
            np.where(host == base, ref, host),
            np.column_stack([self.bases_at(positions + step) for step in (-1, 1)]),
            reads.sum(axis=1, dtype=float),
            depth.sum(axis=1, dtype=float),
            reads,
            depth,
            sum(site_reads[1:], site_reads[0]),
            control_cells,
            control[np.arange(len(rows)), :, base].astype(float),
            _depth(control).astype(float),
            *self._panel_columns(rows, base),
        )
        return alleles, rows

    def _panel_columns(self, rows: Ints, base: Ints) -> list[Floats]:
        if (panel := self.panel) is None:
            return [np.zeros((len(rows), 2))] * 3 + [np.zeros(len(rows))] * 2
        reads, depth = (
            self._like_case(column[rows, :, base], self.stranded.panel)
            for column in (panel.background_reads, panel.background_depth)
        )
        spread = panel.spread[rows, :, base]
        if not (self.stranded.case and self.stranded.panel):
            spread = np.maximum(spread, spread[:, ::-1])
        columns = (reads, depth, spread, panel.raised[rows, base], panel.normals[rows])
        return [np.asarray(column, float) for column in columns]

    def _like_case(self, cells: Ints, stranded: bool = True) -> Ints:
        """Counts (row, strand, ...) merged if the case has no strands, and halved if they alone have none."""
        if self.stranded.case and stranded:
            return cells
        merged = cells[:, 0] + cells[:, 1]
        return np.stack([merged / 2] * 2 if self.stranded.case else [merged, 0 * merged], axis=1)


def total(by_strand: Floats | Ints) -> Floats:
    """The sum over the last axis, which numpy takes ten times as long to reduce."""
    return np.asarray(by_strand[..., 0] + by_strand[..., 1])


def other_reads(counts: Counts) -> Ints:
    """(site,): reads of any base but the reference's; 0 where that is unknown."""
    others = np.zeros(len(counts), np.int64)
    for base in range(4):
        is_other = (counts.ref != base) & (counts.ref != UNKNOWN)
        others += (counts.reads[:, 0, base] + counts.reads[:, 1, base]) * is_other
    return others


def _depth(cells: Ints) -> Ints:
    return cells[..., 0] + cells[..., 1] + cells[..., 2] + cells[..., 3]


def _host(control: Counts) -> Bytes:
    bases, depth = control.bases, control.depth
    commonest, reads = bases.argmax(axis=1), bases.max(axis=1)
    is_homozygous = carries(reads, depth) & (reads > (1 - MIN_GERMLINE_FRACTION) * depth)
    return np.where(is_homozygous, commonest, control.ref).astype(np.uint8)
