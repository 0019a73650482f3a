"""Whether an index can be trusted, and saves time. Another file's would give a short count."""

import logging
from itertools import takewhile
from pathlib import Path

import pysam

from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Intervals, Targets
from clonesift.io.htslib import opened

log = logging.getLogger(__name__)

# htslib inflates more slowly than libdeflate, so it pays only where it skips most of a large BAM.
_MIN_BYTES_TO_SKIP = 1 << 26
_MAX_SHARE_TO_READ = 0.25
_MAX_PROBES = 2_000
_INDEX_WINDOW = 1 << 14


def find_index(path: Path, given: Path | None) -> Path | None:
    """The index that was given or lies beside the file, unless it is empty or older than the file."""
    if given and not given.is_file():
        raise InputError("does not exist. Check the path, or give no index", given)
    candidates = [Path(f"{path}{suffix}") for suffix in (".bai", ".csi", ".crai")]
    if path.suffix in (".bam", ".cram"):
        candidates.append(path.with_suffix(".bai" if path.suffix == ".bam" else ".crai"))
    index = given or next(filter(Path.exists, candidates), None)
    return index if index and index.stat().st_size and index.stat().st_mtime >= path.stat().st_mtime else None


def saves_time(bam: Path, index: Path, targets: Targets) -> bool:
    size = bam.stat().st_size
    if size < _MIN_BYTES_TO_SKIP:
        return False
    try:
        with opened(bam, index) as file:
            return _ends_with_the_reads(file) and _bytes_on(targets, file, size) < _MAX_SHARE_TO_READ * size
    except InputError:
        log.warning("%s does not fit %s, which is read without it", shown(index), shown(bam))
        return False


def _ends_with_the_reads(file: pysam.AlignmentFile) -> bool:
    """Whether the file has no read beyond the last position that its index knows."""
    filled = [entry.contig for entry in file.get_index_statistics() if entry.total]
    if not filled:
        return False
    contig = filled[-1]
    last, beyond = 0, file.get_reference_length(contig)
    while beyond - last > 1:
        middle = (last + beyond) // 2
        last, beyond = (middle, beyond) if next(file.fetch(contig, middle), None) else (last, middle)
    if not next(file.fetch(contig, last), None):
        return False
    file.seek(file.tell())
    placed = takewhile(lambda read: read.reference_id >= 0, file)
    return all(read.reference_name == contig and read.reference_start <= last for read in placed)


def _bytes_on(targets: Targets, file: pysam.AlignmentFile, size: int) -> int:
    """How much of the file lies on or near the targets; all of it, if they are too many to probe."""
    clusters = {
        contig: Intervals.merge(rows[:, 0], rows[:, 1] + _INDEX_WINDOW)
        for contig, rows in targets.rows.items()
    }
    if sum(len(cluster.starts) for cluster in clusters.values()) > _MAX_PROBES:
        return size

    def offset(contig: str, position: int) -> int:
        """The byte at which the reads from `position` on start."""
        for later in file.references[file.get_tid(contig) :]:
            start = position if later == contig else 0
            if start < file.get_reference_length(later) and next(file.fetch(later, start), None):
                return int(file.tell()) >> 16
        return size

    return sum(
        offset(contig, end) - offset(contig, start)
        for contig, cluster in clusters.items()
        for start, end in zip(cluster.starts.tolist(), cluster.ends.tolist(), strict=True)
    )
