"""Checking that a BAM index belongs to its file, and saves time. A stale index would silently drop reads."""

import gzip
import logging
import zlib
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

import numpy as np
import pysam

from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Intervals, Targets
from clonesift.io.htslib import opened

log = logging.getLogger(__name__)

# Chosen by us. htslib decompresses more slowly than libdeflate, so an index pays only if it skips most of
# a large BAM.
_MIN_BYTES_TO_SKIP = 1 << 26
_MAX_SHARE_TO_READ = 0.25
_MAX_PROBES = 2_000
_INDEX_WINDOW = 1 << 14  # The resolution of a BAI's linear index (SAM specification, section 5.1.3).


def find_index(path: Path, given: Path | None) -> Path | None:
    """Return the index that was given or lies beside the file, unless it is empty or older than the file."""
    if given and not given.is_file():
        raise InputError("does not exist. Check the path, or give no index", given)
    candidates = [Path(f"{path}{suffix}") for suffix in (".bai", ".csi", ".crai")]
    if path.suffix in (".bam", ".cram"):
        candidates.append(path.with_suffix(".bai" if path.suffix == ".bam" else ".crai"))
    index = given or next(filter(Path.exists, candidates), None)
    return index if index and index.stat().st_size and index.stat().st_mtime >= path.stat().st_mtime else None


def saves_time(bam: Path, index: Path, targets: Targets) -> bool:
    """Return whether the index fits the BAM, and lets most of it be skipped for these targets."""
    size = bam.stat().st_size
    if size < _MIN_BYTES_TO_SKIP:
        return False
    try:
        with opened(bam, index) as file:
            return (
                _index_covers_all_reads(file)
                and _bytes_on_targets(targets, file, size) < _MAX_SHARE_TO_READ * size
            )
    except InputError:
        log.warning("%s does not fit %s, which is read without it", shown(index), shown(bam))
        return False


def skips_most_of_cram(cram: Path, index: Path, targets: Targets, contigs: Sequence[str]) -> bool:
    """Return whether a CRAM is large, and few of its slices have reads on these targets.

    A CRAI has a line for each slice and contig (CRAM specification, section 12). One that cannot be read
    here is left to htslib to judge.
    """
    size = cram.stat().st_size
    if size < _MIN_BYTES_TO_SKIP:
        return False
    try:
        with gzip.open(index) as lines:
            numbers, starts, spans, containers, offsets, sizes = np.loadtxt(lines, np.int64, ndmin=2).T
    except (OSError, ValueError, EOFError, zlib.error):
        return True
    is_needed = np.zeros(len(sizes), bool)
    for number, contig in enumerate(contigs):
        if contig in targets.rows:
            rows = numbers == number
            is_needed[rows] = targets.sites(contig).overlaps(starts[rows] - 1, (starts + spans)[rows] - 1)
    _, distinct = np.unique((containers + offsets)[is_needed], return_index=True)
    return bool(sizes[is_needed][distinct].sum() < _MAX_SHARE_TO_READ * size)


def _index_covers_all_reads(file: pysam.AlignmentFile) -> bool:
    """Return whether the file has no read beyond the last position that its index knows."""
    filled = [entry.contig for entry in file.get_index_statistics() if entry.total]
    if not filled:
        return False
    contig = filled[-1]
    # Bisect for the last position at which the index finds a read.
    last, beyond = 0, file.get_reference_length(contig)
    while beyond - last > 1:
        middle = (last + beyond) // 2
        last, beyond = (middle, beyond) if next(file.fetch(contig, middle), None) else (last, middle)
    if not next(file.fetch(contig, last), None):
        return False
    # Read on from there without the index.
    file.seek(file.tell())
    remaining = takewhile(lambda read: read.reference_id >= 0, file)
    return all(read.reference_name == contig and read.reference_start <= last for read in remaining)


def _bytes_on_targets(targets: Targets, file: pysam.AlignmentFile, size: int) -> int:
    """Estimate how many of the file's `size` bytes hold reads on or near the targets.

    If the targets are too many to probe, the answer is the whole file.
    """
    clusters = {
        contig: Intervals.merge(rows[:, 0], rows[:, 1] + _INDEX_WINDOW)
        for contig, rows in targets.rows.items()
    }
    if sum(len(cluster.starts) for cluster in clusters.values()) > _MAX_PROBES:
        return size

    def offset(contig: str, position: int) -> int:
        """Return the offset in the compressed file of the first read from `position` on."""
        for later in file.references[file.get_tid(contig) :]:
            start = position if later == contig else 0
            if start < file.get_reference_length(later) and next(file.fetch(later, start), None):
                # The low 16 bits of a virtual offset lie within a block.
                return int(file.tell()) >> 16
        return size

    return sum(
        offset(contig, end) - offset(contig, start)
        for contig, cluster in clusters.items()
        for start, end in zip(cluster.starts.tolist(), cluster.ends.tolist(), strict=True)
    )
