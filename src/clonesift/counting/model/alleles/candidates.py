"""The alleles that reads are judged on: those in CIGARs, in clusters of differences and in clips."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress, starmap
from operator import eq

import numpy as np

from clonesift.core.arrays import Bytes, Floats, Ints, Records
from clonesift.core.edits import MAX_ALLELE_LENGTH, Edit, homology, normalised
from clonesift.core.intervals import ranges
from clonesift.core.sites import encode_bases
from clonesift.counting.model.alleles.clips import alleles_in_clips
from clonesift.counting.model.alleles.differences import GAP, MISMATCH, ReadDifferences

NEW_ALLELE_FREQUENCY = 1e-4  # That of an allele that no other read shows: about the rate of one base error.
_MIN_READS = 2  # An SNV or a cluster with fewer reads is left to the base counts.
# Differences of one read may be one allele with so many matching bases between them. Two substitutions
# must lie within a codon's reach. An aligner finds longer matches by chance inside a deletion-insertion.
_MAX_MATCHES_IN_MNV, _MAX_MATCHES_IN_COMPLEX = 1, 5
# They are one allele if at least this share of the reads of each has both. Otherwise the rarer is an error or
# a later mutation on the reads of the commoner.
_MIN_LINKED_SHARE = 0.5
_MIN_MISREAD_LENGTH, _MAX_MISREAD_SHARE = 20, 0.15  # Two true insertions are never so long and so alike.
FLANK = 4  # A read tells the alleles apart if it has this many bases on either side of where they fork.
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
        ("cost", "f8"),  # minus the logarithm of its frequency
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

    def __len__(self) -> int:
        return len(self.edits) + len(self.snv_positions)


def find_candidates(reads: ReadDifferences, sequence: str, known: Mapping[Edit, float]) -> Candidates:
    """List the alleles of `reads`, and those that are `known` from another sample, with their VAFs there."""
    differences, letters = reads.differences, reads.bases.tobytes().decode().upper()
    first_bases = np.repeat(reads.first_bases, reads.reads["differences"])

    def edits_from(first: Ints, last: Ints) -> list[Edit]:
        """Return the edit that each run of one read's differences amounts to."""
        spans = zip(
            differences["start"][first].tolist(),
            differences["end"][last].tolist(),
            (first_bases[first] + differences["query_start"][first]).tolist(),
            (first_bases[last] + differences["query_end"][last]).tolist(),
            strict=True,
        )
        aligned = [(start, end, letters[low:high]) for start, end, low, high in spans]
        normal = {edit: normalised(Edit(*edit), sequence) for edit in set(aligned)}
        return [normal[edit] for edit in aligned]

    mismatches, gaps = (np.flatnonzero(differences["kind"] == kind) for kind in (MISMATCH, GAP))
    read_bases = reads.bases[first_bases[mismatches] + differences["query_start"][mismatches]]
    snv_keys, snv_of_mismatch, snv_reads = np.unique(
        differences["start"][mismatches] * 4 + encode_bases(read_bases.tobytes().decode()),
        return_inverse=True,
        return_counts=True,
    )
    gap_edits = edits_from(gaps, gaps)

    # Number the single differences, to find those that come together. Those then support only their cluster.
    gap_numbers = {edit: len(snv_keys) + number for number, edit in enumerate(dict.fromkeys(gap_edits))}
    single = np.full(len(differences), -1)
    single[mismatches], single[gaps] = snv_of_mismatch, [gap_numbers[edit] for edit in gap_edits]
    first, last = _clusters(reads, single)
    is_alone = np.ones(len(differences), bool)
    is_alone[ranges(first, last + 1)] = False
    support = Counter(compress(gap_edits, is_alone[gaps].tolist())) + alleles_in_clips(reads, sequence)
    support = _without_misreadings(support + Counter(edits_from(first, last)))

    edits = sorted(edit for edit in {*support, *known} if _is_countable(edit, sequence))
    depth = _ReadDepth(reads.reads, len(sequence))
    table = np.array([_candidate(edit, sequence) for edit in edits], CANDIDATE)
    table["first_base"] = np.cumsum(table["length"]) - table["length"]
    frequency = depth.frequency(np.array([support[edit] for edit in edits]), table["start"])
    # docs/alleles.md, eq. 1
    if_new = NEW_ALLELE_FREQUENCY / 4.0 ** np.minimum(table["length"], 100)
    table["cost"] = -np.log(np.maximum(frequency, [known.get(edit, 0) for edit in edits]) + if_new)

    is_frequent = snv_reads >= _MIN_READS
    snv_positions, snv_bases = np.divmod(snv_keys[is_frequent], 4)
    snv_costs = np.full((len(sequence), 4), -np.log(NEW_ALLELE_FREQUENCY), np.float32)
    snv_frequency = depth.frequency(
        np.bincount(snv_of_mismatch, is_alone[mismatches])[is_frequent], snv_positions
    )
    snv_costs[snv_positions, snv_bases] = -np.log(snv_frequency + NEW_ALLELE_FREQUENCY)

    numbers = {edit: number for number, edit in enumerate(edits)}
    of_difference = np.full(len(differences), -1)
    of_difference[gaps] = [numbers.get(edit, -1) for edit in gap_edits]
    of_difference[mismatches] = np.where(is_frequent, len(edits) + is_frequent.cumsum() - 1, -1)[
        snv_of_mismatch
    ]
    bases = np.frombuffer("".join(edit.bases for edit in edits).encode(), np.uint8)
    return Candidates(edits, table, bases, snv_positions, snv_bases, snv_costs, of_difference)


class _ReadDepth:
    def __init__(self, reads: Records, length: int) -> None:
        starts, ends = (np.bincount(reads[name], minlength=length) for name in ("start", "end"))
        self._depth = np.cumsum(starts - ends) + ends  # A clip at a read's end is part of the read.

    def frequency(self, reads: Ints | Floats, positions: Ints) -> Floats:
        """Return the share of the *other* reads that show each allele, so that no read vouches for itself."""
        depth = self._depth[positions]
        return np.asarray(np.maximum(reads - 1, 0) / np.maximum(np.maximum(depth, reads), 1))


def _clusters(reads: ReadDifferences, single: Ints) -> tuple[Ints, Ints]:
    """Return the first and the last row of each run of differences that make one allele.

    `single` (difference,) has one number for all the differences that are alike, and -1 for a clip.
    """
    differences = reads.differences
    matches = differences["start"][1:] - differences["end"][:-1]
    is_near = (matches <= _MAX_MATCHES_IN_COMPLEX) & (np.diff(reads.read_of_difference) == 0)
    rows = np.flatnonzero(is_near & (single[:-1] >= 0) & (single[1:] >= 0))
    one, other = single[rows], single[rows + 1]
    _, pair, pair_reads = np.unique(one << 32 | other, return_inverse=True, return_counts=True)
    single_reads = np.bincount(single[single >= 0])
    needed = _MIN_LINKED_SHARE * np.maximum(single_reads[one], single_reads[other])
    joins_next = np.zeros(len(differences), bool)
    joins_next[rows] = pair_reads[pair] >= np.maximum(needed, _MIN_READS)

    run = np.cumsum(~np.roll(joins_next, 1))
    has_gap = np.bincount(run, differences["kind"] == GAP)[run] > 0
    joins_next[:-1] &= has_gap[:-1] | (matches <= _MAX_MATCHES_IN_MNV)
    joins_last = np.roll(joins_next, 1)
    return np.flatnonzero(joins_next & ~joins_last), np.flatnonzero(joins_last & ~joins_next)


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
    return start, end, 0, len(bases), repeat, (forward, reverse), is_duplication, 0
