"""Judging every read on the candidates, and adding up the votes and the features of the reads."""

from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Bools, Bytes, Ints, Records
from clonesift.counting.allele_counts import FEATURES, FLANK, NEAR_END_BASES, READS
from clonesift.counting.model.alleles import vote_kernel as votes
from clonesift.counting.model.alleles.candidates import NEW_ALLELE_FREQUENCY, Candidates
from clonesift.counting.model.alleles.differences import CLIP, GAP, IGNORED, ReadDifferences
from clonesift.counting.model.alleles.feature_kernel import add_feature_steps
from clonesift.counting.model.alleles.realign_kernel import REALIGNMENT, realign

_REACH = 10  # A difference may be a sign of a candidate this many bases away.
_MIN_KEPT_SHARE = 0.5  # Of the reads that suggest a candidate. If it keeps fewer, those are realigned again.


class Tally(NamedTuple):
    """The columns of `AlleleCounts` that hold counts, with a row for each candidate."""

    alt_reads: Ints
    ref_reads: Ints
    depth: Ints
    realigned: Ints
    f1r2_reads: Ints
    distinct_ends: Ints
    alt_features: Ints
    all_features: Ints


def tally_reads(reads: ReadDifferences, candidates: Candidates, reference: Bytes) -> Tally:
    """Count the fragments for and against each candidate. `reference` has the codes of the local bases."""
    realignments = _realigned(reads, candidates, reference)
    observations = _observations(reads, candidates, realignments)
    counts, is_counted = _votes(reads.reads, candidates, observations)
    of_alt = observations[is_counted]
    alleles, alt_reads = of_alt["candidate"], reads.reads[of_alt["read"]]

    def by_strand(is_chosen: Bools) -> Ints:
        cells = (alleles * 2 + alt_reads["strand"])[is_chosen]
        return np.bincount(cells, minlength=2 * len(candidates)).reshape(-1, 2).astype(np.int32)

    # Reads that start in a duplication's second copy look like REF. As many start in its first copy.
    ref_reads = np.maximum(counts[..., votes.REF] - by_strand(of_alt["starts_in_first_copy"]), 0)
    depth = counts[..., votes.ALT] + ref_reads + counts[..., votes.OTHER] + counts[..., votes.REALIGNED]
    depth[len(candidates.edits) :] = 0

    is_unexplained = (reads.differences["kind"] < CLIP) & ~realignments["is_replaced"]
    is_change = is_unexplained | (realignments["candidate"] >= 0)
    changes = np.bincount(reads.read_of_difference[is_change], minlength=len(reads))
    # In the order of `FEATURES`. For ALT, `distinct_ends` stands in for the last.
    features = (
        None,
        of_alt["is_near_end"],
        alt_reads["mapping_quality"],
        changes[of_alt["read"]],
        alt_reads["is_f1r2"],
    )
    alt_features = [np.bincount(alleles, feature, len(candidates)) for feature in (*features, 0 * alleles)]
    return Tally(
        alt_reads=counts[..., votes.ALT],
        ref_reads=ref_reads,
        depth=depth,
        realigned=counts[..., votes.REALIGNED],
        f1r2_reads=by_strand(alt_reads["is_f1r2"]),
        distinct_ends=_distinct(alleles, alt_reads["fragment_ends"], len(candidates)),
        alt_features=np.column_stack(alt_features).astype(np.int64),
        all_features=_site_features(candidates, alt_features[READS], reads.reads, changes),
    )


def _realigned(reads: ReadDifferences, candidates: Candidates, reference: Bytes) -> Records:
    """Return for each difference whether a candidate explains it, as `REALIGNMENT` describes."""
    differences, table = reads.differences, candidates.table
    furthest_ends = np.maximum.accumulate(table["end"] + table["homology"])
    first = np.searchsorted(furthest_ends, differences["start"] - _REACH)
    last = np.searchsorted(table["start"], differences["end"] + _REACH, side="right")
    nearby = np.column_stack(
        [first, np.where(differences["kind"] == IGNORED, first, np.maximum(first, last))]
    )
    gap_numbers = np.where(differences["kind"] == GAP, candidates.of_difference, -1)
    realignments = np.zeros(len(differences), REALIGNMENT)

    def realign_to(costed: Candidates, rows: Bools) -> None:
        realignments["candidate"][rows], realignments["is_replaced"][rows] = -1, False
        gap_costs = np.append(costed.table["cost"], -np.log(NEW_ALLELE_FREQUENCY))[gap_numbers]
        edits, local = (costed.table, costed.bases), (reference, costed.snv_costs)
        tried = nearby * rows[:, None]
        realign(reads.reads, differences, reads.bases, gap_costs, tried, edits, local, realignments)

    realign_to(candidates, np.ones(len(differences), bool))

    # An aligner may cut an allele into pieces. Once the whole has taken most of a piece's reads, the piece is
    # too rare to keep those that end inside the whole.
    stays = ~realignments["is_replaced"] & (realignments["candidate"] < 0)
    chosen = np.where(stays, gap_numbers, realignments["candidate"])
    kept, kept_aligned = (
        np.bincount(numbers[numbers >= 0], minlength=len(table))
        for numbers in (chosen, chosen[differences["kind"] != CLIP])
    )
    is_doubtful = np.append(kept_aligned < _MIN_KEPT_SHARE * table["aligned_support"], False)[chosen]
    if is_doubtful.any():
        is_redone = np.zeros(len(reads), bool)
        is_redone[reads.read_of_difference[is_doubtful]] = True
        realign_to(candidates.with_support(kept), is_redone[reads.read_of_difference])
    return realignments


def _observations(reads: ReadDifferences, candidates: Candidates, realignments: Records) -> Records:
    """Return what each read shows once it is realigned, in the order of the reads."""
    differences, read_rows, numbers = reads.differences, reads.read_of_difference, candidates.of_difference
    is_snv, is_replaced = numbers >= len(candidates.edits), realignments["is_replaced"]

    # SNVs and skips.
    is_in_base_counts = reads.reads["is_in_base_counts"][read_rows]
    rows = np.flatnonzero(is_snv & is_in_base_counts | (differences["kind"] == IGNORED))
    plain, start, read = np.zeros(len(rows), votes.OBSERVATION), differences["start"][rows], read_rows[rows]
    plain["read"], plain["candidate"] = read, numbers[rows]
    plain["vote"] = np.where(is_replaced[rows], votes.REALIGNED, votes.ALT)
    plain["start"], plain["end"] = start, np.where(is_replaced[rows], 0, differences["end"][rows])
    to_end = np.minimum(start - reads.reads["start"][read], reads.reads["end"][read] - 1 - start)
    plain["is_near_end"] = to_end < NEAR_END_BASES

    # The gaps that stay are described as if they had been realigned to themselves.
    placed = realignments.copy()
    rows = np.flatnonzero((numbers >= 0) & ~is_snv & ~is_replaced & (realignments["candidate"] < 0))
    moved_left = differences["start"][rows] - candidates.table["start"][numbers[rows]]
    placed["candidate"][rows] = numbers[rows]
    placed["query"][rows] = differences["query_start"][rows] - moved_left
    placed["query_start"][rows], placed["query_end"][rows] = 0, reads.reads["length"][read_rows[rows]]
    rows = np.flatnonzero(placed["candidate"] >= 0)

    of_edits = _of_edits(placed[rows], read_rows[rows], reads.reads, candidates)
    observations = np.concatenate([plain, of_edits, _of_loose_runs(reads, candidates, is_replaced)])
    return observations.take(np.argsort(observations["read"], kind="stable"))


def _of_loose_runs(reads: ReadDifferences, candidates: Candidates, is_replaced: Bools) -> Records:
    """Return the observations of reads that spell an MNV, but count for its bases."""
    (first, last), numbers = candidates.loose_runs, candidates.of_loose_run
    if not len(numbers):
        return np.zeros(0, votes.OBSERVATION)
    is_left = (numbers >= 0) & ~(is_replaced[first] & is_replaced[last])
    read_rows, placed = reads.read_of_difference[first[is_left]], np.zeros(is_left.sum(), REALIGNMENT)
    placed["candidate"], placed["query"] = numbers[is_left], reads.differences["query_start"][first[is_left]]
    placed["query_end"] = reads.reads["length"][read_rows]
    observations = _of_edits(placed, read_rows, reads.reads, candidates)
    observations["vote"][observations["vote"] == votes.ALT] = votes.REALIGNED
    observations["end"] = 0  # The bases themselves say where the read is not REF.
    return observations


def _of_edits(placed: Records, read_rows: Ints, reads: Records, candidates: Candidates) -> Records:
    """Return the observations of reads that have an edit. They vote for it if they span its window."""
    edits, strand = candidates.table[placed["candidate"]], reads["strand"][read_rows]
    # A forward read's window is counted from the edit's start, and a reverse read's from its end.
    to_query = np.where(
        strand, placed["query"] + edits["length"] - edits["end"], placed["query"] - edits["start"]
    )
    window = edits["window"][np.arange(len(edits)), strand] + to_query[:, None]
    spare_bases = np.minimum(window[:, 0] - placed["query_start"], placed["query_end"] - window[:, 1])

    observations = np.zeros(len(placed), votes.OBSERVATION)
    observations["read"], observations["candidate"] = read_rows, placed["candidate"]
    observations["vote"] = np.where(spare_bases >= 0, votes.ALT, votes.CANNOT_TELL)
    observations["start"], observations["end"] = edits["start"] - 1, edits["end"] + edits["homology"] + 1
    observations["is_near_end"] = spare_bases + FLANK < NEAR_END_BASES
    # A read starts in a duplication's first copy if it lacks the flank before that, as seen from its 5' end.
    end_of_copies = placed["query"] + edits["length"] + edits["homology"]
    is_inside = np.where(strand, end_of_copies + FLANK > placed["query_end"], placed["query"] - FLANK < 0)
    observations["starts_in_first_copy"] = edits["is_duplication"] & is_inside
    return observations


def _votes(reads: Records, candidates: Candidates, observations: Records) -> tuple[Ints, Bools]:
    """Return the fragments (candidate, strand, vote), and which observations were counted for ALT."""
    window_starts = np.ascontiguousarray(candidates.table["window"][:, :, 0].T)
    by_window = np.argsort(window_starts, axis=1, kind="stable")
    ranks = np.array([_ranks(starts, len(candidates.snv_costs)) for starts in np.sort(window_starts, axis=1)])
    strand_offset = reads["strand"] * np.int64(ranks.shape[1])
    first, last = (ranks.take(strand_offset + reads[name]) for name in ("start", "end"))

    observed = np.bincount(observations["read"], minlength=len(reads))
    voters = np.flatnonzero((observed > 0) | (last > first))
    order = voters[np.argsort(reads["fragment"][voters] * 2 + ~reads["is_picked"][voters])]
    counts = np.zeros((len(candidates), 2, len(votes.VOTES)), np.int32)
    is_counted = np.zeros(len(observations), bool)
    firsts = np.append(0, observed.cumsum())
    votes.count_votes(
        reads, order, observations, firsts, candidates.table, by_window, (first, last), counts, is_counted
    )
    return counts, is_counted


def _site_features(candidates: Candidates, alt_reads: Ints, reads: Records, changes: Ints) -> Ints:
    """Return the features of all the reads over each candidate's start.

    An indel beside a primer may start under it, where no read counts. It then takes the base before or after.
    """
    table, length = candidates.table, len(candidates.snv_costs)
    sides = np.clip([table["start"] - 1, table["end"] + table["homology"]], 0, length - 1)
    positions = np.concatenate([table["start"], candidates.snv_positions, *sides])
    features, *beside = np.split(
        _features_at(positions, reads, changes, length), [len(candidates), len(candidates) + len(table)]
    )
    of_edits = features[: len(table)]
    for side in beside:
        is_better = of_edits[:, READS] < np.minimum(alt_reads[: len(table)], side[:, READS])
        of_edits[is_better] = side[is_better]
    return features


def _features_at(positions: Ints, reads: Records, changes: Ints, length: int) -> Ints:
    """Add up the `FEATURES` of the reads over each position of a reference of this `length`."""
    rank = _ranks(np.unique(positions), length)
    steps = np.zeros((rank[-1] + 1, len(FEATURES)), np.int64)
    add_feature_steps(reads, changes, rank, steps)
    return steps.cumsum(axis=0)[rank[positions]]


def _ranks(ascending: Ints, length: int) -> Ints:
    """Return `np.searchsorted(ascending, position)` for every position up to `length`."""
    return np.repeat(
        np.arange(len(ascending) + 1, dtype=np.int32), np.diff(ascending, prepend=-1, append=length)
    )


def _distinct(groups: Ints, values: Ints, size: int) -> Ints:
    """Return how many different values each of `size` groups has."""
    order = np.lexsort((values, groups))
    is_new = (np.diff(groups[order], prepend=-1) != 0) | (np.diff(values[order], prepend=-1) != 0)
    return np.bincount(groups[order][is_new], minlength=size).astype(np.int32)
