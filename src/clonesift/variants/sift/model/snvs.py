"""SNVs to test: the base counts, rearranged from one row a site to one row an allele."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from clonesift.core.allele_rows import allele_keys
from clonesift.core.arrays import Bools, Bytes, Floats, Ints
from clonesift.core.sites import BASES, UNKNOWN
from clonesift.counting.allele_counts import F1R2, READS
from clonesift.counting.result import DELETION, Counts
from clonesift.variants.model.zygosity import MIN_GERMLINE_FRACTION, carries
from clonesift.variants.sift.model.alleles import MIN_SOURCE_FRACTION, Alleles, sum_strands
from clonesift.variants.sift.model.comparison import Comparison
from clonesift.variants.sift.model.parameters import PRIOR_CENTRE
from clonesift.variants.sift.model.rates import ErrorClasses
from clonesift.variants.sift.model.read_filters import has_artefacts

START_RATE = 1e-3  # Where a fit starts: the error rate of a base of quality 30.
# An error's class is its substitution, its flanking bases and its strand. A flank may be unknown.
_FROM, _TO, _BEFORE, _AFTER, _STRAND = range(5)
SNV_CLASSES = ErrorClasses(
    start_rates=np.full((4, 4, 5, 5, 2), START_RATE),
    groupings=(
        (_FROM, _TO),
        (_FROM, _TO, _STRAND),
        (_FROM, _TO, _BEFORE, _AFTER),
        (_FROM, _TO, _BEFORE, _AFTER, _STRAND),
    ),
)


@dataclass(frozen=True)
class SnvAlleles(Alleles):
    """A row for each base to test, so a position appears three or four times."""

    CLASSES, PRIOR = SNV_CLASSES, PRIOR_CENTRE
    FITTED_ALLELES, NULL_DRAWS = 5_000, 120_000

    base: Bytes  # (allele,): the base to test
    background_base: Bytes  # (allele,): the patient's true base, of which `base` would be a misreading
    flanks: Bytes  # (allele, 2): the reference bases before and after the site
    site_reads: Ints  # (allele, strand, base): the case's reads of all four bases
    control_site_reads: Ints  # (allele, strand, base): on the control's own strands, for the VCF
    control_site_depth: Ints  # (allele, strand): likewise
    f1r2_reads: Floats  # (allele, strand): those of `reads` in the pair orientation F1R2, or NaN if unknown
    f1r2_share: Floats  # (allele,): that orientation's share of the depth, or NaN

    @property
    def is_reference(self) -> Bools:
        return np.asarray(self.base == self.ref)

    @cached_property
    def classes(self) -> Ints:
        return SNV_CLASSES.by_strand(self.background_base, self.base, *self.flanks.T)

    def errors_of_third_alleles(self, rates: Floats) -> Iterator[tuple[Ints, Floats]]:
        for rows, reads, classes in self._third_alleles:
            yield rows, reads * rates[classes]

    @cached_property
    def _third_alleles(self) -> list[tuple[Ints, Ints, Ints]]:
        """For each base: the rows where it is a common third allele, its reads, and its errors' classes."""
        found, min_reads = [], MIN_SOURCE_FRACTION * sum_strands(self.depth)
        for source in range(4):
            reads = self.site_reads[:, :, source]
            is_third_allele = (self.background_base != source) & (self.base != source)
            rows = np.flatnonzero(is_third_allele & (sum_strands(reads) > min_reads))
            found.append(
                (rows, reads[rows], SNV_CLASSES.by_strand(source, self.base[rows], *self.flanks[rows].T))
            )
        return found

    def spelling(self) -> tuple[list[str], list[str]]:
        return [BASES[code] for code in self.ref], [BASES[code] for code in self.base]

    def shown_reads(self) -> Ints:
        by_sample = [
            [_reads_of(self.ref, reads), _reads_of(self.base, reads), depth.astype(int)]
            for reads, depth in (
                (self.site_reads, self.depth),
                (self.control_site_reads, self.control_site_depth),
            )
        ]
        return np.array(by_sample).transpose(2, 0, 1, 3)


class _PanelColumns(NamedTuple):
    """The panel's columns of `Alleles`."""

    panel_reads: Floats
    panel_depth: Floats
    panel_cv2: Floats
    panel_max_fraction: Floats
    panel_normals: Floats


def snvs_at(comparison: Comparison, sites: Ints) -> tuple[SnvAlleles, Ints]:
    """Return the alleles to test at some sites, and for each allele the row of its site.

    `sites` are row numbers, and their reference bases must be known. The three other bases are always
    tested. The reference base is tested too where the control is homozygous for another base.
    """
    case, control = comparison.case, comparison.control
    ref = case.ref[sites]
    background = ref if control is None else _background_base(control[sites])
    is_tested = (np.arange(4) != ref[:, None]) | (background != ref)[:, None]
    site_of_allele, base = np.nonzero(is_tested)
    rows, ref, background = sites[site_of_allele], ref[site_of_allele], background[site_of_allele]
    positions = case.positions[rows]

    by_replicate = [
        _match_strands(comparison, counts.reads[rows, :, :DELETION]) for counts in comparison.replicates
    ]
    replicate_reads = np.stack([_reads_of(base, site_reads) for site_reads in by_replicate], axis=1)
    replicate_depth = np.stack(
        [
            _match_strands(comparison, _depth_at(rows, counts, aligned))
            for counts, aligned in zip(comparison.replicates, comparison.aligned.replicates, strict=True)
        ],
        axis=1,
    )

    control_site_reads = np.zeros((len(rows), 2, 4), np.int32)
    control_site_depth = np.zeros((len(rows), 2), np.int32)
    if control is not None:
        control_site_reads = control.reads[rows, :, :DELETION]
        control_site_depth = _depth_at(rows, control, comparison.aligned.control)
    control_reads = _match_strands(comparison, control_site_reads, comparison.stranded.control)
    keys = allele_keys(positions, base)
    f1r2_reads, f1r2_share = _orientations(comparison, keys)

    alleles = SnvAlleles(
        contig=case.contig,
        positions=positions,
        ref=ref,
        base=base.astype(np.uint8),
        # A base cannot be a misreading of itself, so a homozygous ALT is tested against the reference.
        background_base=np.where(background == base, ref, background),
        flanks=np.column_stack([comparison.bases_at(positions + step) for step in (-1, 1)]),
        reads=replicate_reads.sum(axis=1, dtype=float),
        depth=replicate_depth.sum(axis=1, dtype=float),
        replicate_reads=replicate_reads,
        replicate_depth=replicate_depth,
        site_reads=sum(by_replicate[1:], by_replicate[0]),
        control_site_reads=control_site_reads,
        control_site_depth=control_site_depth,
        control_reads=_reads_of(base, control_reads).astype(float),
        control_depth=_match_strands(comparison, control_site_depth, comparison.stranded.control).astype(
            float
        ),
        is_atypical=has_artefacts(comparison, keys),
        f1r2_reads=f1r2_reads,
        f1r2_share=f1r2_share,
        **_panel_columns(comparison, rows, base)._asdict(),
    )
    return alleles, rows


def non_reference_reads(counts: Counts) -> Ints:
    """Return each site's reads of the three other bases, or 0 where the reference base is unknown."""
    reads = np.zeros(len(counts), np.int64)
    for base in range(4):
        is_alternative = (counts.ref != base) & (counts.ref != UNKNOWN)
        reads += (counts.reads[:, 0, base] + counts.reads[:, 1, base]) * is_alternative
    return reads


def _depth_at(rows: Ints, counts: Counts, aligned: Counts | None) -> Ints:
    """Return the depth (row, strand). It keeps the reads that a longer allele has taken out of `counts`."""
    depth = _sum_bases(counts.reads[rows])
    return (
        depth if aligned is None or aligned is counts else np.maximum(depth, _sum_bases(aligned.reads[rows]))
    )


def _orientations(comparison: Comparison, keys: Ints) -> tuple[Floats, Floats]:
    reads, share = np.full((len(keys), 2), np.nan), np.full(len(keys), np.nan)
    if comparison.alleles is not None:
        table = comparison.case_alleles
        rows = table.rows_of(keys)
        is_counted, rows = rows >= 0, rows[rows >= 0]
        reads[is_counted] = table.f1r2_reads[rows]
        share[is_counted] = table.all_features[rows, F1R2] / np.maximum(table.all_features[rows, READS], 1)
    return reads, share


def _panel_columns(comparison: Comparison, rows: Ints, base: Ints) -> _PanelColumns:
    panel, stranded = comparison.panel, comparison.stranded
    if panel is None:
        by_strand, by_allele = np.zeros((len(rows), 2)), np.zeros(len(rows))
        return _PanelColumns(by_strand, by_strand, by_strand, by_allele, by_allele)
    reads = _match_strands(comparison, panel.background_reads[rows, :, base], stranded.panel)
    depth = _match_strands(comparison, panel.background_depth[rows, :, base], stranded.panel)
    cv2 = panel.spread[rows, :, base]
    if not (stranded.case and stranded.panel):
        cv2 = np.maximum(cv2, cv2[:, ::-1])  # The strands cannot be paired, so both take the larger.
    columns = (reads, depth, cv2, panel.raised[rows, base], panel.normals[rows])
    return _PanelColumns(*(np.asarray(column, float) for column in columns))


def _match_strands(comparison: Comparison, counts: Ints, stranded: bool = True) -> Ints:
    """Give counts (row, strand, ...) the case's layout of strands. `stranded` describes `counts`.

    If the case has no strands, the counts all go to the forward strand. If only `counts` has none, each
    strand gets half of them.
    """
    if comparison.stranded.case and stranded:
        return counts
    merged = counts[:, 0] + counts[:, 1]
    return np.stack([merged / 2] * 2 if comparison.stranded.case else [merged, 0 * merged], axis=1)


def _reads_of(base: Ints | Bytes, site_reads: Ints) -> Ints:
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
