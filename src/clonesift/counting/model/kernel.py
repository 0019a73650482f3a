"""Reads to votes. `data` and `table` are those of `reads.Reads`, whose bounds have been checked.

The sites being counted are intervals `starts`, `ends`; `offsets` gives the row of each one's first position.
A *run* is a stretch of one read over consecutive rows: (first row, rows, offset in the read, is a deletion).
"""

import numpy as np

from clonesift.core.accelerate import inlined, kernel
from clonesift.core.arrays import Bools, Bytes, Ints, Records

# A longer deletion is a rearrangement. It is passed over like a skip, which also bounds memory.
MAX_DELETION = 100_000

_PAIRED, _REVERSE, _FIRST, _LAST = 0x1, 0x10, 0x40, 0x80
_MATCH, _INSERTION, _DELETION, _SKIP, _SOFT_CLIP, _EQUAL, _MISMATCH = 0, 1, 2, 3, 4, 7, 8
_DELETED, _NO_VOTE, _SAME_AS_REFERENCE = 4, 5, 6  # The alleles after A, C, G and T.

Decoded = tuple[np.void, Ints, Bytes]  # A read, its runs, and the vote of each of its bases.


@kernel
def find_mates(data: Bytes, table: Records) -> Ints:
    """The row of each read's mate, or -1. Names decide, as trimming tools leave mate positions stale.

    A name of `*` is none.
    """
    mates = np.full(len(table), -1, np.int64)
    size = 2
    while size < 2 * len(table):
        size *= 2
    waiting = np.full(size, -1, np.int32)
    for row in range(len(table)):
        read = table[row]
        if not read["flag"] & _PAIRED or (read["name_length"] == 2 and data[read["at"]] == ord("*")):
            continue
        slot = _name_hash(data, read) & (size - 1)
        while waiting[slot] >= 0 and not _same_name(data, read, table[waiting[slot]]):
            slot = (slot + 1) & (size - 1)
        other = waiting[slot]
        if other >= 0 and mates[other] < 0 and (read["flag"] ^ table[other]["flag"]) & (_FIRST | _LAST):
            mates[row], mates[other] = other, row
        else:
            waiting[slot] = row
    return mates


@kernel
def covered_spans(data: Bytes, table: Records) -> Ints:
    """(span, 2): stretches of reference whose union is all that the reads can vote on."""
    spans = np.empty((_extent(table["operations"])[0] + len(table), 2), np.int64)
    count = 0
    for read in table:
        start = position = read["start"]
        for index in range(read["operations"] + 1):
            operation, size = _operation(data, read, index) if index < read["operations"] else (_SKIP, 0)
            if operation == _SKIP:
                if count and spans[count - 1, 0] <= start <= spans[count - 1, 1]:
                    spans[count - 1, 1] = max(spans[count - 1, 1], position)
                else:
                    spans[count, 0], spans[count, 1] = start, position
                    count += 1
                start = position = position + size
            elif operation in (_MATCH, _DELETION):
                position += size
    return spans[:count]


@kernel
def aligned_blocks(data: Bytes, table: Records) -> Ints:
    """(block, 4): each gapless piece's row in `table`, position, size, and offset in its read."""
    blocks = np.empty((_extent(table["operations"])[0], 4), np.int64)
    count = 0
    for row in range(len(table)):
        read = table[row]
        position, query = read["start"], 0
        for index in range(read["operations"]):
            operation, size = _operation(data, read, index)
            if operation == _MATCH:
                blocks[count, 0], blocks[count, 1], blocks[count, 2], blocks[count, 3] = (
                    row,
                    position,
                    size,
                    query,
                )
                count += 1
            position += size * (operation in (_MATCH, _DELETION, _SKIP))
            query += size * (operation in (_MATCH, _INSERTION))
    return blocks[:count]


@kernel
def mismatches(data: Bytes, table: Records, blocks: Ints, ref: Bytes, origin: int, min_quality: int) -> Ints:
    """position << 4 | the reference's base << 2 | the read's, for each good base that differs.

    `ref` starts at `origin`, and reaches as far as the reads.
    """
    # As BAM packs two bases, so that most are passed over two at a time.
    pairs = np.zeros(len(ref), np.uint8)
    for at in range(len(ref) - 1):
        pairs[at] = (1 << ref[at] & 15) << 4 | 1 << ref[at + 1] & 15
    found = np.empty(_extent(blocks[:, 2])[0], np.int64)
    count = 0
    for block in range(len(blocks)):
        read, first = table[blocks[block, 0]], blocks[block, 3]
        last, shift = first + blocks[block, 2], blocks[block, 1] - origin - first
        bases = read["at"] + read["bases_offset"]
        for pair in range(first >> 1, (last + 1) >> 1):
            byte = data[np.uint64(bases + pair)]
            if byte == pairs[np.uint64(max(2 * pair + shift, 0))] and 2 * pair >= first:
                continue
            for query in range(max(2 * pair, first), min(2 * pair + 2, last)):
                code, own = byte >> 4 * (1 - query % 2) & 15, ref[query + shift]
                for base in range(4):
                    if code == 1 << base and base != own < 4 and _quality(data, read, query) >= min_quality:
                        found[count] = (query + shift + origin) << 4 | np.int64(own) << 2 | base
                        count += 1
    return found[:count].copy()


@kernel
def add_votes(
    data: Bytes,
    table: Records,
    mates: Ints,
    inserts: Ints,
    sites: tuple[Ints, Ints, Ints],
    ref: Bytes,
    min_quality: int,
    votes: Ints,
) -> None:
    """Add the reads to `votes` (row, strand, allele). `inserts` (read, 2) limits where each one counts."""
    most_runs, longest = _extent(table["operations"])[1] + len(sites[0]), _extent(table["length"])[1] + 1
    runs, mate_runs = np.empty((most_runs, 4), np.int64), np.empty((most_runs, 4), np.int64)
    alleles, mate_alleles = np.empty(longest, np.uint8), np.empty(longest, np.uint8)
    cells = votes.reshape(-1)
    for row in range(len(table)):
        read, other = table[row], mates[row]
        if other > row and table[other]["start"] < read["end"]:
            continue  # It is counted with its mate.
        count = _find_runs(data, read, inserts[row, 0], inserts[row, 1], sites, runs)
        _decode(data, read, runs, count, ref, min_quality, alleles)
        _add_runs(data, read, runs, count, alleles, min_quality, cells)
        if 0 <= other < row and table[other]["end"] > read["start"]:
            mate = table[other]
            mate_count = _find_runs(data, mate, inserts[other, 0], inserts[other, 1], sites, mate_runs)
            _decode(data, mate, mate_runs, mate_count, ref, min_quality, mate_alleles)
            _add_runs(data, mate, mate_runs, mate_count, mate_alleles, min_quality, cells)
            one, two = (read, runs[:count], alleles), (mate, mate_runs[:mate_count], mate_alleles)
            _settle_overlap(data, one, two, min_quality, cells)


@kernel
def has_votes(votes: Ints) -> Bools:
    """`votes.any(axis=(1, 2))`, which numpy is slow at for rows this short."""
    cells = votes.reshape(-1)
    found = np.zeros(len(votes), np.bool_)
    for row in range(len(votes)):
        for cell in range(10):
            found[row] |= cells[np.uint64(10 * row + cell)] != 0
    return found


@inlined
def _extent(sizes: Ints) -> tuple[int, int]:
    """Their sum and their maximum. numba's own `sum` and `max` would import SciPy in every task."""
    total = most = 0
    for size in sizes:
        total, most = total + size, max(most, size)
    return total, most


@inlined
def _name_hash(data: Bytes, read: np.void) -> int:
    """A polynomial hash, stirred so that each of its bits is a fair coin even for names that count up."""
    value = np.uint64(0)
    for at in range(np.uint64(read["at"]), np.uint64(read["at"] + read["name_length"])):
        value = value * np.uint64(129) + np.uint64(data[at])
    for _ in range(2):
        value = (value ^ value >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15)
    return np.int64(value >> np.uint64(24))  # type: ignore[return-value]


@inlined
def _same_name(data: Bytes, read: np.void, other: np.void) -> bool:
    if read["name_length"] != other["name_length"]:
        return False
    # From the end, where the names of one run differ.
    index = read["name_length"] - 1
    while index >= 0 and data[read["at"] + index] == data[other["at"] + index]:
        index -= 1
    return bool(index < 0)


@inlined
def _operation(data: Bytes, read: np.void, index: int) -> tuple[int, int]:
    """A CIGAR operation and its length, with = and X as M, and S as I."""
    at = read["at"] + read["cigar_offset"] + 4 * index
    word = 0
    for byte in range(4):
        word |= np.int64(data[np.uint64(at + byte)]) << 8 * byte  # type: ignore[assignment]
    operation, size = word & 15, word >> 4
    if operation in (_MATCH, _EQUAL, _MISMATCH):
        # Without SEQ there is nothing to count, but the position moves on.
        return _MATCH if read["length"] else _SKIP, size
    if operation == _DELETION and size > MAX_DELETION:
        return _SKIP, size
    return _INSERTION if operation == _SOFT_CLIP else operation, size


@inlined
def _find_runs(
    data: Bytes, read: np.void, low: int, high: int, sites: tuple[Ints, Ints, Ints], runs: Ints
) -> int:
    """Fill `runs` with the read's runs over the sites from position `low` to `high`. Returns how many."""
    starts, ends, offsets = sites
    interval, beyond = 0, len(ends)
    while interval < beyond:
        middle = (interval + beyond) // 2
        if ends[middle] <= low:
            interval = middle + 1
        else:
            beyond = middle
    position, query, count = read["start"], 0, 0
    for index in range(read["operations"]):
        operation, size = _operation(data, read, index)
        if operation in (_MATCH, _DELETION):
            stop = min(position + size, high)
            while interval < len(ends) and starts[interval] < stop:
                first, last = max(position, low, starts[interval]), min(stop, ends[interval])
                if first < last:
                    runs[count, 0] = offsets[interval] + first - starts[interval]
                    runs[count, 1] = last - first
                    runs[count, 2] = query if operation == _DELETION else query + first - position
                    runs[count, 3] = operation == _DELETION
                    count += 1
                if ends[interval] > stop:
                    break
                interval += 1
        if operation in (_MATCH, _DELETION, _SKIP):
            position += size
        if operation in (_MATCH, _INSERTION):
            query += size
    return count


@inlined
def _qualities(read: np.void) -> int:
    return int(read["at"] + read["bases_offset"] + ((read["length"] + 1) >> 1))


@inlined
def _quality(data: Bytes, read: np.void, query: int) -> int:
    """A deletion has the quality of the base after it, as in samtools, and 0 at the read's end."""
    return int(data[_qualities(read) + query]) if query < read["length"] else 0


@inlined
def _strand_cell(read: np.void) -> int:
    return 5 if read["flag"] & _REVERSE else 0


# The loops over bases below index with unsigned numbers, which spares numba's check for negative ones, and
# have no branch on quality, which is too irregular to predict.


@inlined
def _decode(
    data: Bytes, read: np.void, runs: Ints, count: int, ref: Bytes, min_quality: int, alleles: Bytes
) -> None:
    """Fill `alleles` with the vote of each base of the read."""
    bases, qualities = np.uint64(read["at"] + read["bases_offset"]), np.uint64(_qualities(read))
    one, floor, seen = np.uint64(1), np.uint8(min_quality), np.uint8(0)
    for pair in range(np.uint64((read["length"] + 1) >> 1)):
        alleles[pair + pair] = data[bases + pair] >> np.uint8(4)
        alleles[pair + pair + one] = data[bases + pair] & np.uint8(15)
    for query in range(np.uint64(read["length"])):
        code = alleles[query]
        allele = np.uint8(_NO_VOTE)
        for base in range(4):  # BAM gives A, C, G and T a bit each.
            allele = np.uint8(base) if code == np.uint8(1 << base) else allele
        allele = np.uint8(_SAME_AS_REFERENCE) if code == np.uint8(0) else allele
        alleles[query] = allele if data[qualities + query] >= floor else np.uint8(_NO_VOTE)
        seen = max(seen, alleles[query])
    for run in range(count if seen == _SAME_AS_REFERENCE else 0):
        for step in range(0 if runs[run, 3] else runs[run, 1]):
            if alleles[runs[run, 2] + step] == _SAME_AS_REFERENCE:
                base = ref[runs[run, 0] + step]
                alleles[runs[run, 2] + step] = base if base < 4 else _NO_VOTE


@inlined
def _add_runs(
    data: Bytes, read: np.void, runs: Ints, count: int, alleles: Bytes, min_quality: int, cells: Ints
) -> None:
    for run in range(count):
        cell, size, query = 10 * runs[run, 0] + _strand_cell(read), runs[run, 1], runs[run, 2]
        if not runs[run, 3]:
            for step in range(size):
                allele = np.int64(alleles[np.uint64(query + step)])
                cells[np.uint64(cell + 10 * step + (allele & 3))] += allele < 4
        elif _quality(data, read, query) >= min_quality:
            for step in range(size):
                cells[cell + 10 * step + _DELETED] += 1


@inlined
def _settle_overlap(data: Bytes, one: Decoded, two: Decoded, min_quality: int, cells: Ints) -> None:
    """Both mates have voted. Where they overlap, take back all votes but one.

    Mates that agree leave the vote of the one that their name's hash picks, so that neither strand is
    favoured and their order plays no part. Otherwise the higher quality's is left, or none at a tie.
    """
    is_picked = (_name_hash(data, one[0]) & 1 == 0) == (one[0]["flag"] & _FIRST != 0)
    (read, runs, alleles), (mate, mate_runs, mate_alleles) = (one, two) if is_picked else (two, one)
    strand, mate_strand = _strand_cell(read), _strand_cell(mate)
    mine = theirs = 0
    while mine < len(runs) and theirs < len(mate_runs):
        start, end = runs[mine, 0], runs[mine, 0] + runs[mine, 1]
        mate_start, mate_end = mate_runs[theirs, 0], mate_runs[theirs, 0] + mate_runs[theirs, 1]
        first, deleted = runs[mine, 2], runs[mine, 3]
        mate_first, mate_deleted = mate_runs[theirs, 2], mate_runs[theirs, 3]
        for row in range(max(start, mate_start), min(end, mate_end)):
            query = first if deleted else first + row - start
            mate_query = mate_first if mate_deleted else mate_first + row - mate_start
            allele = _DELETED if deleted else np.int64(alleles[np.uint64(query)])
            mate_allele = _DELETED if mate_deleted else np.int64(mate_alleles[np.uint64(mate_query)])
            both_vote = (allele != _NO_VOTE) & (mate_allele != _NO_VOTE)
            if deleted | mate_deleted | (both_vote & (allele != mate_allele)):
                quality, mate_quality = _quality(data, read, query), _quality(data, mate, mate_query)
                if both_vote and min(quality, mate_quality) >= min_quality:
                    agree = allele == mate_allele
                    cells[10 * row + strand + allele] -= not agree and quality <= mate_quality
                    cells[10 * row + mate_strand + mate_allele] -= agree or mate_quality <= quality
            else:
                cells[np.uint64(10 * row + mate_strand + (allele & 3))] -= both_vote
        if end <= mate_end:
            mine += 1
        else:
            theirs += 1
