"""Counting fragments for and against each candidate, so that two mates have one vote between them."""

from typing import Any

import numpy as np

from clonesift.core.accelerate import inlined, kernel
from clonesift.core.arrays import Bools, Ints, Records

# What a read says of a candidate. Between two mates the later in this list wins, but REF and ALT cancel.
# OTHER is for a third allele, and REALIGNED for a substitution that the read has, but as part of another
# allele or as separate ones.
CANNOT_TELL, REALIGNED, OTHER, REF, ALT = VOTES = range(5)

OBSERVATION = np.dtype(
    [
        ("read", "i8"),
        ("candidate", "i8"),  # -1 for a skip
        ("vote", "i8"),
        ("start", "i8"),  # the reference span at which the read cannot be REF for another candidate
        ("end", "i8"),
        ("is_near_end", "?"),
        ("starts_in_first_copy", "?"),  # of a duplication
    ],
    align=True,
)


@kernel
def count_votes(
    reads: Records,
    order: Ints,
    observations: Records,
    first_observations: Ints,
    candidates: Records,
    by_window: Ints,
    spanned: tuple[Ints, Ints],
    counts: Ints,
    is_counted: Bools,
) -> None:
    """Add each fragment's votes to `counts` (candidate, strand, vote), and mark the observations of ALT.

    `order` lists the reads with mates side by side. `first_observations` (read + 1,) says where each read's
    observations start. `by_window` (strand, edit) lists the edits by the start of their windows, and
    `spanned` has for each read the range of that list whose windows start in the read. SNVs are counted only
    where observed.
    """
    ballots = np.full((len(counts), 3), -1, np.int64)  # A fragment's vote, its strand and its observation.
    voted_on = np.empty(len(counts), np.int64)
    voted = 0
    for place in range(len(order)):
        row = order[place]
        read, own = reads[row], observations[first_observations[row] : first_observations[row + 1]]
        for index in range(len(own)):
            if own[index]["candidate"] >= 0:
                ballot = (own[index]["vote"], np.int64(read["strand"]), first_observations[row] + index)
                voted = _cast(ballot, own[index]["candidate"], candidates, ballots, voted_on, voted)
        for number in by_window[read["strand"], spanned[0][row] : spanned[1][row]]:
            ballot = (_vote_against(number, candidates[number], read, own), np.int64(read["strand"]), -1)
            voted = _cast(ballot, number, candidates, ballots, voted_on, voted)

        is_last = place + 1 == len(order)
        if is_last or read["fragment"] < 0 or reads[order[place + 1]]["fragment"] != read["fragment"]:
            for number in voted_on[:voted]:
                vote, strand, observation = ballots[number, 0], ballots[number, 1], ballots[number, 2]
                counts[number, strand, vote] += 1
                if vote == ALT:
                    is_counted[observation] = True
                ballots[number, 0] = -1
            voted = 0


@inlined
def _vote_against(number: int, candidate: np.void, read: np.void, observations: Records) -> int:
    """Return the vote of a read that the candidate's window starts in, unless the read has that allele."""
    window = candidate["window"][read["strand"]]
    fork = candidate["end"] if read["strand"] else candidate["start"] + candidate["homology"]
    if (
        window[1] > read["end"]
        or not read["start"] + read["masked_start"] <= fork <= read["end"] - read["masked_end"]
    ):
        return CANNOT_TELL
    vote = REF
    for observation in observations:
        if observation["candidate"] == number:
            return CANNOT_TELL
        if (
            observation["start"] < candidate["end"] + candidate["homology"]
            and candidate["start"] < observation["end"]
        ):
            if observation["candidate"] < 0:
                return CANNOT_TELL
            vote = OTHER
    return vote


@inlined
def _cast(
    ballot: tuple[Any, Any, Any], number: int, candidates: Records, ballots: Ints, voted_on: Ints, voted: int
) -> int:
    """Join a read's ballot on a candidate with its mate's. Return how many the fragment has voted on."""
    vote, earlier = ballot[0], ballots[number, 0]
    if earlier < 0:
        voted_on[voted] = number
        voted += 1
    # A read of a duplication's second copy looks like REF, and so does not contradict its mate.
    if min(vote, earlier) == REF and vote != earlier and not candidates[number]["is_duplication"]:
        ballots[number, 0] = CANNOT_TELL
    elif vote > earlier:
        ballots[number, 0], ballots[number, 1], ballots[number, 2] = ballot
    return voted
