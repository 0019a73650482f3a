"""Indels to test: those that reads show, and for the noise model also those that no read shows.

Here an *indel* is any allele but an SNV, so MNVs and deletion-insertions are among them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from clonesift.core.allele_rows import AlleleRows, all_alleles, allele_rows
from clonesift.core.arrays import Bools, Floats, Ints, Texts
from clonesift.core.edits import Edit, as_vcf_allele, edit_between, homology
from clonesift.core.intervals import CONTIG_LIMIT
from clonesift.counting.allele_counts import FLANK, NO_ALLELE_COUNTS, AlleleCounts, first_site_of
from clonesift.counting.model.alleles.local_reference import LocalReference
from clonesift.variants.model.panel import NO_PANEL_ALLELES, PanelAlleles
from clonesift.variants.sift.model import indel_classes
from clonesift.variants.sift.model.alleles import Alleles
from clonesift.variants.sift.model.comparison import AlleleTables, Comparison
from clonesift.variants.sift.model.evidence import MIN_READS
from clonesift.variants.sift.model.indel_classes import (
    INDEL_CLASSES,
    class_of_run_lengths,
    indel_class,
    noisier,
    other_class,
)
from clonesift.variants.sift.model.neighbours import (
    BY_SUBSTITUTION,
    NO_SOURCE,
    error_sources,
    touch_common_indel,
)
from clonesift.variants.sift.model.parameters import INDEL_PRIOR_CENTRE
from clonesift.variants.sift.model.read_filters import has_artefacts
from clonesift.variants.sift.model.snvs import START_RATE

# A site could have slips of these lengths. One row stands for all its errors of each of the other classes.
_SLIP_LENGTHS = (1, 2, 3, 4)
_OTHER_CLASSES = [
    indel_class(Edit(0, 5, ""), "ACGTC", 0),
    *(other_class(indel_classes.NEW_SEQUENCE, length) for length in (1, 2, 3)),
    other_class(indel_classes.MNV),
    other_class(indel_classes.COMPLEX),
]
_LONGEST_CLASSED_REPEAT = 64
# A genome has about one indel for every eight SNVs, and half of them in the few long repeats (Montgomery et
# al. 2013). So beside one SNV's row, a true variant is about this many times as common in a row of each sort.
_ODDS_IN_REPEAT, _ODDS_ELSEWHERE = 10, 0.05
_MAX_VARIANT_SHARE = 0.002  # Outside repeats. A site has a dozen rows, so this is one true indel in 40 bases.
_REPEAT_RATE = 2e-4  # The start rate of a homopolymer of six bases is just above this.


@dataclass(frozen=True)
class IndelAlleles(Alleles):
    CLASSES, PRIOR = INDEL_CLASSES, INDEL_PRIOR_CENTRE
    FITTED_ALLELES, NULL_DRAWS = 2_000, 40_000

    ref_allele: Texts  # (allele,)
    alt_allele: Texts  # (allele,)
    forward_class: Ints  # (allele,)
    ref_reads: Ints  # (allele, case and control, strand)
    source_fraction: Floats  # (allele,): the VAF of the third allele that one error turns into this one
    source_class: Ints  # (allele,): the class of that error, or BY_SUBSTITUTION, or NO_SOURCE

    @cached_property
    def is_in_long_repeat(self) -> Bools:
        return np.asarray(INDEL_CLASSES.start_rates.ravel()[self.forward_class] > _REPEAT_RATE)

    @property
    def variant_odds(self) -> Floats:
        return np.where(self.is_in_long_repeat, _ODDS_IN_REPEAT, _ODDS_ELSEWHERE)

    @property
    def mutation_groups(self) -> list[tuple[Bools, float]]:
        return [(self.is_in_long_repeat, 0.5), (~self.is_in_long_repeat, _MAX_VARIANT_SHARE)]

    @cached_property
    def classes(self) -> Ints:
        return self.forward_class[:, None] + np.arange(2)

    def errors_of_third_alleles(self, rates: Floats) -> Iterator[tuple[Ints, Floats]]:
        rows = np.flatnonzero(self.source_class != NO_SOURCE)
        classes = self.source_class[rows, None]
        rate = np.where(classes == BY_SUBSTITUTION, START_RATE, rates[classes + np.arange(2)])
        yield rows, self.source_fraction[rows, None] * self.depth[rows] * rate

    def spelling(self) -> tuple[list[str], list[str]]:
        return self.ref_allele.tolist(), self.alt_allele.tolist()

    def with_other_reads_as_ref(self, is_part: Bools) -> Self:
        """Count all but ALT as REF where only a part is written: the inherited haplotype has REF there."""
        others = np.stack([self.depth - self.reads, self.control_depth - self.control_reads], axis=1)
        return replace(self, ref_reads=np.where(is_part[:, None, None], others.astype(int), self.ref_reads))

    def shown_reads(self) -> Ints:
        alt, depth = (
            np.stack(pair, axis=1)
            for pair in ((self.reads, self.control_reads), (self.depth, self.control_depth))
        )
        return np.stack([self.ref_reads, alt, depth], axis=2).astype(int)


def listed_indels(comparison: Comparison) -> AlleleRows:
    """Return the region's indels that any sample shows, and its hotspots."""
    assert comparison.alleles is not None
    alleles = _indels_around(comparison)
    return alleles[comparison.alleles.is_in_region(alleles)]


def _indels_around(comparison: Comparison) -> AlleleRows:
    tables = comparison.alleles
    assert tables is not None
    inputs = (*tables.replicates, tables.control, tables.panel, tables.hotspots)
    return all_alleles(table[~table.is_snv] for table in inputs if table is not None)


def indels_of(comparison: Comparison, alleles: AlleleRows) -> IndelAlleles:
    """Gather the counts of some alleles, in the order given."""
    tables = comparison.alleles
    assert tables is not None
    replicates = [
        table.with_depth_from(counts, alleles)
        for table, counts in zip(tables.replicates, comparison.aligned.replicates, strict=True)
    ]
    for table in replicates if len(tables.hotspots) else ():
        rows = _hotspots_at_contig_ends(table, tables)
        table.depth[rows] = table.ref_reads[rows] = 0
    control = NO_ALLELE_COUNTS.at_alleles(alleles)
    if tables.control is not None and comparison.aligned.control is not None:
        control = tables.control.with_depth_from(comparison.aligned.control, alleles)
    panel = _panel_at(comparison, alleles)
    replicate_reads = np.stack([table.alt_reads for table in replicates], axis=1)
    replicate_depth = np.stack([table.depth for table in replicates], axis=1)
    reads = replicate_reads.sum(axis=1, dtype=float)
    # The control may spell as SNVs what the case spells as an MNV.
    control_reads = control.alt_reads + control.realigned * reads.any(axis=1, keepdims=True)
    sources = error_sources(comparison, alleles, (reads + control_reads).sum(axis=1))

    # The errors of an inherited allele are in the control too, and so are the background, like those of REF.
    classes = _classes_of(comparison, alleles, reads.sum(axis=1) >= MIN_READS)
    start_rates = INDEL_CLASSES.start_rates.ravel()
    is_background = sources.is_inherited & (sources.error_class >= 0)
    is_noisier = start_rates[sources.error_class] > start_rates[classes]
    classes = np.where(is_background & is_noisier, sources.error_class, classes)
    source_class = np.where(is_background, NO_SOURCE, sources.error_class)
    has_neighbour = (source_class != NO_SOURCE) | touch_common_indel(comparison, alleles)
    return IndelAlleles(
        contig=comparison.case.contig,
        positions=alleles.positions,
        ref=alleles.ref,
        ref_allele=alleles.ref_allele,
        alt_allele=alleles.alt_allele,
        forward_class=classes,
        reads=reads,
        depth=replicate_depth.sum(axis=1, dtype=float),
        replicate_reads=replicate_reads,
        replicate_depth=replicate_depth,
        ref_reads=np.stack([sum(table.ref_reads for table in replicates), control.ref_reads], axis=1),
        is_atypical=has_artefacts(comparison, alleles.keys) | has_neighbour,
        source_fraction=sources.fraction,
        source_class=source_class,
        control_reads=control_reads.astype(float),
        control_depth=control.depth.astype(float),
        panel_reads=panel.background_reads.astype(float),
        panel_depth=panel.background_depth.astype(float),
        panel_cv2=panel.spread.astype(float),
        panel_max_fraction=panel.raised.astype(float),
        panel_normals=panel.normals.astype(float),
    )


def _hotspots_at_contig_ends(counts: AlleleCounts, tables: AlleleTables) -> Ints:
    """Return the rows of the hotspots that no read could show, as it would lack their flanks."""
    rows = np.flatnonzero((tables.hotspots.rows_of(counts.keys) >= 0) & ~counts.alt_reads.any(axis=1))
    hotspots = tables.hotspots.at_alleles(counts[rows])
    starts = np.array([edit.start for edit in hotspots.edits], np.int64)
    return np.asarray(
        rows[(starts < FLANK) | (hotspots.ends + FLANK > (tables.contig_length or CONTIG_LIMIT))]
    )


def unseen_indels(comparison: Comparison, sites: Ints) -> tuple[IndelAlleles, Ints]:
    """Return the errors that could start at some sites and that no sample shows, and each one's site."""
    positions = comparison.case.positions[sites]
    reference = LocalReference(positions - 1, positions + _LONGEST_CLASSED_REPEAT, comparison.bases_at)
    sequence, slips, rows = reference.text, [], []
    for row, start in enumerate(reference.local(positions).tolist()):
        for length in _SLIP_LENGTHS:
            moved = sequence[start : start + length]
            if moved[-1] != sequence[start - 1] and "N" not in moved:  # Only then is it left-aligned.
                slips += [Edit(start, start + length, ""), Edit(start, start, moved)]
                rows += [row, row]
    spelt = [as_vcf_allele(edit, sequence, is_at_contig_start=False) for edit in slips]
    alleles = allele_rows(
        comparison.case.contig,
        positions[rows] - 1,
        [ref for _, ref, _ in spelt],
        [alt for _, _, alt in spelt],
        [homology(edit, sequence) for edit in slips],
    )
    is_unseen = _indels_around(comparison).rows_of(alleles.keys) < 0
    alleles, rows_of_slips = alleles[is_unseen], np.array(rows, np.int64)[is_unseen]

    # An allele of N is in no table, and so has each site's depth and no reads.
    placeholders = allele_rows(
        alleles.contig, positions, ["NN"] * len(sites), ["N"] * len(sites), [0] * len(sites)
    )
    at_sites = indels_of(comparison, placeholders)
    unseen_slips = replace(
        at_sites[rows_of_slips],
        forward_class=_classes_of(comparison, alleles, np.zeros(len(alleles), bool)),
        is_atypical=touch_common_indel(comparison, alleles),
    )
    others = [replace(at_sites, forward_class=np.full(len(sites), number)) for number in _OTHER_CLASSES]
    site_rows = np.concatenate([sites[rows_of_slips], *[sites] * len(others)])
    by_site = np.argsort(site_rows, kind="stable")  # So that the order does not depend on the regions.
    return unseen_slips.followed_by(others)[by_site], site_rows[by_site]


def _classes_of(comparison: Comparison, alleles: AlleleRows, is_tested: Bools) -> Ints:
    """Return each allele's class. Those that are tested are worth a look at the reference around them."""
    spelt = map(_class_of, alleles.ref_allele, alleles.alt_allele, alleles.homology.tolist())
    classes, rows = np.fromiter(spelt, np.int64, len(alleles)), np.flatnonzero(is_tested)
    starts = alleles.positions[rows] - _LONGEST_CLASSED_REPEAT // 2
    ends = alleles.ends[rows] + _LONGEST_CLASSED_REPEAT // 2
    reference = LocalReference(starts, ends, comparison.bases_at)
    text, local = reference.text, reference.local(starts)
    for row, edit, start, low, high in zip(
        rows, alleles[rows].edits, starts, local, local + ends - starts, strict=True
    ):
        sequence = text[low:high]
        classes[row] = noisier(
            classes[row], class_of_run_lengths(sequence, edit.shifted(-start).applied_to(sequence))
        )
    return classes


@lru_cache(1 << 14)
def _class_of(ref: str, alt: str, repeat: int) -> int:
    edit = edit_between(ref, alt)
    return indel_class(edit, ref[edit.start : edit.end], repeat)


def _panel_at(comparison: Comparison, alleles: AlleleRows) -> PanelAlleles:
    """Return the panel's row for each allele. One that no normal shows has the depth of its site."""
    table = comparison.alleles and comparison.alleles.panel
    if table is None or comparison.panel is None:
        return NO_PANEL_ALLELES.at_alleles(alleles)
    rows, is_unseen = table.at_alleles(alleles), table.rows_of(alleles.keys) < 0
    sites = comparison.panel.at(first_site_of(alleles[is_unseen], comparison.panel.positions))
    rows.background_depth[is_unseen] = sites.background_depth.max(axis=2)
    rows.normals[is_unseen] = sites.normals
    return rows
