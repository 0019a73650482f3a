"""Realigning reads to the candidates: a compiled search for a cheaper explanation of each difference.

An explanation's *cost* is minus the logarithm of its probability (docs/alleles.md, eq. 1). A *query* is an
offset in a read. A *layout* has a row for each base of one read, and says how that base is now explained.
"""

import numpy as np

from clonesift.core.accelerate import inlined, kernel
from clonesift.core.arrays import Bytes, Floats, Ints, Records
from clonesift.counting.model.alleles.candidates import NEW_ALLELE_FREQUENCY
from clonesift.counting.model.alleles.differences import CLIP, GAP, IGNORED, MISMATCH

REALIGNMENT = np.dtype(
    [
        ("candidate", "i8"),  # the one that was found from this difference, or -1
        ("query", "i8"),  # where the candidate starts, which may be outside the read
        ("query_start", "i8"),  # the part of the read that then fits
        ("query_end", "i8"),
        ("is_replaced", "?"),  # a candidate explains this difference
    ],
    align=True,
)
_LAYOUT = np.dtype(
    [
        ("position", "i8"),  # where the base is aligned, or _INSERTED or _CLIPPED
        ("cost", "f8"),
        ("gap_cost", "f8"),  # that of a deletion just before the base
    ],
    align=True,
)
_INSERTED, _CLIPPED = -1, -2

_ERROR_COST = -np.log(NEW_ALLELE_FREQUENCY)
_CLIP_COST, _RANDOM_BASE_COST = -np.log(0.01), np.log(4)  # About one read end in a hundred is clipped.
_HOPELESS_LOSS = 2.5 * _ERROR_COST  # A walk ends once it has fallen this far behind its best.
_SETTLED = -1e9  # The cost of a base that has been realigned, so that no other candidate can gain from it.
_LOWER_CASE = 32  # The bit by which ASCII marks a base of low quality.


@kernel
def realign(
    reads: Records,
    differences: Records,
    letters: Bytes,
    gap_costs: Floats,
    nearby: Ints,
    candidates: tuple[Records, Bytes],
    reference: tuple[Bytes, Floats],
    realignments: Records,
) -> None:
    """Fill `realignments` (difference,) with the candidates that explain the reads better.

    `nearby` (difference, 2) is the range of candidates to try at each difference. `candidates` is their table
    and their bases, and `reference` its base codes and the cost (position, base) of each substitution.
    """
    longest = 0
    for read in reads:
        longest = max(longest, read["length"])
    scratch = np.empty(longest, _LAYOUT)
    first = first_base = 0
    for read in reads:
        last, last_base = first + read["differences"], first_base + read["length"]
        own, bases, layout = differences[first:last], letters[first_base:last_base], scratch[: read["length"]]
        is_laid_out = False
        for row in range(first, last):
            has_no_candidate = nearby[row, 0] == nearby[row, 1]
            if has_no_candidate or realignments[row]["is_replaced"]:
                continue
            if not is_laid_out:  # Most reads never need it.
                _lay_out(own, gap_costs[first:last], bases, reference, layout)
                is_laid_out = True
            best = realignments[row]
            low, high = _search(differences[row], nearby[row], candidates, bases, layout, reference, best)
            if best["candidate"] >= 0:
                for other in range(first, last):
                    difference = differences[other]
                    if _is_within(difference, low, high):
                        realignments[other]["is_replaced"] = True
                for query in range(low, high):
                    layout[query]["cost"] = _SETTLED
        first, first_base = last, last_base


@inlined
def _is_within(difference: np.void, low: int, high: int) -> bool:
    """Return whether a difference lies in the realigned bases. A deletion lies between two bases."""
    if difference["query_start"] == difference["query_end"]:
        return bool(low <= difference["query_start"] <= high)
    return bool(difference["query_start"] < high and difference["query_end"] > low)


@inlined
def _substitution_cost(letter: int, position: int, reference: tuple[Bytes, Floats]) -> float:
    """Return the cost of a read's base at a position of the reference. One of low quality costs nothing."""
    codes, costs = reference
    if letter & _LOWER_CASE or not 0 <= position < len(codes) or codes[position] > 3:
        return 0.0
    base = (letter >> 1 ^ letter >> 2) & 3  # This turns the ASCII of A, C, G and T into 0 to 3.
    return 0.0 if base == codes[position] else np.float64(costs[position, base])


@inlined
def _lay_out(
    differences: Records, gap_costs: Floats, bases: Bytes, reference: tuple[Bytes, Floats], layout: Records
) -> None:
    """Fill a read's layout from its alignment."""
    query, diagonal = 0, differences[0]["start"] - differences[0]["query_start"]
    for row in range(len(differences) + 1):
        for matched in range(
            query, differences[row]["query_start"] if row < len(differences) else len(bases)
        ):
            _set(layout[matched], matched + diagonal, 0.0)
        if row < len(differences):
            difference = differences[row]
            for inside in range(difference["query_start"], difference["query_end"]):
                _set(layout[inside], _INSERTED, 0.0)
            query, diagonal = difference["query_end"], difference["end"] - difference["query_end"]

    for row in range(len(differences)):
        difference = differences[row]
        start, end, position = difference["query_start"], difference["query_end"], difference["start"]
        if difference["kind"] == MISMATCH:
            layout[start]["position"] = position
            layout[start]["cost"] = _substitution_cost(bases[start], position, reference)
        elif difference["kind"] == GAP and start == end:
            layout[start]["gap_cost"] = gap_costs[row]
        elif difference["kind"] == GAP:
            layout[start]["cost"] = gap_costs[row]
        elif start == 0:
            _lay_out_clip(end - 1, -1, position - end, difference["kind"], bases, reference, layout)
        elif end == len(bases):
            _lay_out_clip(start, 1, position - start, difference["kind"], bases, reference, layout)


@inlined
def _set(base: np.void, position: int, cost: float) -> None:
    base["position"], base["cost"], base["gap_cost"] = position, cost, 0.0


@inlined
def _lay_out_clip(
    first: int,
    step: int,
    diagonal: int,
    kind: int,
    bases: Bytes,
    reference: tuple[Bytes, Floats],
    layout: Records,
) -> None:
    """Lay out a clip as random bases, but align as much of it as the reference explains better."""
    beyond = len(bases) if step > 0 else -1
    for query in range(first, beyond, step):
        is_free = kind == IGNORED or bases[query] & _LOWER_CASE
        _set(layout[query], _CLIPPED, 0.0 if is_free else _RANDOM_BASE_COST)
    if kind == IGNORED:
        return
    layout[beyond - step]["cost"] += _CLIP_COST  # Only an explanation of the whole clip saves this.
    gain, best_gain, best_stop = 0.0, 0.0, first
    for query in range(first, beyond, step):
        gain += layout[query]["cost"] - _substitution_cost(bases[query], query + diagonal, reference)
        if gain > best_gain:
            best_gain, best_stop = gain, query + step
    for query in range(first, best_stop, step):
        _set(layout[query], query + diagonal, _substitution_cost(bases[query], query + diagonal, reference))


@inlined
def _search(
    difference: np.void,
    nearby: Ints,
    candidates: tuple[Records, Bytes],
    bases: Bytes,
    layout: Records,
    reference: tuple[Bytes, Floats],
    best: np.void,
) -> tuple[int, int]:
    """Note in `best` the candidate that saves most, if any does. Return the bases that it explains anew."""
    table, candidate_bases = candidates
    is_left_clip = difference["kind"] == CLIP and difference["query_start"] == 0
    is_right_clip = difference["kind"] == CLIP and not is_left_clip
    middle = difference["query_end"] if is_left_clip else difference["query_start"]
    gap_cost = layout[middle]["gap_cost"]
    best_gain, best_low, best_high = 1e-6, 0, 0
    for number in range(nearby[0], nearby[1]):
        candidate = table[number]
        inserted = candidate_bases[candidate["first_base"] : candidate["first_base"] + candidate["length"]]
        # The alignment is trusted either before the difference or after it.
        if_before = candidate["start"] - difference["start"] + difference["query_start"]
        if_after = candidate["end"] - difference["end"] + difference["query_end"] - candidate["length"]
        for side in range(1 if is_left_clip else 0, 1 if is_right_clip else 2):
            query = if_after if side else if_before
            right_gain, high, end = _walk(candidate, inserted, query, middle, 1, bases, layout, reference)
            if right_gain == -np.inf:
                continue
            left_gain, low, start = _walk(
                candidate, inserted, query, middle - 1, -1, bases, layout, reference
            )
            gain = left_gain + gap_cost + right_gain - candidate["cost"]
            if gain > best_gain:
                best_gain, best_low, best_high = gain, low + 1, high
                best["candidate"], best["query"] = number, query
                best["query_start"], best["query_end"] = start + 1, end
    return best_low, best_high


@inlined
def _walk(
    candidate: np.void,
    inserted: Bytes,
    candidate_query: int,
    first: int,
    step: int,
    bases: Bytes,
    layout: Records,
    reference: tuple[Bytes, Floats],
) -> tuple[float, int, int]:
    """Walk along a read and the candidate's haplotype, from the base `first` in the direction `step`.

    The walk ends where it meets the old alignment, at the read's end, or anywhere inside a clip. Returns the
    cost that is saved, the first base that is not walked, and the first base that is not known to fit.
    """
    beyond = len(bases) if step > 0 else -1
    gain, best_gain, best_stop = 0.0, -np.inf, first
    for query in range(first, beyond, step):
        base, offset = layout[query], query - candidate_query
        on_left, on_right = candidate["start"] + offset, candidate["end"] + offset - len(inserted)
        if query != first:
            gain += layout[query if step > 0 else query + 1]["gap_cost"]
        if step > 0 and offset >= len(inserted) and base["position"] == on_right:
            return gain, query, beyond
        if step < 0 and offset < candidate["homology"] and base["position"] == on_left:
            return gain, query, beyond
        if base["position"] == _CLIPPED and gain > best_gain:
            best_gain, best_stop = gain, query

        if not 0 <= offset < len(inserted):
            gain -= _substitution_cost(bases[query], on_left if offset < 0 else on_right, reference)
        elif bases[query] != inserted[offset] and not bases[query] & _LOWER_CASE:
            gain -= _ERROR_COST
        gain += base["cost"]
        if gain < max(best_gain, 0) - _HOPELESS_LOSS:
            return best_gain, best_stop, best_stop
    return (gain, beyond, beyond) if gain >= best_gain else (best_gain, best_stop, best_stop)
