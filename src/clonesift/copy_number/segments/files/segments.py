"""Reading and writing tables of segments with their read counts."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from clonesift.copy_number.segments.result import SegmentedGenome, Segments, genome_order
from clonesift.core.arrays import Ints
from clonesift.core.errors import InputError
from clonesift.core.sheet import SEXES
from clonesift.core.warnings import stage_warnings
from clonesift.io.output import cell_text, write_table
from clonesift.io.site_text import contig_names
from clonesift.io.table import Table, numbers_or_texts
from clonesift.io.table_warnings import warnings_cell, warnings_in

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
_MAX_READS = 10**12


def read_segments(path: Path) -> Segments:
    """Read a table of segment counts in its order, and check that no two segments overlap.

    Without a column `length`, a segment's effective length is its span.
    """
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
        reads = [batch.integers(name, high=_MAX_READS) for name in counts]
        blocks = batch.numbers("blocks") if "blocks" in batch.columns else np.zeros(len(starts))
        parts.append([np.array(contig_names(batch, chrom)), starts, ends, length, *reads, blocks])
        lines += batch.lines
    if not 0 < len(lines) <= MAX_SEGMENTS:
        problem = f"has more than {MAX_SEGMENTS:,} segments. Use longer ones" if lines else "has no segments"
        raise InputError(problem, path)
    segments = Segments(*map(np.concatenate, zip(*parts, strict=True)))

    order = genome_order(segments)
    earlier, later = segments[order[:-1]], segments[order[1:]]
    for row in np.flatnonzero((earlier.contig == later.contig) & (later.start < earlier.end))[:1]:
        problem = f"overlaps the segment of line {lines[order[row]]}. Starts are 0-based, and ends exclusive"
        raise InputError(problem, path, lines[order[row + 1]])
    return segments


def read_segment_columns(path: Path) -> dict[str, Sequence[Any]]:
    """Read every column of any table of segments, whether it has read counts or fitted copies.

    ReMixT's column names are translated. A column of only numbers and NA is returned as numbers.
    """
    table = Table(
        path,
        lambda names: {"start", "end"} <= {*names} and not {*names}.isdisjoint(_NAMES["chrom"]),
        "header of a segment table, which starts with: chrom start end",
        expect_end=True,
    )
    our_names = {name: name for name in table.names if name}
    for our_name, choices in _NAMES.items():
        our_names |= dict.fromkeys([name for name in choices if name in table.names][:1], our_name)
    contigs, starts, ends = list[str](), list[int](), list[int]()
    [chrom] = [name for name, our_name in our_names.items() if our_name == "chrom"]
    others = {name: list[str]() for name in our_names if name not in (chrom, "start", "end")}
    for batch in table.batches(our_names):
        contigs += map(cell_text, contig_names(batch, chrom))
        starts += batch.integers("start").tolist()
        ends += batch.integers("end").tolist()
        for name, cells in others.items():
            cells += batch.texts(name)
    converted = {our_names[name]: numbers_or_texts(cells) for name, cells in others.items()}
    return {"chrom": contigs, "start": starts, "end": ends, **converted}


def stated_sex(path: Path) -> str | None:
    """Return the sex in the first row's column `sex`, as XX or XY, or None if the table states none."""
    table = _table(path)
    cells = next(table.batches(["sex"], limit=1)).texts("sex") if "sex" in table.names else [""]
    return SEXES.get(cells[0].lower())


def segment_warnings(path: Path) -> list[str]:
    """Return what the column `warnings` holds. All rows are read, as the table may have been sorted anew."""
    table = _table(path)
    batches = table.batches(["warnings"], short_rows=True) if "warnings" in table.names else ()
    return warnings_in(cell for batch in batches for cell in batch.texts("warnings"))


def check_segment_count(count: int) -> None:
    if count > MAX_SEGMENTS:
        raise InputError(
            f"there would be {count:,} segments, and the limit is {MAX_SEGMENTS:,}. "
            "Raise --segment-length or --min-step-score, or give fewer breakpoints or excluded regions"
        )


def write_segments(path: Path, segments: Segments, normal: Ints | None = None, sex: str = "") -> None:
    """Write a table of segment counts.

    `normal` (segment,) has the normal's fragments. Without it, the columns `blocks`, `normal` and `sex` are
    left out. If the stage has warnings, the first row has them in a last column, `warnings`.
    """
    columns = _columns(segments)
    if normal is None:
        del columns["blocks"]
    else:
        columns |= {"normal": normal.tolist(), "sex": [sex] * len(segments)}
    _write(path, columns)


def write_segmented_genome(path: Path, genome: SegmentedGenome) -> None:
    """Write a table of segment counts, with each segment's log ratio and call."""
    calls = {name: getattr(genome, name).tolist() for name in ("log2", "log2_se", "call")}
    _write(path, _columns(genome.segments) | calls | {"sex": [genome.sex] * len(genome.segments)})


def _columns(segments: Segments) -> dict[str, list[Any]]:
    return {field.name: getattr(segments, field.name).tolist() for field in fields(segments)}


def _write(path: Path, columns: dict[str, list[Any]]) -> None:
    if warnings := stage_warnings():
        columns["warnings"] = [warnings_cell(warnings)] + [warnings_cell([])] * (len(columns["start"]) - 1)
    write_table(path, [("chrom", *list(columns)[1:]), *zip(*columns.values(), strict=True)])


def _table(path: Path) -> Table:
    return Table(
        path,
        lambda names: all(set(choices) & set(names) for choices in _NAMES.values()),
        "header of a segment table, which is: chrom start end length total major minor",
        expect_end=True,
    )
