"""Tables of segments with their read counts."""

from dataclasses import fields
from pathlib import Path

import numpy as np

from clonesift.errors import InputError
from clonesift.formats.output import write_table
from clonesift.formats.site_text import contig_names
from clonesift.formats.table import Table
from clonesift.segments import Segments, genome_order

MAX_SEGMENTS = 100_000
# Each column's names. The second is ReMixT's.
_NAMES = {
    "chrom": ("chrom", "chromosome", "chr"),
    "start": ("start",),
    "end": ("end",),
    "total": ("total", "readcount"),
    "major": ("major", "major_readcount"),
    "minor": ("minor", "minor_readcount"),
}
_MOST_READS = 10**12


def read_segments(path: Path) -> Segments:
    """In the file's order. Without a column `length`, a segment's effective length is its span."""
    table = Table(
        path,
        lambda names: all(set(choices) & set(names) for choices in _NAMES.values()),
        "header of a segment table, which is: chrom start end length total major minor",
        expect_end=True,
    )
    chrom, start, end, *counts = (
        next(filter(table.names.__contains__, choices)) for choices in _NAMES.values()
    )
    parts = []
    lines: list[int] = []
    for batch in table.batches([chrom, start, end, "length", *counts], limit=MAX_SEGMENTS + 1):
        starts, ends = batch.integers(start), batch.integers(end)
        for row in np.flatnonzero(ends < starts)[:1]:
            raise batch.error(row, "ends before it starts")
        length = batch.numbers("length") if "length" in batch.columns else (ends - starts).astype(float)
        reads = [batch.integers(name, high=_MOST_READS) for name in counts]
        parts.append([np.array(contig_names(batch, chrom)), starts, ends, length, *reads])
        lines += batch.lines
    if not 0 < len(lines) <= MAX_SEGMENTS:
        problem = f"has more than {MAX_SEGMENTS:,} segments. Use longer ones" if lines else "has no segments"
        raise InputError(problem, path)
    segments = Segments(*map(np.concatenate, zip(*parts, strict=True)))

    order = genome_order(segments)
    one, other = segments[order[:-1]], segments[order[1:]]
    for row in np.flatnonzero((one.contig == other.contig) & (other.start < one.end))[:1]:
        problem = f"overlaps the segment of line {lines[order[row]]}. Starts are 0-based, and ends exclusive"
        raise InputError(problem, path, lines[order[row + 1]])
    return segments


def write_segments(path: Path, segments: Segments) -> None:
    columns = [getattr(segments, field.name).tolist() for field in fields(segments)]
    write_table(
        path, [("chrom", "start", "end", "length", "total", "major", "minor"), *zip(*columns, strict=True)]
    )
