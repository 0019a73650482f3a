"""Tables of segments with their read counts."""

from dataclasses import fields
from pathlib import Path

import numpy as np

from clonesift.arrays import Ints
from clonesift.errors import InputError
from clonesift.formats.output import write_table
from clonesift.formats.site_text import contig_names
from clonesift.formats.table import Table
from clonesift.segments import Segments, genome_order
from clonesift.sheet import SEXES

MAX_SEGMENTS = 100_000
SUFFIXES = (".tsv", ".tsv.gz")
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
    table = _table(path)
    chrom, start, end, *counts = (
        next(filter(table.names.__contains__, choices)) for choices in _NAMES.values()
    )
    parts = []
    lines: list[int] = []
    for batch in table.batches([chrom, start, end, "length", "blocks", *counts], limit=MAX_SEGMENTS + 1):
        starts, ends = batch.integers(start), batch.integers(end)
        for row in np.flatnonzero(ends < starts)[:1]:
            raise batch.error(row, "ends before it starts")
        length = batch.numbers("length") if "length" in batch.columns else (ends - starts).astype(float)
        reads = [batch.integers(name, high=_MOST_READS) for name in counts]
        blocks = batch.numbers("blocks") if "blocks" in batch.columns else np.zeros(len(starts))
        parts.append([np.array(contig_names(batch, chrom)), starts, ends, length, *reads, blocks])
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


def stated_sex(path: Path) -> str | None:
    """What the column `sex` has in the first row."""
    table = _table(path)
    cells = next(table.batches(["sex"], limit=1)).texts("sex") if "sex" in table.names else [""]
    return SEXES.get(cells[0].lower())


def write_segments(path: Path, segments: Segments, normal: Ints | None = None, sex: str = "") -> None:
    """`normal` has the normal's fragments."""
    columns = {field.name: getattr(segments, field.name).tolist() for field in fields(segments)}
    if normal is None:
        del columns["blocks"]
    else:
        columns |= {"normal": normal.tolist(), "sex": [sex] * len(segments)}
    write_table(path, [("chrom", *list(columns)[1:]), *zip(*columns.values(), strict=True)])


def _table(path: Path) -> Table:
    return Table(
        path,
        lambda names: all(set(choices) & set(names) for choices in _NAMES.values()),
        "header of a segment table, which is: chrom start end length total major minor",
        expect_end=True,
    )
