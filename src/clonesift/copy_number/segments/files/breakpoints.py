"""Reading breakpoints from VCF, BEDPE or a table with deStruct's columns, and writing them as BEDPE."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, starmap
from pathlib import Path

from clonesift.copy_number.segments.files.breakpoint_vcf import read_vcf_breakpoints
from clonesift.copy_number.segments.result import Breakend, Breakpoint
from clonesift.core.errors import InputError
from clonesift.io.output import write_table
from clonesift.io.site_text import contig_names
from clonesift.io.table import Batch, column_key, read_rows, whole_numbers
from clonesift.io.text import leading_bytes, read_lines
from clonesift.io.vcf import is_vcf

MAX_BREAKPOINTS = 50_000

_BEDPE = ("chrom1", "start1", "end1", "chrom2", "start2", "end2", "name", "score", "strand1", "strand2")
_ALIASES = {
    **{f"{name}{end}": f"chrom{end}" for name in ("chromosome", "chr") for end in "12"},
    **{f"position{end}": f"pos{end}" for end in "12"},
    **dict.fromkeys(("predictionid", "svid", "id"), "name"),
}
_STRANDS = {
    "+": True,
    "-": False,
    "\u2212": False,
    "\u2013": False,
}  # Editors may turn - into a minus sign or a dash.
_NO_MATE = (".", "", "NA")


def read_breakpoints(path: Path, *, brass_strands: bool = False) -> list[Breakpoint]:
    """Return a file's breakpoints in its order. An empty file has none.

    `brass_strands` says that a table gives the second end's strand reversed, as BRASS does.
    """
    if not leading_bytes(path):
        return []
    found = read_vcf_breakpoints(path) if is_vcf(path) else _read_table(path, brass_strands)
    if len(found) > MAX_BREAKPOINTS:
        raise InputError(
            f"has more than {MAX_BREAKPOINTS:,} breakpoints. Keep the somatic ones that pass", path
        )
    return found


def _read_table(path: Path, brass_strands: bool) -> list[Breakpoint]:
    if all(line.lstrip().startswith("##") or not line.strip() for line in read_lines(path)):
        return []
    rows = read_rows(
        path,
        lambda cells, _: _is_header(_keys(cells)),
        "row of BEDPE with its two strands, and no header with deStruct's columns",
        is_row=lambda cells, _: _is_bedpe(cells),
    )
    first = next(rows)
    has_header = _is_header(names := _keys(first[1]))
    lines = list(islice(rows if has_header else chain([first], rows), MAX_BREAKPOINTS + 1))
    columns = {
        name: [cells[index].strip() if index < len(cells) else "" for _, cells in lines]
        for index, name in reversed(list(enumerate(names if has_header else _BEDPE)))
    }
    batch = Batch(path, [line for line, _ in lines], dict(columns))
    stated_names = columns.get("name", [""] * len(lines))
    found = [
        Breakpoint(name if name.strip(".") else f"bp{row}", []) for row, name in enumerate(stated_names, 1)
    ]
    for end in "12":
        rows_with_end = [
            row for row, contig in enumerate(columns[f"chrom{end}"]) if end == "1" or contig not in _NO_MATE
        ]
        ends = _breakends(batch.only(rows_with_end), end, flipped=brass_strands and end == "2")
        for row, breakend in zip(rows_with_end, ends, strict=True):
            found[row] = found[row]._replace(ends=[*found[row].ends, breakend])
    return found


def write_bedpe(path: Path, breakpoints: Iterable[Breakpoint]) -> None:
    """Write breakpoints as BEDPE. Each must have both of its ends."""

    def row(name: str, ends: Sequence[Breakend]) -> list[object]:
        spans = [(end.contig, end.cut - end.keeps_left, end.cut + 1 - end.keeps_left) for end in ends]
        return [*chain(*spans), name, ".", *("-+"[end.keeps_left] for end in ends)]

    write_table(path, starmap(row, breakpoints))


def _keys(cells: list[str]) -> list[str]:
    """Translate a header's cells to BEDPE's column names."""
    keys = [column_key(cell).replace("_", "") for cell in cells]
    return [_ALIASES.get(key, key) for key in keys]


def _is_header(keys: list[str]) -> bool:
    return all(
        {f"chrom{end}", f"strand{end}"} <= set(keys)
        and (f"pos{end}" in keys or {f"start{end}", f"end{end}"} <= set(keys))
        for end in "12"
    )


def _is_bedpe(cells: list[str]) -> bool:
    return (
        len(cells) >= len(_BEDPE) and not cells[0].startswith("#") and None not in whole_numbers(cells[1:3])
    )


def _breakends(batch: Batch, end: str, *, flipped: bool) -> Iterator[Breakend]:
    """Yield each row's breakend `end`, which is "1" or "2". An interval stands for its middle base."""
    if f"pos{end}" in batch.columns:
        bases = batch.integers(f"pos{end}") - 1
    else:
        bases = (batch.integers(f"start{end}") + batch.integers(f"end{end}") - 1) // 2
    columns = (contig_names(batch, f"chrom{end}"), bases.tolist(), batch.texts(f"strand{end}"))
    for row, (contig, base, strand) in enumerate(zip(*columns, strict=True)):
        if strand not in _STRANDS:
            raise batch.error(
                row, f"column strand{end} holds '{strand[:40]}'. Give + or -, as the graph needs the side"
            )
        keeps_left = _STRANDS[strand] != flipped
        yield Breakend(contig, max(base + keeps_left, 0), keeps_left)
