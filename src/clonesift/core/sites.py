"""Tables with a row per position, and walking several of them in step in bounded memory."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

import numpy as np

from clonesift.core.arrays import Bools, Bytes, Ints
from clonesift.core.contigs import Contigs
from clonesift.core.intervals import CONTIG_LIMIT, Span

BASES = "ACGT"
UNKNOWN = 4  # The code of N, and of any other letter.
BLOCK_SITES = 1 << 17  # Rows that are stored, and loaded, together.

_CODES = np.full(256, UNKNOWN, np.uint8)
_CODES[list(b"ACGT")] = _CODES[list(b"acgt")] = range(4)


def encode_bases(letters: str) -> Bytes:
    """Turn A, C, G and T, in either case, into 0 to 3, and any other letter into UNKNOWN."""
    return _CODES[np.frombuffer(letters.encode("ascii", "replace"), np.uint8)]


def decode_bases(codes: Bytes) -> str:
    return np.frombuffer(f"{BASES}N".encode(), np.uint8)[codes].tobytes().decode()


def union(position_lists: Iterable[Ints]) -> Ints:
    """Return, sorted, the positions that are in any of the sorted lists."""
    merged: Ints = np.empty(0, np.int64)
    for positions in position_lists:
        if not len(merged):
            merged = positions
        elif not np.array_equal(merged, positions):
            merged = np.sort(np.concatenate([merged, positions]), kind="stable")
            merged = merged[np.diff(merged, prepend=-1) > 0]
    return merged


@dataclass(frozen=True)
class Sites:
    """Ascending positions on one contig. Subclasses add arrays whose first axis is the site."""

    contig: str
    positions: Ints
    ref: Bytes

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, rows: slice | Bools | Ints) -> Self:
        return replace(self, **{name: column[rows] for name, column in self._columns().items()})

    def within(self, start: int, end: int) -> Self:
        return self[slice(*np.searchsorted(self.positions, (start, end)))]

    def at(self, positions: Ints) -> Self:
        """Return a row for each position. One that the table lacks has zeros, and an unknown base."""
        if np.array_equal(positions, self.positions):
            return self
        rows = np.searchsorted(self.positions, positions)
        found = np.flatnonzero(np.append(self.positions, np.iinfo(np.int64).min)[rows] == positions)
        columns = {}
        for name, column in self._columns().items():
            fill = UNKNOWN if name == "ref" else 0
            columns[name] = np.full((len(positions), *column.shape[1:]), fill, column.dtype)
            columns[name][found] = column[rows[found]]
        columns["positions"] = positions
        return replace(self, **columns)  # type: ignore[arg-type]

    def followed_by(self, others: Sequence[Self]) -> Self:
        """Append the rows of other tables of the same contig."""
        if not others:
            return self
        parts = [part._columns() for part in (self, *others)]
        joined: dict[str, Any] = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        return replace(self, **joined)

    def _columns(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name != "contig"}


T = TypeVar("T", bound=Sites)


@dataclass(frozen=True)
class SiteFile(Generic[T]):
    """A table of sites that is loaded a block at a time."""

    path: Path
    contigs: Contigs
    blocks: Sequence[Span]  # What each block covers.
    load: Callable[[int], T]  # Reads the block that has this number.
    empty: T  # A table of this type with no rows.
    about: Mapping[str, Any]  # What the file says of itself, such as the parameters that made it.
    # The file's further tables, if it has them: of alleles, and of bins of depth.
    alleles: "SiteFile[Any] | None" = None
    bins: "SiteFile[Any] | None" = None

    def read(self, span: Span) -> T:
        first, *others = list(self.read_blocks(span)) or [replace(self.empty, contig=span.contig)]
        return first.followed_by(others)

    def read_blocks(self, span: Span) -> Iterator[T]:
        numbers, starts, ends = self._by_contig.get(span.contig, np.empty((3, 0), np.int64))
        for number in numbers[(starts < span.end) & (ends > span.start)].tolist():
            yield replace(self.load(number).within(span.start, span.end), contig=span.contig)

    def renamed(self, names: Mapping[str, str]) -> Self:
        return replace(
            self,
            contigs={names.get(name, name): length for name, length in self.contigs.items()},
            blocks=[block._replace(contig=names.get(block.contig, block.contig)) for block in self.blocks],
            alleles=self.alleles and self.alleles.renamed(names),
            bins=self.bins and self.bins.renamed(names),
        )

    @cached_property
    def _by_contig(self) -> dict[str, Ints]:
        rows: dict[str, list[tuple[int, int, int]]] = {}
        for number, block in sorted(enumerate(self.blocks), key=lambda pair: pair[1].start):
            rows.setdefault(block.contig, []).append((number, block.start, block.end))
        return {contig: np.array(triples).T for contig, triples in rows.items()}


def in_blocks(tables: Iterable[T]) -> Iterator[T]:
    """Regroup the rows, in their order, into blocks of up to BLOCK_SITES that each keep to one contig."""
    held: list[T] = []
    size = 0
    for table in filter(len, tables):
        if held and held[0].contig != table.contig:
            yield held[0].followed_by(held[1:])
            held, size = [], 0
        while size + len(table) >= BLOCK_SITES:
            held.append(table[: BLOCK_SITES - size])
            table = table[BLOCK_SITES - size :]
            yield held[0].followed_by(held[1:])
            held, size = [], 0
        if len(table):
            held.append(table)
            size += len(table)
    if held:
        yield held[0].followed_by(held[1:])


def windows(contigs: Iterable[str], block_lists: Iterable[Iterable[Span]]) -> Iterator[Span]:
    """Tile each contig that has data with spans, for reading several files side by side.

    `block_lists` has the blocks of each file. No span meets more than two blocks of any one file, which is
    what bounds the memory.
    """
    starts: dict[str, list[tuple[int, int]]] = {}
    for file_number, blocks in enumerate(block_lists):
        for block in blocks:
            starts.setdefault(block.contig, []).append((block.start, file_number))
    for contig in filter(starts.__contains__, contigs):
        window_start = 0
        files_seen: set[int] = set()
        for start, file_number in sorted(starts[contig]):
            if file_number in files_seen:
                yield Span(contig, window_start, start)
                window_start, files_seen = start, set()
            files_seen.add(file_number)
        yield Span(contig, window_start, CONTIG_LIMIT)
