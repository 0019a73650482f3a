"""Helpers for reading text tables that have a row for each site, in any order."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from clonesift.core.arrays import Bools
from clonesift.core.contigs import natural_order
from clonesift.core.errors import InputError
from clonesift.core.intervals import Span
from clonesift.core.sites import UNKNOWN, SiteFile, Sites, encode_bases, in_blocks
from clonesift.io.table import Batch

T = TypeVar("T", bound=Sites)


def read_sites(batch: Batch, pos: str, ref: str) -> Sites:
    """Return the 0-based positions and reference bases in the columns `pos` and `ref`.

    The rows keep the file's order, and have no contig until `by_contig` gives them one.
    """
    if ref in batch.columns:
        bases = encode_bases("".join(cell if len(cell) == 1 else "N" for cell in batch.texts(ref)))
    else:
        bases = np.full(len(batch.lines), UNKNOWN, np.uint8)
    return Sites("", batch.integers(pos, low=1) - 1, bases)


def contig_names(batch: Batch, chrom: str) -> list[str]:
    """Return the column `chrom`, after checking that each cell is a printable name."""
    names = batch.texts(chrom)
    for name in dict.fromkeys(names):
        if not name or not name.isprintable():
            raise batch.error(names.index(name), f"column {chrom} holds {name!r}. Give the contig's name")
    return names


def by_contig(batch: Batch, chrom: str, rows: T) -> Iterator[T]:
    """Split `rows`, which match those of `batch`, into a table for each contig of the column `chrom`."""
    names = contig_names(batch, chrom)
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    codes = np.fromiter(map(numbers.__getitem__, names), np.int64, len(names))
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for name, group in zip(numbers, groups, strict=True):
        yield replace(rows[group], contig=name)


def held_in_memory(
    path: Path, parts: Iterable[T], empty: T, differ: Callable[[T, T], Bools], about: Mapping[str, Any]
) -> SiteFile[T]:
    """Sort `parts` by contig and position, and return them as a SiteFile that lives in memory.

    A site that is listed more than once is kept once. If `differ` finds that its rows disagree, an InputError
    is raised.
    """
    gathered: dict[str, list[T]] = {}
    for part in parts:
        gathered.setdefault(part.contig, []).append(part)
    contigs = natural_order(gathered)
    blocks: list[T] = []
    for contig in contigs:
        first, *others = gathered.pop(contig)
        table = first.followed_by(others)
        table = table[np.argsort(table.positions, kind="stable")]
        repeated = np.diff(table.positions, prepend=-1) == 0
        rows = np.flatnonzero(repeated)
        for row in rows[differ(table[rows], table[rows - 1])][:1]:
            raise InputError(
                f"has rows that disagree for {contig}:{table.positions[row] + 1}. Keep one", path
            )
        blocks += in_blocks([table[~repeated]])
    spans = [Span(block.contig, int(block.positions[0]), int(block.positions[-1]) + 1) for block in blocks]
    return SiteFile(path, dict.fromkeys(contigs), spans, blocks.__getitem__, empty, about)
