"""Genome coordinates. Inside the package they are 0-based and half-open."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Bools, Ints

# Past every position that BAM or VCF can hold.
CONTIG_LIMIT = 2**31


class Span(NamedTuple):
    contig: str
    start: int
    end: int


@dataclass(frozen=True)
class Intervals:
    """A set of positions on one contig, as sorted intervals that do not touch. Build it with `merge`."""

    starts: Ints
    ends: Ints

    @classmethod
    def merge(cls, starts: Ints, ends: Ints) -> "Intervals":
        """Build the union of intervals that may overlap, and come in any order."""
        filled = ends > starts
        order = np.argsort(starts[filled], kind="stable")
        starts = starts[filled][order].astype(np.int64)
        # How far the intervals so far extend. One that starts beyond that starts a new merged interval.
        reach = np.maximum.accumulate(ends[filled][order].astype(np.int64))
        starts_interval = np.ones(len(starts), bool)
        starts_interval[1:] = starts[1:] > reach[:-1]
        return cls(starts[starts_interval], reach[np.roll(starts_interval, -1)])

    @classmethod
    def between(cls, start: int, end: int) -> "Intervals":
        return cls.merge(np.array([start]), np.array([end]))

    @cached_property
    def offsets(self) -> Ints:
        """How many positions come before each interval, and then how many there are in all."""
        return np.concatenate([[0], np.cumsum(self.ends - self.starts)])

    def __len__(self) -> int:
        return int(self.offsets[-1])

    def __or__(self, other: "Intervals") -> "Intervals":
        return self.merge(
            np.concatenate([self.starts, other.starts]), np.concatenate([self.ends, other.ends])
        )

    def __and__(self, other: "Intervals") -> "Intervals":
        # For each interval here, the range of the other's intervals that overlap it.
        first = np.searchsorted(other.ends, self.starts, side="right")
        last = np.searchsorted(other.starts, self.ends, side="left")
        in_self, in_other = np.repeat(np.arange(len(first)), last - first), ranges(first, last)
        return Intervals(
            np.maximum(self.starts[in_self], other.starts[in_other]),
            np.minimum(self.ends[in_self], other.ends[in_other]),
        )

    def positions(self) -> Ints:
        return ranges(self.starts, self.ends)

    def overlaps(self, starts: Ints, ends: Ints) -> Bools:
        """Tell which of the given intervals share a position with this set."""
        return np.searchsorted(self.starts, ends, side="left") > np.searchsorted(self.ends, starts, "right")

    def contains(self, positions: Ints) -> Bools:
        return self.overlaps(positions, positions + 1)

    def position_at(self, ranks: Ints) -> Ints:
        """Return `positions()[ranks]`, without listing every position."""
        interval = np.searchsorted(self.offsets, ranks, side="right") - 1
        return self.starts[interval] + ranks - self.offsets[interval]


NOWHERE = Intervals.between(0, 0)


@dataclass(frozen=True)
class Targets:
    """The distinct rows of a BED file, as an array of (start, end) for each contig. Rows may overlap."""

    rows: Mapping[str, Ints]

    @classmethod
    def of(cls, spans: Iterable[Span]) -> "Targets":
        rows: dict[str, list[tuple[int, int]]] = {}
        for contig, start, end in spans:
            rows.setdefault(contig, []).append((start, end))
        return cls({contig: np.array(sorted(set(pairs)), np.int64) for contig, pairs in rows.items()})

    def __iter__(self) -> Iterator[Span]:
        return (
            Span(contig, start, end) for contig, rows in self.rows.items() for start, end in rows.tolist()
        )

    def sites(self, contig: str) -> Intervals:
        return self._merged.get(contig, NOWHERE)

    def in_several_rows(self, contig: str, positions: Ints) -> Bools:
        """Tell which positions lie in more than one row, as where two amplicons overlap."""
        starts, ends = np.sort(self.rows.get(contig, np.empty((0, 2), np.int64)), axis=0).T
        return np.searchsorted(starts, positions, "right") - np.searchsorted(ends, positions, "right") > 1

    def blocks(self, size: int) -> Iterator[Span]:
        """Yield spans that cover the targets, each with at most `size` target positions."""
        for contig, sites in self._merged.items():
            ranks = np.arange(0, len(sites), size)
            firsts, lasts = (
                sites.position_at(ranks),
                sites.position_at(np.minimum(ranks + size, len(sites)) - 1),
            )
            yield from (
                Span(contig, int(first), int(last) + 1) for first, last in zip(firsts, lasts, strict=True)
            )

    def split(self, count: int) -> list["Targets"]:
        """Divide the targets into `count` consecutive regions with equal shares of the positions."""
        total = self.size
        regions: list[list[Span]] = [[] for _ in range(count)]
        bounds = np.array([total * region // count for region in range(count + 1)])
        for contig, sites in self._merged.items():
            ranks = np.clip(bounds, 0, len(sites))
            for region in np.flatnonzero(np.diff(ranks)):
                first, last = sites.position_at(np.array([ranks[region], ranks[region + 1] - 1]))
                regions[region].append(Span(contig, int(first), int(last) + 1))
            bounds -= len(sites)
        return [Targets.of(spans) for spans in regions]

    @property
    def size(self) -> int:
        return sum(len(sites) for sites in self._merged.values())

    @cached_property
    def _merged(self) -> dict[str, Intervals]:
        return {contig: Intervals.merge(*rows.T) for contig, rows in self.rows.items()}


def ranges(starts: Ints, ends: Ints) -> Ints:
    """Return `np.arange(start, end)` for each pair, joined into one array."""
    sizes = ends - starts
    return np.repeat(ends - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
