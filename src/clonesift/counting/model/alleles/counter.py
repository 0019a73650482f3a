"""Turning a stream of sorted reads into a stream of allele counts.

Reads wait until all have come that could bear on the same alleles, so the result does not depend on how the
stream is cut into batches.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from clonesift.core.allele_rows import MAX_ALLELE_SPAN, AlleleRows, allele_rows
from clonesift.core.arrays import Bools, Bytes, Ints
from clonesift.core.edits import MAX_ALLELE_LENGTH, Edit, as_vcf_allele
from clonesift.core.intervals import Intervals, Span
from clonesift.core.primers import Primers
from clonesift.core.reads import Flag, Reads
from clonesift.core.sites import BASES, UNKNOWN
from clonesift.counting.allele_counts import NO_KNOWN_ALLELES, AlleleCounts, KnownAlleles
from clonesift.counting.model.alleles.candidates import Candidates, find_candidates
from clonesift.counting.model.alleles.differences import (
    MISMATCH,
    ReadDifferences,
    find_differences,
    join_differences,
)
from clonesift.counting.model.alleles.local_reference import LocalReference
from clonesift.counting.model.alleles.tally import tally_reads
from clonesift.counting.model.filters import failed_filters
from clonesift.counting.model.masking import insert_bounds_of
from clonesift.counting.options import CountOptions

# An allele's counts depend on the reads within this distance of its start.
_MARGIN = MAX_ALLELE_LENGTH + 100
_NEAR_MARGIN = 32  # Enough for a repeat that a cluster of mismatches lies in.
# The reads in the margins are judged twice, so a stretch is not judged until they are a small part of it.
_MIN_READS_AT_ONCE, _MIN_BASES_AT_ONCE = 50_000, 8 * _MARGIN
_MAX_BASES_AT_ONCE = 1 << 20  # Sparse reads do not wait for so many others, as memory follows the bases too.
_MAX_PAIR_LENGTH = 2 * MAX_ALLELE_LENGTH  # A long fragment across the longest deletion.


@dataclass
class AlleleCounter:
    """Counts the alleles of one contig, and hands them to `emit` in order."""

    contig: str
    options: CountOptions
    reference: Callable[[Ints], Bytes]  # Returns the reference's bases at ascending positions.
    emit: Callable[[AlleleCounts], None]
    known: Sequence[Callable[[Span], KnownAlleles]] = ()  # Each returns those of its alleles in a span.
    targets: Intervals | None = None
    primers: Primers | None = None
    _waiting: list[ReadDifferences] = field(default_factory=list)
    _emitted_before: int = 0

    def add(self, reads: Reads) -> None:
        """Take the next reads, before any filter."""
        failures, table = failed_filters(reads, self.options), reads.table
        failures["improper_pair"] &= ~_may_be_improper_by_an_allele(reads)
        is_empty = (table["length"] <= 0) | (table["end"] <= table["start"])
        reads = reads.select(~np.logical_or.reduce([is_empty, *failures.values()]))
        if not len(reads):
            return
        inserts = insert_bounds_of(reads, self.primers)
        self._waiting.append(find_differences(reads, inserts, self.reference, self.options))
        complete_before = int(reads.table["start"][-1]) - _MARGIN
        bases, has_many_reads = (
            complete_before - self._emitted_before,
            sum(map(len, self._waiting)) >= _MIN_READS_AT_ONCE,
        )
        if bases >= (_MIN_BASES_AT_ONCE if has_many_reads else _MAX_BASES_AT_ONCE):
            self.emit_before(complete_before)

    def emit_before(self, end: int) -> None:
        """Count the alleles that start before `end`."""
        if not any(map(len, self._waiting)):
            return
        reads = join_differences(self._waiting)
        is_needed = np.append(reads.reads["end"] > end - _MARGIN, True)
        self._waiting = [reads.without_first(int(is_needed.argmax()))]
        counts = self._count(reads).within(self._emitted_before, end)
        self.emit(counts if self.targets is None else counts[counts.touches(self.targets)])
        self._emitted_before = end

    def _count(self, reads: ReadDifferences) -> AlleleCounts:
        covered = Intervals.merge(reads.reads["start"], reads.reads["end"])
        known_alleles = self._known_near(covered)
        reference = self._reference_around(covered, reads, known_alleles)
        known = _local_edits(known_alleles, reference)
        reads.move_to(reference)
        sequence = reference.text

        candidates = find_candidates(reads, sequence, known)
        tally = tally_reads(reads, candidates, reference.codes)
        counts = AlleleCounts(**vars(self._spelling(candidates, reference, sequence)), **tally._asdict())
        is_wanted = np.asarray((tally.alt_reads + tally.realigned).any(axis=1))
        is_wanted[: len(candidates.edits)] |= np.array([edit in known for edit in candidates.edits], bool)
        return counts[is_wanted & (counts.ref != UNKNOWN)].in_order()

    def _known_near(self, covered: Intervals) -> KnownAlleles:
        span = Span(self.contig, int(covered.starts[0]) - MAX_ALLELE_SPAN, int(covered.ends[-1]))
        alleles = NO_KNOWN_ALLELES.followed_by([read(span) for read in self.known])
        return alleles[covered.overlaps(alleles.positions, alleles.ends + 1)]

    def _reference_around(
        self, covered: Intervals, reads: ReadDifferences, known: KnownAlleles
    ) -> LocalReference:
        """Fetch the bases under the reads, and a margin wherever an allele could reach beyond them."""
        differences = reads.differences.compress(reads.differences["kind"] != MISMATCH)
        starts = np.concatenate(
            [covered.starts - _NEAR_MARGIN, differences["start"] - _MARGIN, known.positions - _MARGIN]
        )
        ends = np.concatenate(
            [covered.ends + _NEAR_MARGIN, differences["end"] + _MARGIN, known.ends + _MARGIN]
        )
        reference = LocalReference(starts, ends, self.reference)
        # No repeat may run on from one interval into the next.
        reference.codes[reference.intervals.offsets[:-1]] = reference.codes[
            reference.intervals.offsets[1:] - 1
        ] = UNKNOWN
        return reference

    def _spelling(self, candidates: Candidates, reference: LocalReference, sequence: str) -> AlleleRows:
        is_at_contig_start = (reference.on_contig(candidates.table["start"]) == 0).tolist()
        spelt = [
            as_vcf_allele(edit, sequence, is_first)
            for edit, is_first in zip(candidates.edits, is_at_contig_start, strict=True)
        ]
        letters = np.array(list(BASES), object)
        return allele_rows(
            self.contig,
            reference.on_contig(
                np.append([position for position, _, _ in spelt], candidates.snv_positions).astype(np.int64)
            ),
            [ref for _, ref, _ in spelt] + letters[reference.codes[candidates.snv_positions]].tolist(),
            [alt for _, _, alt in spelt] + letters[candidates.snv_bases].tolist(),
            np.append(candidates.table["homology"], np.zeros(len(candidates.snv_bases))),
        )


def _may_be_improper_by_an_allele(reads: Reads) -> Bools:
    """Return whose mate lies nearby on the other strand. A long indel puts such mates at an odd distance."""
    length = np.abs(reads.table["template_length"])
    is_opposite = reads.flagged(Flag.REVERSE) != reads.flagged(Flag.MATE_REVERSE)
    return np.asarray(is_opposite & (length > 0) & (length <= _MAX_PAIR_LENGTH))


def _local_edits(alleles: KnownAlleles, reference: LocalReference) -> dict[Edit, float]:
    """Return each allele as an edit of the local reference, with its highest VAF."""
    shifts = (reference.local(alleles.positions) - alleles.positions).tolist()
    fractions: dict[Edit, float] = {}
    for edit, shift, fraction in zip(alleles.edits, shifts, alleles.fraction.tolist(), strict=True):
        fractions[edit.shifted(shift)] = max(fraction, fractions.get(edit.shifted(shift), 0))
    return fractions
