"""The pileup: compiled loops that turn reads into base counts, by the rules of docs/counting.md.

`data` and `table` are those of `core.reads.Reads`, whose bounds have been checked. The sites being counted
are the intervals from `starts` to `ends`, and `offsets` gives the row of each interval's first position.
A *run* is a stretch of one read over consecutive rows: (first row, rows, offset in the read, is a deletion).
`cells` is the array of counts, flattened: each row has 10 cells, 5 alleles for each of 2 strands.
"""

import numpy as np

from clonesift.core.accelerate import inlined, kernel
from clonesift.core.arrays import Bools, Bytes, Ints, Records

# A longer deletion is a rearrangement. It is passed over like a skip, which also bounds memory.
MAX_DELETION = 100_000

# The flags and CIGAR operations of the SAM specification, section 1.4.
_PAIRED, _REVERSE, _FIRST, _LAST = 0x1, 0x10, 0x40, 0x80
_MATCH, _INSERTION, _DELETION, _SKIP, _SOFT_CLIP, _EQUAL, _MISMATCH = 0, 1, 2, 3, 4, 7, 8
_DELETED, _NOT_COUNTED, _SAME_AS_REFERENCE = 4, 5, 6  # The alleles after A, C, G and T.
_LETTERS = np.frombuffer(b"nACnGnnnTnnnnnnn", np.uint8)  # By the code that BAM gives a base.

Decoded = tuple[np.void, Ints, Bytes]  # A read, its runs, and the allele of each of its bases.


@kernel
def find_mates(data: Bytes, table: Records) -> Ints:
    """Return the row of each read's mate, or -1 if it has none in `table`.

    Mates are matched by name in a hash table, because trimming tools leave the mate positions stale. A read
    named `*` has no mate.
    """
    mates = np.full(len(table), -1, np.int64)
    size = 2
    while size < 2 * len(table):
        size *= 2
    waiting = np.full(size, -1, np.int32)
    for row in range(len(table)):
        read = table[row]
        if not read["flag"] & _PAIRED or not _has_name(data, read):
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
    """Return reference spans, with shape (span, 2), whose union is every position that the reads cover."""
    spans = np.empty((_sum_and_max(table["operations"])[0] + len(table), 2), np.int64)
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
    """Return the gapless pieces of the alignments, with shape (block, 5).

    The columns are the read's row in `table`, the reference position, the length, the offset in the read, and
    whether a skip comes before the block.
    """
    blocks = np.empty((_sum_and_max(table["operations"])[0], 5), np.int64)
    count = 0
    for row in range(len(table)):
        read = table[row]
        position, query, follows_skip = read["start"], 0, False
        for index in range(read["operations"]):
            operation, size = _operation(data, read, index)
            if operation == _MATCH:
                blocks[count, 0], blocks[count, 1], blocks[count, 2] = row, position, size
                blocks[count, 3], blocks[count, 4] = query, follows_skip
                count += 1
            follows_skip = operation == _SKIP or (follows_skip and operation != _MATCH)
            position += size * (operation in (_MATCH, _DELETION, _SKIP))
            query += size * (operation in (_MATCH, _INSERTION))
    return blocks[:count]


@kernel
def mismatches(data: Bytes, table: Records, blocks: Ints, starts: Ints, ref: Bytes, min_quality: int) -> Ints:
    """Find each base of at least `min_quality` that differs from the reference.

    `blocks` come from `aligned_blocks`, and `starts` (block,) says where each starts in `ref`. The result has
    a row for each mismatch: the number of its block, its offset in the read, and the read's base.
    """
    # Pack the reference as BAM packs reads, from an even and from an odd position, so that matching bases can
    # be skipped sixteen at a time.
    packed = np.zeros((2, len(ref) // 2 + 10), np.uint8)
    for at in range(len(ref) + 1):
        high, low = (1 << ref[at - 1] & 15) if at else 0, (1 << ref[at] & 15) if at < len(ref) else 0
        packed[at & 1, at >> 1] = high << 4 | low
    found = np.empty((_sum_and_max(blocks[:, 2])[0], 3), np.int64)
    count = 0
    for block in range(len(blocks)):
        read, first = table[blocks[block, 0]], blocks[block, 3]
        last, shift = first + blocks[block, 2], starts[block] - first
        bases, pairs, pair_shift = (
            read["at"] + read["bases_offset"],
            packed[(shift + 1) & 1],
            (shift + 1) >> 1,
        )
        pair, last_pair = (first >> 1) - 1, (last - 1) >> 1
        while pair < last_pair:
            pair += 1
            word = min(pair, (last >> 1) - 8)  # The last word overlaps the one before.
            if first >> 1 <= word > pair - 8 and _word(data, bases + word) == _word(pairs, word + pair_shift):
                pair = word + 7
                continue
            byte = data[np.uint64(bases + pair)]
            if byte == pairs[np.uint64(pair + pair_shift)]:
                continue
            for query in range(max(2 * pair, first), min(2 * pair + 2, last)):
                code, ref_base = byte >> 4 * (1 - query % 2) & 15, ref[query + shift]
                for base in range(4):
                    if (
                        code == 1 << base
                        and base != ref_base < 4
                        and _quality(data, read, query) >= min_quality
                    ):
                        found[count, 0], found[count, 1], found[count, 2] = block, query, base
                        count += 1
    return found[:count].copy()


@kernel
def read_letters(data: Bytes, table: Records, min_quality: int) -> Bytes:
    """Return the reads' bases end to end, as ASCII. N, and any base below `min_quality`, is in lower case."""
    letters = np.empty(_sum_and_max(table["length"])[0], np.uint8)
    at = 0
    for read in table:
        bases, qualities = read["at"] + read["bases_offset"], _qualities(read)
        for query in range(read["length"]):
            letter = _LETTERS[data[np.uint64(bases + (query >> 1))] >> 4 * (1 - (query & 1)) & 15]
            letters[np.uint64(at + query)] = letter | 32 * (data[np.uint64(qualities + query)] < min_quality)
        at += read["length"]
    return letters


@kernel
def name_hashes(data: Bytes, table: Records) -> Ints:
    """Return a hash of each read's name, or -1 for a read named `*`."""
    hashes = np.empty(len(table), np.int64)
    for row in range(len(table)):
        hashes[row] = _name_hash(data, table[row]) if _has_name(data, table[row]) else -1
    return hashes


@kernel
def add_counts_of_reads(
    data: Bytes,
    table: Records,
    mates: Ints,
    inserts: Ints,
    sites: tuple[Ints, Ints, Ints],
    ref: Bytes,
    min_quality: int,
    counts: Ints,
) -> None:
    """Add the reads' alleles to `counts` (row, strand, allele), counting overlapping mates once.

    `mates` (read,) has each mate's row, or -1. `inserts` (read, 2) is the reference span on which each read
    counts. `sites` is (starts, ends, offsets), and `ref` (row,) has the sites' reference bases.
    """
    most_runs, longest = (
        _sum_and_max(table["operations"])[1] + len(sites[0]),
        _sum_and_max(table["length"])[1] + 1,
    )
    runs, mate_runs = np.empty((most_runs, 4), np.int64), np.empty((most_runs, 4), np.int64)
    alleles, mate_alleles = np.empty(longest, np.uint8), np.empty(longest, np.uint8)
    cells = counts.reshape(-1)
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
            _resolve_overlap(data, one, two, min_quality, cells)


@kernel
def has_counts(counts: Ints) -> Bools:
    """Return `counts.any(axis=(1, 2))`, which numpy is slow at for rows this short."""
    cells = counts.reshape(-1)
    found = np.zeros(len(counts), np.bool_)
    for row in range(len(counts)):
        for cell in range(10):
            found[row] |= cells[np.uint64(10 * row + cell)] != 0
    return found


@inlined
def _sum_and_max(sizes: Ints) -> tuple[int, int]:
    """Return the sum and the maximum. numba's `sum` and `max` would import SciPy in every task."""
    total = most = 0
    for size in sizes:
        total, most = total + size, max(most, size)
    return total, most


@inlined
def _word(data: Bytes, at: int) -> int:
    """Read eight bytes as one number. The compiler turns this into a single load."""
    word = np.uint64(0)
    for byte in range(8):
        word |= np.uint64(data[np.uint64(at) + np.uint64(byte)]) << np.uint64(8 * byte)
    return word  # type: ignore[return-value]


@inlined
def _has_name(data: Bytes, read: np.void) -> bool:
    return bool(read["name_length"] != 2 or data[read["at"]] != ord("*"))


@inlined
def _name_hash(data: Bytes, read: np.void) -> int:
    """Hash a read's name, mixing well enough that every bit is unbiased even for serial numbers."""
    value = np.uint64(0)
    for at in range(np.uint64(read["at"]), np.uint64(read["at"] + read["name_length"])):
        value = value * np.uint64(129) + np.uint64(data[at])
    for _ in range(2):
        # The multiplier is 2^64 divided by the golden ratio, as in Fibonacci hashing.
        value = (value ^ value >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15)
    return np.int64(value >> np.uint64(24))  # type: ignore[return-value]


@inlined
def _same_name(data: Bytes, read: np.void, other: np.void) -> bool:
    if read["name_length"] != other["name_length"]:
        return False
    # Compare from the end, where the names from one sequencing run differ.
    index = read["name_length"] - 1
    while index >= 0 and data[read["at"] + index] == data[other["at"] + index]:
        index -= 1
    return bool(index < 0)


@inlined
def _operation(data: Bytes, read: np.void, index: int) -> tuple[int, int]:
    """Return a CIGAR operation and its length. = and X are returned as M, and S as I."""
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
    """Return the offset in `data` of the read's base qualities."""
    return int(read["at"] + read["bases_offset"] + ((read["length"] + 1) >> 1))


@inlined
def _quality(data: Bytes, read: np.void, query: int) -> int:
    """Return the base quality at an offset in the read, or 0 beyond its end.

    A deletion has the quality of the base after it, as in samtools.
    """
    return int(data[_qualities(read) + query]) if query < read["length"] else 0


@inlined
def _strand_cell(read: np.void) -> int:
    """Return where the cells of the read's strand start within a row."""
    return 5 if read["flag"] & _REVERSE else 0


# The loops over bases below index with unsigned numbers, which spares numba's check for negative ones, and
# have no branch on quality, which is too irregular to predict.


@inlined
def _decode(
    data: Bytes, read: np.void, runs: Ints, count: int, ref: Bytes, min_quality: int, alleles: Bytes
) -> None:
    """Fill `alleles` with the allele of each base of the read, or _NOT_COUNTED if the base fails."""
    bases, qualities = np.uint64(read["at"] + read["bases_offset"]), np.uint64(_qualities(read))
    one, floor, seen = np.uint64(1), np.uint8(min_quality), np.uint8(0)
    for pair in range(np.uint64((read["length"] + 1) >> 1)):
        alleles[pair + pair] = data[bases + pair] >> np.uint8(4)
        alleles[pair + pair + one] = data[bases + pair] & np.uint8(15)
    for query in range(np.uint64(read["length"])):
        code = alleles[query]
        allele = np.uint8(_NOT_COUNTED)
        for base in range(4):  # BAM gives A, C, G and T a bit each.
            allele = np.uint8(base) if code == np.uint8(1 << base) else allele
        allele = np.uint8(_SAME_AS_REFERENCE) if code == np.uint8(0) else allele
        alleles[query] = allele if data[qualities + query] >= floor else np.uint8(_NOT_COUNTED)
        seen = max(seen, alleles[query])
    for run in range(count if seen == _SAME_AS_REFERENCE else 0):
        for step in range(0 if runs[run, 3] else runs[run, 1]):
            if alleles[runs[run, 2] + step] == _SAME_AS_REFERENCE:
                base = ref[runs[run, 0] + step]
                alleles[runs[run, 2] + step] = base if base < 4 else _NOT_COUNTED


@inlined
def _add_runs(
    data: Bytes, read: np.void, runs: Ints, count: int, alleles: Bytes, min_quality: int, cells: Ints
) -> None:
    """Add the first `count` runs of one read to `cells`."""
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
def _resolve_overlap(data: Bytes, one: Decoded, two: Decoded, min_quality: int, cells: Ints) -> None:
    """Correct `cells` where two mates overlap and both were added, so that the fragment counts once.

    If they agree, the mate that the hash of their name picks is kept, so that neither strand is favoured and
    their order plays no part. Otherwise the higher base quality is kept, or neither at a tie.
    """
    is_picked = (_name_hash(data, one[0]) & 1 == 0) == (one[0]["flag"] & _FIRST != 0)
    (read, runs, alleles), (mate, mate_runs, mate_alleles) = (one, two) if is_picked else (two, one)
    strand, mate_strand = _strand_cell(read), _strand_cell(mate)
    run = mate_run = 0
    while run < len(runs) and mate_run < len(mate_runs):
        start, end = runs[run, 0], runs[run, 0] + runs[run, 1]
        mate_start, mate_end = mate_runs[mate_run, 0], mate_runs[mate_run, 0] + mate_runs[mate_run, 1]
        first, deleted = runs[run, 2], runs[run, 3]
        mate_first, mate_deleted = mate_runs[mate_run, 2], mate_runs[mate_run, 3]
        for row in range(max(start, mate_start), min(end, mate_end)):
            query = first if deleted else first + row - start
            mate_query = mate_first if mate_deleted else mate_first + row - mate_start
            allele = _DELETED if deleted else np.int64(alleles[np.uint64(query)])
            mate_allele = _DELETED if mate_deleted else np.int64(mate_alleles[np.uint64(mate_query)])
            both_count = (allele != _NOT_COUNTED) & (mate_allele != _NOT_COUNTED)
            if deleted | mate_deleted | (both_count & (allele != mate_allele)):
                quality, mate_quality = _quality(data, read, query), _quality(data, mate, mate_query)
                if both_count and min(quality, mate_quality) >= min_quality:
                    agree = allele == mate_allele
                    cells[10 * row + strand + allele] -= not agree and quality <= mate_quality
                    cells[10 * row + mate_strand + mate_allele] -= agree or mate_quality <= quality
            else:
                cells[np.uint64(10 * row + mate_strand + (allele & 3))] -= both_count
        if end <= mate_end:
            run += 1
        else:
            mate_run += 1
