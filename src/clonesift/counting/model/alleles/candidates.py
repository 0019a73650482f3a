"""The alleles that reads are judged on: those in CIGARs, in clusters of differences and in clips."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress, starmap
from operator import eq

import numpy as np

from clonesift.core.arrays import Bytes, Floats, Ints, Records
from clonesift.core.edits import MAX_ALLELE_LENGTH, Edit, homology, normalised
from clonesift.core.intervals import ranges
from clonesift.core.sites import encode_bases
from clonesift.counting.allele_counts import FLANK
from clonesift.counting.model.alleles.clips import alleles_in_clips
from clonesift.counting.model.alleles.clusters import Runs, find_clusters
from clonesift.counting.model.alleles.differences import GAP, MISMATCH, ReadDifferences

NEW_ALLELE_FREQUENCY = 1e-4  # That of an allele that no other read shows: about the rate of one base error.
_MIN_SNV_READS = 2  # An SNV with fewer reads is left to the base counts.
_MIN_MISREAD_LENGTH, _MAX_MISREAD_SHARE = 20, 0.15  # Two true insertions are never so long and so alike.
_MIN_DUPLICATED_UNIT = 12  # A longer unit's junction is new sequence. A shorter one is a microsatellite's.

CANDIDATE = np.dtype(
    [
        ("start", "i8"),  # the reference bases that it replaces
        ("end", "i8"),
        ("first_base", "i8"),  # where its own bases start in `Candidates.bases`
        ("length", "i8"),
        ("homology", "i8"),
        ("window", "i8", (2, 2)),  # (strand, start and end): the reference that a read must span to tell
        ("is_duplication", "?"),
        ("support", "i8"),  # the reads that suggest it
        ("aligned_support", "i8"),  # those of them that do so without a clip
        ("frequency", "f8"),
        ("cost", "f8"),  # minus the logarithm of its frequency. No read is realigned at an infinite one.
    ],
    align=True,
)


@dataclass(frozen=True)
class Candidates:
    """The candidates among some reads. They are numbered: first the edits in order, and then the SNVs."""

    edits: list[Edit]  # Every allele but the SNVs, by ascending start.
    table: Records  # (edit,)
    bases: Bytes  # The edits' bases, as letters.
    snv_positions: Ints  # (snv,)
    snv_bases: Ints  # (snv,)
    snv_costs: Floats  # (position, base): minus the logarithm of each substitution's frequency
    of_difference: Ints  # (difference,): the number of the candidate that it is, or -1
    loose_runs: Runs  # Mismatches that spell an MNV, but are taken for separate alleles.
    of_loose_run: Ints  # (run,): the number of that MNV, or -1

    def __len__(self) -> int:
        return len(self.edits) + len(self.snv_positions)

    def with_support(self, reads: Ints) -> "Candidates":
        """Return the candidates with the costs that follow if `reads` (edit,) suggest each."""
        table, rows = self.table.copy(), self.table["support"] > 1
        ratio = np.maximum(reads[rows] - 1, 0) / (table["support"][rows] - 1)
        table["cost"][rows] = _cost(np.minimum(table["frequency"][rows] * ratio, 1), table["length"][rows])
        return replace(self, table=table)


def find_candidates(reads: ReadDifferences, sequence: str, known: Mapping[Edit, float]) -> Candidates:
    """List the alleles of `reads`, and those that are `known` from another sample, with their VAFs there."""
    differences, depth = reads.differences, _ReadDepth(reads.reads, len(sequence))
    mismatches, gaps = (np.flatnonzero(differences["kind"] == kind) for kind in (MISMATCH, GAP))
    snv_keys, snv_of_mismatch, snv_reads = np.unique(
        _snv_keys(reads, mismatches), return_inverse=True, return_counts=True
    )
    gap_edits = _edits_of_runs(reads, gaps, gaps, sequence)

    # Differences that come together support only their cluster.
    gap_numbers = {edit: len(snv_keys) + number for number, edit in enumerate(dict.fromkeys(gap_edits))}
    single = np.full(len(differences), -1)
    single[mismatches], single[gaps] = snv_of_mismatch, [gap_numbers[edit] for edit in gap_edits]
    (first, last), loose_runs = find_clusters(reads, single)
    is_alone = np.ones(len(differences), bool)
    is_alone[ranges(first, last + 1)] = False

    # The edits, from gaps, clusters and clips.
    aligned = Counter(compress(gap_edits, is_alone[gaps].tolist()))
    aligned.update(_edits_of_runs(reads, first, last, sequence))
    support = _without_misreadings(aligned + alleles_in_clips(reads, sequence))
    loose_edits = _edits_of_runs(reads, *loose_runs, sequence)
    edits = sorted(edit for edit in {*support, *known, *loose_edits} if _is_countable(edit, sequence))
    table = np.array([_candidate(edit, sequence) for edit in edits], CANDIDATE)
    table["first_base"] = np.cumsum(table["length"]) - table["length"]
    table["support"] = [support[edit] for edit in edits]
    table["aligned_support"] = [aligned[edit] for edit in edits]
    frequency = depth.frequency(table["support"], table["start"])
    table["frequency"] = np.maximum(frequency, [known.get(edit, 0) for edit in edits])
    is_only_loose = np.array([edit not in support and edit not in known for edit in edits], bool)
    table["cost"] = np.where(is_only_loose, np.inf, _cost(table["frequency"], table["length"]))

    # The SNVs.
    is_frequent = snv_reads >= _MIN_SNV_READS
    snv_positions, snv_bases = np.divmod(snv_keys[is_frequent], 4)
    reads_alone = np.bincount(snv_of_mismatch, is_alone[mismatches])[is_frequent]
    snv_costs = np.full((len(sequence), 4), _cost(0.0), np.float32)
    snv_costs[snv_positions, snv_bases] = _cost(depth.frequency(reads_alone, snv_positions))

    edit_numbers = {edit: number for number, edit in enumerate(edits)}
    snv_numbers = np.where(is_frequent, len(edits) + is_frequent.cumsum() - 1, -1)
    of_difference = np.full(len(differences), -1)
    of_difference[gaps] = [edit_numbers.get(edit, -1) for edit in gap_edits]
    of_difference[mismatches] = snv_numbers[snv_of_mismatch]
    bases = np.frombuffer("".join(edit.bases for edit in edits).encode(), np.uint8)
    of_loose_run = np.array([edit_numbers.get(edit, -1) for edit in loose_edits], np.int64)
    return Candidates(
        edits, table, bases, snv_positions, snv_bases, snv_costs, of_difference, loose_runs, of_loose_run
    )


def _cost(frequency: Floats | float, inserted_bases: Ints | int = 0) -> Floats:
    # docs/alleles.md, eq. 1
    if_new = NEW_ALLELE_FREQUENCY / 4.0 ** np.minimum(inserted_bases, 100)  # A higher power would overflow.
    return np.asarray(-np.log(frequency + if_new))


def _snv_keys(reads: ReadDifferences, mismatches: Ints) -> Ints:
    """Return four times each mismatch's position, plus the code of the read's base."""
    offsets = (
        reads.first_bases[reads.read_of_difference[mismatches]] + reads.differences["query_start"][mismatches]
    )
    return np.asarray(
        reads.differences["start"][mismatches] * 4 + encode_bases(reads.bases[offsets].tobytes().decode())
    )


def _edits_of_runs(reads: ReadDifferences, first: Ints, last: Ints, sequence: str) -> list[Edit]:
    """Return the normalised edit that each run of one read's differences amounts to, given their rows."""
    differences, first_bases = reads.differences, reads.first_bases[reads.read_of_difference[first]]
    lows, highs = (
        first_bases + differences["query_start"][first],
        first_bases + differences["query_end"][last],
    )
    bases = (reads.letters[low:high].upper() for low, high in zip(lows.tolist(), highs.tolist(), strict=True))
    aligned = list(
        zip(differences["start"][first].tolist(), differences["end"][last].tolist(), bases, strict=True)
    )
    normal = {edit: normalised(Edit(*edit), sequence) for edit in set(aligned)}
    return [normal[edit] for edit in aligned]


class _ReadDepth:
    def __init__(self, reads: Records, length: int) -> None:
        starts, ends = (np.bincount(reads[name], minlength=length) for name in ("start", "end"))
        self._depth = np.cumsum(starts - ends) + ends  # A clip at a read's end is part of the read.

    def frequency(self, reads: Ints | Floats, positions: Ints) -> Floats:
        """Return the share of the *other* reads that show each allele, so that no read vouches for itself."""
        depth = self._depth[positions]
        return np.asarray(np.maximum(reads - 1, 0) / np.maximum(np.maximum(depth, reads), 1))


def _without_misreadings(support: Counter[Edit]) -> Counter[Edit]:
    """Merge each long insertion into a commoner one that differs from it by a few read errors."""
    merged = Counter(
        {edit: reads for edit, reads in support.items() if len(edit.bases) < _MIN_MISREAD_LENGTH}
    )
    by_growth: dict[int, list[Edit]] = defaultdict(list)
    for edit in sorted(support.keys() - merged.keys(), key=lambda edit: (-support[edit], edit)):
        alike = by_growth[len(edit.bases) - (edit.end - edit.start)]
        original = next((other for other in alike if _is_misreading(edit, other)), edit)
        if original is edit:
            alike.append(edit)
        merged[original] += support[edit]
    return merged


def _is_misreading(edit: Edit, other: Edit) -> bool:
    """Compare two edits of the same growth, base by base. A read error may have moved an edit's start."""
    shift = edit.start - other.start
    pairs = list(zip(edit.bases[max(-shift, 0) :], other.bases[max(shift, 0) :], strict=False))
    differing = len(edit.bases) - sum(starmap(eq, pairs))
    return differing <= _MAX_MISREAD_SHARE * len(edit.bases)


def _is_countable(edit: Edit, sequence: str) -> bool:
    replaced = sequence[edit.start : edit.end]
    is_snv_or_nothing = len(replaced) == len(edit.bases) <= 1
    is_too_long = max(len(replaced), len(edit.bases)) > MAX_ALLELE_LENGTH
    return not (is_snv_or_nothing or is_too_long or "N" in replaced or "N" in edit.bases)


def _is_microsatellite(bases: str) -> bool:
    units = range(1, min(_MIN_DUPLICATED_UNIT, len(bases) // 2 + 1))
    return any(bases[unit:] == bases[:-unit] for unit in units)


def _candidate(edit: Edit, sequence: str) -> tuple[object, ...]:
    """Return a row of `CANDIDATE`, with 0 for the fields that depend on other rows or on the reads.

    Each read is judged where it runs into the allele from its 5' end. REF and ALT then have windows of the
    same size, however long the allele is, and so a read is as likely to tell the one as the other.
    """
    start, end, bases = edit
    repeat = homology(edit, sequence)
    copied = bases[:repeat]  # A duplication may have a few new bases between its two copies.
    is_duplication = len(copied) >= _MIN_DUPLICATED_UNIT and not _is_microsatellite(copied)
    unspanned = len(copied) if is_duplication else 0  # A read need not span the first copy.
    forward = (start + unspanned - FLANK, start + repeat + FLANK)
    reverse = (end - FLANK, end + repeat - unspanned + FLANK)
    return start, end, 0, len(bases), repeat, (forward, reverse), is_duplication, 0, 0, 0, 0
