"""Count tables as text: clonesift's TSV, ASEQ pileups and RVD2 depth charts."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Bools, Ints
from clonesift.core.errors import InputError
from clonesift.core.sites import BASES, SiteFile, in_blocks
from clonesift.counting.result import DELETION, FORWARD, NO_COUNTS, REVERSE, Counts
from clonesift.io.output import writing_text
from clonesift.io.site_text import by_contig, held_in_memory, read_sites
from clonesift.io.table import Batch, Table

# The (strand, allele) of each column that clonesift writes.
STRANDED_COLUMNS = {
    **{f"{base}_fwd": (FORWARD, code) for code, base in enumerate(BASES)},
    **{f"{base}_rev": (REVERSE, code) for code, base in enumerate(BASES)},
    "del_fwd": (FORWARD, DELETION),
    "del_rev": (REVERSE, DELETION),
}
UNSTRANDED_COLUMNS = {name: (FORWARD, code) for code, name in enumerate([*BASES, "del"])}


class _CountColumns(NamedTuple):
    """The names of a format's count columns, with {} in place of the base.

    A format has either `forward` or `total`. A `total` column counts both strands, including the `reverse`
    column's reads.
    """

    forward: str | None = None
    reverse: str | None = None
    total: str | None = None

    def columns(self) -> list[str]:
        return [pattern.format(base) for pattern in self if pattern for base in "acgt"]


_LAYOUTS = (
    _CountColumns(forward="{}_fwd", reverse="{}_rev"),
    _CountColumns(total="{}", reverse="{}rs"),  # ASEQ
    _CountColumns(total="{}_all", reverse="{}_r"),  # RVD2 depth chart
    _CountColumns(total="{}_all"),  # the first nine columns of one
    _CountColumns(total="{}"),
)
# The first columns of an RVD2 depth chart, in their order.
_DEPTH_CHART = ["count", "chr", "loc", "subref", "refb", "a_all", "c_all", "g_all", "t_all"]
# The reverse-strand columns of ASEQ and RVD2. A table that has only some of them is refused.
_REVERSE_COLUMNS = {pattern.format(base) for pattern in ("{}rs", "{}_r") for base in "acgt"}
_CHROM = ("chrom", "chr", "chromosome", "contig")
_POS = ("pos", "position", "loc")
_REF = ("ref", "refb", "reference")
_EXPECTED = (
    "header of a count table. It needs chrom, pos, ref and either A_fwd to T_rev or A, C, G and T; "
    "ASEQ pileups, RVD2 depth charts, BAM, CRAM and SAM with a header are read too"
)


def read_count_text(path: Path, *, only_start: bool = False) -> SiteFile[Counts]:
    """Read a text table of counts into memory. With `only_start`, read only its first 100 rows."""
    table = _open_table(path)
    layout = _layout(table.names)
    assert layout is not None
    chrom, pos, ref = (_first(choices, table.names) for choices in (_CHROM, _POS, _REF))
    deletions = {"del_fwd": FORWARD, "del_rev": REVERSE} if layout.reverse else {"del": FORWARD}
    if not layout.reverse and (strays := set(table.names) & _REVERSE_COLUMNS):
        raise InputError(f"has the column {min(strays)}, but not the same column for all four bases", path)

    def parts() -> Iterator[Counts]:
        for batch in table.batches(
            [chrom, pos, ref, *layout.columns(), *deletions], limit=100 if only_start else None
        ):
            sites = read_sites(batch, pos, ref)
            reads = _read_bases(batch, layout)
            for name in deletions.keys() & batch.columns.keys():
                reads[:, deletions[name], DELETION] = batch.integers(name)
            yield from by_contig(batch, chrom, Counts("", sites.positions, sites.ref, reads))

    return held_in_memory(path, parts(), NO_COUNTS, _differ, {"stranded": layout.reverse is not None})


def write_count_text(path: Path, tables: Iterable[Counts], columns: Mapping[str, tuple[int, int]]) -> None:
    """Write counts as TSV. `columns` gives the (strand, allele) of each count column, by name."""
    strands, alleles = zip(*columns.values(), strict=True)
    numbers = "\t%d" * len(columns)
    with writing_text(path) as file:
        file.write("\t".join(["chrom", "pos", "ref", *columns]) + "\n")
        for block in in_blocks(tables):
            # One format operation for a whole block is much faster than one for each row.
            line = f"{block.contig.replace('%', '%%')}\t%d\t%c{numbers}\n"
            letters = np.frombuffer(f"{BASES}N".encode(), np.uint8)[block.ref]
            cells = np.column_stack([block.positions + 1, letters, block.reads[:, strands, alleles]])
            file.write(line * len(block) % tuple(cells.ravel().tolist()))


def _open_table(path: Path) -> Table:
    try:
        return Table(path, lambda names: _layout(names) is not None, _EXPECTED, expect_end=True)
    except InputError:
        if ".dc" not in path.resolve().suffixes:
            raise
    # RVD2 takes a depth chart's columns by position, so its converters have been free to rename them.
    table = Table(path, lambda names: len(names) >= len(_DEPTH_CHART) and not names[2].isdigit(), _EXPECTED)
    table.names[: len(_DEPTH_CHART)] = _DEPTH_CHART
    return table


def _first(choices: Iterable[str], names: list[str]) -> str:
    """Return the first of `choices` that is among the column `names`, or "?" if none is."""
    return next((choice for choice in choices if choice in names), "?")


def _layout(names: list[str]) -> _CountColumns | None:
    """Return the layout that a header's `names` have, or None if they are not a count table's."""
    if _first(_CHROM, names) == "?" or _first(_POS, names) == "?":
        return None
    return next((layout for layout in _LAYOUTS if set(layout.columns()) <= set(names)), None)


def _read_bases(batch: Batch, layout: _CountColumns) -> Ints:
    """Return a batch's counts with shape (row, strand, allele), with the deletions left at 0."""
    reads = np.zeros((len(batch.lines), 2, 5), np.int32)
    for code, base in enumerate("acgt"):
        reverse = batch.integers(layout.reverse.format(base)) if layout.reverse else 0
        forward = batch.integers((layout.forward or layout.total or "").format(base))
        if layout.total:
            forward -= reverse
            for row in np.flatnonzero(forward < 0)[:1]:
                raise batch.error(row, f"has more reverse reads of {base.upper()} than reads of it in all")
        reads[:, FORWARD, code], reads[:, REVERSE, code] = forward, reverse
    return reads


def _differ(one: Counts, other: Counts) -> Bools:
    return np.asarray((one.reads != other.reads).any(axis=(1, 2)))
