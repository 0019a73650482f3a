"""The shape of the genome graph: segments in genome order, and the vertices that breakpoints join.

Segment n runs from vertex 2n to vertex 2n + 1, and each vertex stands for both parental alleles. Breakpoint b
has the breakends 2b and 2b + 1. The graph is that of McPherson et al. 2015, section 2.1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clonesift.copy_number.segments.result import Breakend, Breakpoint, Segments
from clonesift.core.arrays import Bools, Ints

NO_VERTEX = -1


def start_vertex(segment: Ints) -> Ints:
    return 2 * segment


def end_vertex(segment: Ints) -> Ints:
    return 2 * segment + 1


def breakpoint_of(breakend: int) -> int:
    return breakend // 2


@dataclass(frozen=True)
class GenomeGraph:
    """The edges that a tumour's clones may use. `Genome` gives them their copy numbers."""

    starts_chromosome: Bools  # (segment,): whether the segment is the first of its chromosome
    breakpoint_vertices: Ints  # (breakpoint, 2): the second is NO_VERTEX for a breakend with no mate

    def __len__(self) -> int:
        """Return the number of segments."""
        return len(self.starts_chromosome)

    @property
    def breakpoint_count(self) -> int:
        return len(self.breakpoint_vertices)

    @property
    def breakend_count(self) -> int:
        """The length of an array that is indexed by breakend. A missing mate counts too."""
        return self.breakpoint_vertices.size

    @cached_property
    def bonded_segments(self) -> Ints:
        """(bond,): the segment on the left of each reference bond."""
        return np.flatnonzero(~self.starts_chromosome[1:])

    @cached_property
    def bond_vertices(self) -> tuple[Ints, Ints]:
        """Two arrays (bond,): the vertex on the left of each reference bond, and the one on its right."""
        return end_vertex(self.bonded_segments), start_vertex(self.bonded_segments + 1)

    @cached_property
    def follows_break(self) -> Bools:
        """(segment,): whether the segment starts a chromosome, or has a breakend at its left boundary."""
        segments_after_breakends = (self.breakpoint_vertices + 1) // 2
        return np.asarray(self.starts_chromosome | np.isin(np.arange(len(self)), segments_after_breakends))

    @cached_property
    def is_interior(self) -> Bools:
        """(vertex,): whether the vertex lies inside a chromosome, so that a telomere there is a loose end."""
        has_left_bond = ~self.starts_chromosome
        has_right_bond = np.append(has_left_bond[1:], False)
        return np.column_stack([has_left_bond, has_right_bond]).ravel()

    @cached_property
    def opposite_vertex(self) -> Ints:
        """(vertex,): the vertex across its reference bond, or itself at the end of a chromosome."""
        opposite = np.arange(2 * len(self))
        left, right = self.bond_vertices
        opposite[left], opposite[right] = right, left
        return opposite

    @cached_property
    def breakends(self) -> Ints:
        """The numbers of the breakends in the order of their vertices, without the missing mates."""
        vertices = self.breakpoint_vertices.ravel()
        order = np.argsort(vertices, kind="stable")
        return np.asarray(order[vertices[order] != NO_VERTEX])

    @cached_property
    def facing_ends(self) -> Ints:
        """(breakpoint,): how many of its ends face another breakend across a reference bond.

        Both ends do in a balanced rearrangement, such as a reciprocal translocation.
        """
        vertices = self.breakpoint_vertices
        faces_breakend = np.isin(self.opposite_vertex, vertices) & self.is_interior
        return np.asarray((faces_breakend[vertices] & (vertices != NO_VERTEX)).sum(axis=1))

    def without_breakpoints(self) -> "GenomeGraph":
        return GenomeGraph(self.starts_chromosome, self.breakpoint_vertices[:0])


def build_graph(
    segments: Segments, breakpoints: Sequence[Breakpoint], slack: int
) -> tuple[GenomeGraph, Ints]:
    """Build the graph of segments that are in genome order.

    Returns the graph, and for each of its breakpoints the index in `breakpoints`. A breakpoint is left out if
    one of its ends cannot be placed. The others are sorted, so that the input's order cannot change the fit.
    """
    starts_chromosome = np.append(True, segments.contig[1:] != segments.contig[:-1])
    firsts = np.flatnonzero(starts_chromosome)
    spans = map(slice, firsts, [*firsts[1:], None])
    contig_rows = dict(zip(segments.contig[firsts].tolist(), spans, strict=True))

    placed = []
    for index, breakpoint in enumerate(breakpoints):
        matches = (_vertex_of(end, segments, contig_rows, slack) for end in breakpoint.ends)
        vertices = sorted(vertex for vertex in matches if vertex is not None)
        if len(vertices) == len(breakpoint.ends):
            first, second = [*vertices, NO_VERTEX][:2]
            placed.append((first, second, sorted(breakpoint.ends), breakpoint.name, index))
    rows = [(first, second, index) for first, second, *_, index in sorted(placed)]
    table = np.array(rows, np.int64).reshape(-1, 3)
    return GenomeGraph(starts_chromosome, table[:, :2]), table[:, 2]


def _vertex_of(end: Breakend, segments: Segments, contig_rows: dict[str, slice], slack: int) -> int | None:
    """Find the vertex within `slack` bases of a breakend, or else the one next to the gap that it lies in.

    Returns None if the breakend lies deep inside a segment, or if its joined side has no segment.
    """
    if (rows := contig_rows.get(end.contig)) is None:
        return None
    starts, stops = segments.start[rows], segments.end[rows]
    boundaries = stops if end.keeps_left else starts
    after = int(np.searchsorted(boundaries, end.cut))
    neighbours = {max(after - 1, 0), min(after, len(boundaries) - 1)}
    distance, row = min((abs(boundaries[row] - end.cut), row) for row in neighbours)
    if distance > slack:
        segments_before = int(np.searchsorted(stops, end.cut, side="right"))
        is_in_gap = segments_before == np.searchsorted(starts, end.cut)
        row = segments_before - 1 if end.keeps_left else segments_before
        if not (is_in_gap and 0 <= row < len(boundaries)):
            return None
    segment = rows.start + row
    return int(end_vertex(segment) if end.keeps_left else start_vertex(segment))
