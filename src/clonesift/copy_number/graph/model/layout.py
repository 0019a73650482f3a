"""The graph's shape: segments in genome order, and the vertices that breakpoints join.

Segment n runs from vertex 2n to vertex 2n + 1. Each vertex stands for both parental alleles.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clonesift.copy_number.segments.result import Breakend, Breakpoint, Segments
from clonesift.core.arrays import Bools, Ints

NO_VERTEX = -1


@dataclass(frozen=True)
class Layout:
    opens: Bools  # (segment,): it is the first of its chromosome
    ends: Ints  # (breakpoint, 2): vertices. The second is NO_VERTEX for a breakend with no mate.

    def __len__(self) -> int:
        return len(self.opens)

    @cached_property
    def bonded(self) -> Ints:
        """The segments that a reference bond joins to the next."""
        return np.flatnonzero(~self.opens[1:])

    @cached_property
    def cuts(self) -> Bools:
        """(segment,): it starts a chromosome, or at a breakend."""
        return np.asarray(self.opens | np.isin(np.arange(len(self)), (self.ends + 1) // 2))

    @cached_property
    def inner(self) -> Bools:
        """(vertex,): it is no end of a chromosome, so that a telomere there is unobserved."""
        return np.column_stack([~self.opens, np.append(~self.opens[1:], False)]).ravel()

    @cached_property
    def across(self) -> Ints:
        """(vertex,): the one at the other side of its reference bond, or itself if it has none."""
        vertices = np.arange(2 * len(self))
        return np.asarray(vertices + self.inner * (2 * (vertices % 2) - 1))

    @cached_property
    def breakends(self) -> Ints:
        """Numbered 2b and 2b + 1 for breakpoint b, in the order of their vertices."""
        vertices = self.ends.ravel()
        order = np.argsort(vertices, kind="stable")
        return np.asarray(order[vertices[order] != NO_VERTEX])

    @cached_property
    def facing(self) -> Ints:
        """(breakpoint,): its ends that have a breakend on the other side of their cut."""
        is_faced = np.isin(self.across, self.ends) & self.inner
        return np.asarray((is_faced[self.ends] & (self.ends != NO_VERTEX)).sum(axis=1))

    def without_breakpoints(self) -> "Layout":
        return Layout(self.opens, self.ends[:0])


def lay_out(segments: Segments, breakpoints: Sequence[Breakpoint], slack: int) -> tuple[Layout, Ints]:
    """The graph of sorted segments, and which of the breakpoints it has, in an order free of the input's."""
    opens = np.append(True, segments.contig[1:] != segments.contig[:-1])
    firsts = np.flatnonzero(opens)
    spans = dict(zip(segments.contig[firsts].tolist(), map(slice, firsts, [*firsts[1:], None]), strict=True))

    def vertex(end: Breakend) -> int | None:
        if (span := spans.get(end.contig)) is None:
            return None
        starts, stops = segments.start[span], segments.end[span]
        own = stops if end.keeps_left else starts
        after = int(np.searchsorted(own, end.cut))
        row = min(
            {max(after - 1, 0), min(after, len(own) - 1)}, key=lambda row: (abs(own[row] - end.cut), row)
        )
        if abs(own[row] - end.cut) > slack:
            # A cut in a gap between segments belongs to the last one that its piece holds.
            before = int(np.searchsorted(stops, end.cut, side="right"))
            row = before - end.keeps_left
            if before != np.searchsorted(starts, end.cut) or not 0 <= row < len(own):
                return None
        return int(2 * (span.start + row) + end.keeps_left)

    placed = []
    for number, breakpoint in enumerate(breakpoints):
        vertices = [found for end in breakpoint.ends if (found := vertex(end)) is not None]
        if len(vertices) == len(breakpoint.ends):
            first, second, *_ = *sorted(vertices), NO_VERTEX
            placed.append((first, second, sorted(breakpoint.ends), breakpoint.name, number))
    columns = np.array([(first, second, number) for first, second, *_, number in sorted(placed)], np.int64)
    columns = columns.reshape(-1, 3)
    return Layout(opens, columns[:, :2]), columns[:, 2]
