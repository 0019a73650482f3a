"""Reading a BAM stream as batches of reads, while checking it for damage and for sort order."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path
from typing import IO

import numpy as np

from clonesift.core.arrays import Bytes, Records
from clonesift.core.errors import InputError
from clonesift.core.reads import READ, Reads
from clonesift.io import bam_kernel
from clonesift.io.bam_header import skip_header
from clonesift.io.bgzf import DamagedError, inflate

BATCH_BYTES = 1 << 22
_BATCHES_AHEAD = 6

_FAULTS = {
    bam_kernel.BAD_SIZE: "misstates its size",
    bam_kernel.BAD_POSITION: "lies on no contig of the header",
    bam_kernel.BAD_CIGAR: "has a CIGAR that does not fit its bases",
}


def read_bam(stream: IO[bytes], path: Path, contigs: Sequence[str], threads: int) -> Iterator[Reads]:
    """Yield the mapped reads, in batches that each lie on one contig.

    `contigs` are the header's names, and `path` is used only in messages. A second thread reads ahead of the
    caller, and any further ones decompress for it.
    """
    batches = _batches(stream, path, contigs, max(threads - 1, 1))
    return batches if threads == 1 else _read_ahead(batches)


def _read_ahead(batches: Iterator[Reads]) -> Iterator[Reads]:
    with ThreadPoolExecutor(1) as pool:
        coming = deque(pool.submit(next, batches, None) for _ in range(_BATCHES_AHEAD))
        while (batch := coming.popleft().result()) is not None:
            coming.append(pool.submit(next, batches, None))
            yield batch


def _batches(stream: IO[bytes], path: Path, contigs: Sequence[str], threads: int) -> Iterator[Reads]:
    rest, passed, last_key = b"", 0, 0
    batches = inflate(stream, BATCH_BYTES, threads)
    try:
        for blocks in chain([[skip_header(batches)]], batches):
            content = b"".join([rest, *blocks])
            data = np.frombuffer(content, np.uint8)
            table = np.empty(len(data) // 36, READ)
            rows, records, used, fault = bam_kernel.index_records(data, len(contigs), table)
            passed += records
            if fault:
                raise DamagedError(f"the next {_FAULTS[fault]}")
            rest, table = content[used:], table[:rows]
            if rows:
                last_key = _check_order(data, table, last_key, path, contigs)
                for part in np.split(table, np.flatnonzero(np.diff(table["contig"])) + 1):
                    yield Reads(contigs[part["contig"][0]], data, part)
        if rest:
            raise DamagedError("it ends inside a record")
    except DamagedError as error:
        raise InputError(f"is damaged after record {passed:,}: {error}. Copy it again", path) from error


def _check_order(data: Bytes, table: Records, last_key: int, path: Path, contigs: Sequence[str]) -> int:
    """Raise an InputError unless the reads are sorted and follow `last_key`. Return their last key."""
    # A read's sort key has its contig's number in the high 32 bits and its start in the low ones.
    keys = table["contig"].astype(np.int64) << 32 | table["start"]
    for read in table[np.flatnonzero(np.diff(keys, prepend=last_key) < 0)[:1]]:
        name = data[read["at"] : read["at"] + read["name_length"] - 1].tobytes().decode(errors="replace")
        raise InputError(
            f"is not sorted by position: read {name} at {contigs[read['contig']]}:{read['start'] + 1} "
            "comes after a later one. Sort it with `samtools sort`",
            path,
        )
    return int(keys[-1])
