"""Indexing BAM records (SAM specification, section 4.2).

Every length and offset is checked here, so that later kernels can read the records without checks.
"""

import numpy as np

from clonesift.core.accelerate import inlined, kernel
from clonesift.core.arrays import Bytes, Records

NO_FAULT, BAD_SIZE, BAD_POSITION, BAD_CIGAR = range(4)

_FIXED = 36  # Bytes before a record's name.
_MAX_RECORD = 1 << 28  # Chosen by us: a record that claims more than 256 MiB is taken to be corrupt.
_UNMAPPED = 0x4
_SKIP, _SOFT_CLIP, _LAST_OPERATION = 3, 4, 8
# A bit for each of the operations M I D N S H P = X, from the lowest up.
_CONSUMES_QUERY, _CONSUMES_REFERENCE = 0b110010011, 0b110001101


@kernel
def index_records(data: Bytes, contig_count: int, table: Records) -> tuple[int, int, int, int]:
    """Fill `table` with a row for each mapped record in `data`.

    `table` has the dtype `core.reads.READ`, and room for a row for every 36 bytes of `data`. The scan stops
    at a record that is incomplete or faulty. Returns the number of rows filled, of records passed and of
    bytes passed, and the fault's code.
    """
    rows = records = at = 0
    while at + _FIXED <= len(data):
        size = _int32(data, at)
        name_length = _uint16(data, at + 12) & 0xFF
        operations, flag, length = _uint16(data, at + 16), _uint16(data, at + 18), _int32(data, at + 20)
        name = at + _FIXED
        cigar = name + name_length
        bases = cigar + 4 * operations
        tags = bases + (length + 1) // 2 + length
        record_end = at + 4 + size
        if size > _MAX_RECORD or length < 0 or name_length == 0 or tags > record_end:
            return rows, records, at, BAD_SIZE
        if record_end > len(data):
            break
        contig, start = _int32(data, at + 4), _int32(data, at + 8)
        if contig < -1 or contig >= contig_count or start < -1:
            return rows, records, at, BAD_POSITION
        if not flag & _UNMAPPED and contig >= 0 and start >= 0:
            if operations == 2 and _is_placeholder(data, cigar, length):
                cigar, operations = _long_cigar(data, tags, record_end, cigar)
            span = _reference_span(data, cigar, operations, length)
            if span < 0 or start + span >= 1 << 31:
                return rows, records, at, BAD_CIGAR
            read = table[rows]
            read["at"], read["name_length"] = name, name_length
            read["contig"], read["start"], read["end"] = contig, start, start + span
            read["flag"], read["mapping_quality"] = flag, data[at + 13]
            read["mate_contig"], read["mate_start"] = _int32(data, at + 24), _int32(data, at + 28)
            read["template_length"] = _int32(data, at + 32)
            read["cigar_offset"], read["operations"] = cigar - name, operations
            read["bases_offset"], read["length"] = bases - name, length
            rows += 1
        records += 1
        at = record_end
    return rows, records, at, NO_FAULT


@inlined
def _uint16(data: Bytes, at: int) -> int:
    return np.int64(data[at]) | np.int64(data[at + 1]) << 8  # type: ignore[return-value]


@inlined
def _uint32(data: Bytes, at: int) -> int:
    return _uint16(data, at) | _uint16(data, at + 2) << 16


@inlined
def _int32(data: Bytes, at: int) -> int:
    """Read a little-endian signed integer, extending its sign bit to 64 bits."""
    return (_uint32(data, at) ^ 0x80000000) - 0x80000000


@inlined
def _reference_span(data: Bytes, cigar: int, operations: int, length: int) -> int:
    """Return how many reference bases a CIGAR covers, or -1 if it does not fit `length` read bases."""
    span = query = 0
    for index in range(operations):
        word = _uint32(data, cigar + 4 * index)
        operation = word & 15
        if operation > _LAST_OPERATION:
            return -1
        span += (_CONSUMES_REFERENCE >> operation & 1) * (word >> 4)
        query += (_CONSUMES_QUERY >> operation & 1) * (word >> 4)
    return span if query == length or length == 0 or operations == 0 else -1


@inlined
def _is_placeholder(data: Bytes, cigar: int, length: int) -> bool:
    """Return whether a CIGAR is `<length>S<span>N`, which stands in for one in the CG tag."""
    return _uint32(data, cigar) == length << 4 | _SOFT_CLIP and _uint32(data, cigar + 4) & 15 == _SKIP


@inlined
def _long_cigar(data: Bytes, at: int, end: int, placeholder: int) -> tuple[int, int]:
    """Find the CG tag, which holds a CIGAR of over 65,535 operations (section 4.2.2).

    The tags lie from `at` to `end`. Returns the CIGAR's offset and number of operations, or the placeholder's
    if there is no such tag.
    """
    while at + 8 <= end:
        kind = data[at + 2]
        if kind == ord("B"):
            count = _uint32(data, at + 4)
            size = 8 + count * _value_size(data[at + 3])
            if data[at] == ord("C") and data[at + 1] == ord("G") and size == 8 + 4 * count <= end - at:
                return at + 8, count
        elif kind == ord("Z") or kind == ord("H"):
            size = 4
            while at + size < end and data[at + size - 1] != 0:
                size += 1
        else:
            size = 3 + _value_size(kind)
        at += size
    return placeholder, 2


@inlined
def _value_size(kind: int) -> int:
    """Return the size in bytes of a tag value of this type."""
    if kind == ord("A") or kind == ord("c") or kind == ord("C"):
        return 1
    return 2 if kind == ord("s") or kind == ord("S") else 4
