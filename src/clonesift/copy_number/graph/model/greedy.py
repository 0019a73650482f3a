"""The paper's greedy search for copy numbers, given the mixture (McPherson et al. 2015, section 3.3).

A *change* is a vector of -1, 0 or 1 for each clone, the paper's delta. A *move* adds the change to one edge
of the graph, or subtracts it. A *simple modification* is a set of moves that keeps every vertex balanced,
with at most two moves at a vertex. The search applies the cheapest one for each change in turn.
"""

from itertools import cycle, islice, product
from typing import NamedTuple

import numpy as np

from clonesift.copy_number.graph.model.genome import Genome
from clonesift.copy_number.graph.model.genome_graph import NO_VERTEX, end_vertex, start_vertex
from clonesift.copy_number.graph.model.likelihood import ObservedCounts
from clonesift.copy_number.graph.model.linear_program import LinearProgram
from clonesift.copy_number.graph.model.mixture_model import MixtureModel
from clonesift.core.arrays import Bools, Floats, Ints

# These limits were chosen by us to bound the time. The exact step goes on from where the search stops.
_WORK_LIMIT = 50_000  # The number of modifications that are tried, times the number of segments.
_MIN_TRIES, _MAX_TRIES = 3, 50
_MAX_NODES, _MAX_VARIABLES = 50, 2_000  # For one modification; see `LinearProgram.solve`.
_MIN_GAIN = 0.01  # Nats. A modification that gains less counts as no improvement.

_SIGNS = np.array([-1, 1])  # A move subtracts the change, or adds it.
# (move, allele): a segment's move has a sign, or 0, for each allele.
_SEGMENT_SIGNS = np.array([signs for signs in product((-1, 0, 1), repeat=2) if any(signs)])
# (pairing, end): the alleles on which a breakpoint's two ends can lie.
_ALLELE_PAIRINGS = np.array(list(product(range(2), repeat=2)))


def search(genome: Genome, model: MixtureModel, observed: ObservedCounts) -> Genome:
    """Improve a genome until no change has a modification that lowers its cost, or the tries run out."""
    changes = _distinct_changes(genome.copies.shape[2])
    tries = min(max(_WORK_LIMIT // len(observed), _MIN_TRIES), _MAX_TRIES)
    cost, failures_in_a_row = genome.cost(model, observed), 0
    for change in islice(cycle(changes), tries):
        modified = best_modification(genome, change, model, observed)
        modified_cost = modified.cost(model, observed)
        if modified_cost < cost - _MIN_GAIN:
            genome, cost, failures_in_a_row = modified, modified_cost, 0
        else:
            failures_in_a_row += 1
        if failures_in_a_row == len(changes):
            break
    return genome


def best_modification(genome: Genome, change: Ints, model: MixtureModel, observed: ObservedCounts) -> Genome:
    """Return the genome after the cheapest simple modification by `change` (clone,).

    The genome is returned as it is if the solver finds no solution within its limit.
    """
    # docs/graph.md, eq. 23, which is McPherson et al. 2015, eq. 14
    program = _ModificationProgram(genome, change, model)
    program.add_reference_moves()
    program.add_telomere_moves()
    segment_moves = program.add_segment_moves(observed)
    breakpoint_moves = program.add_breakpoint_moves()
    no_moves = np.empty(0, np.int64)
    values = program.solve(no_moves, _MAX_NODES, _MAX_VARIABLES).values
    return genome if values is None else _apply_moves(genome, segment_moves, breakpoint_moves, values)


def _distinct_changes(clones: int) -> list[Ints]:
    """List the changes whose first non-zero entry is 1. Their negatives would give the same moves."""
    no_change = (0,) * clones
    return [np.array(change) for change in product((1, 0, -1), repeat=clones) if change > no_change]


class _SegmentMoves(NamedTuple):
    variables: Ints  # (move,): the program's variable, which is 1 if the move is made
    segments: Ints  # (move,)
    added_copies: Ints  # (move, allele, clone)


class _BreakpointMoves(NamedTuple):
    variables: Ints  # (move,)
    breakpoints: Ints  # (move,)
    added_copies: Ints  # (move, clone)
    alleles: Ints  # (move, end)


def _apply_moves(
    genome: Genome, segment_moves: _SegmentMoves, breakpoint_moves: _BreakpointMoves, values: Floats
) -> Genome:
    """Make the moves whose variables are 1 among the `values` (variable,) of a solution."""
    copies = genome.copies.copy()
    is_made = values[segment_moves.variables] > 0.5
    copies[segment_moves.segments[is_made]] += segment_moves.added_copies[is_made]

    breakpoint_copies, alleles = genome.breakpoint_copies.copy(), genome.breakend_alleles.copy()
    is_made = values[breakpoint_moves.variables] > 0.5
    moved = breakpoint_moves.breakpoints[is_made]
    breakpoint_copies[moved] += breakpoint_moves.added_copies[is_made]
    alleles[moved] = breakpoint_moves.alleles[is_made]
    return Genome(genome.graph, copies, breakpoint_copies, alleles)


class _ModificationProgram(LinearProgram):
    """The paper's genome modification graph (its figure 3), as a program with a variable for each move.

    A move is red if it adds the change to a segment or subtracts it from a bond, and blue if it does the
    opposite. Each allele of a vertex has one move of each colour or none, so the moves form alternating
    cycles that share no vertex.

    Reference bonds and telomeres follow from the other edges. Their variables therefore need not be
    integers, and their moves are never read back.
    """

    def __init__(self, genome: Genome, change: Ints, model: MixtureModel) -> None:
        super().__init__()
        self._genome, self._graph, self._model, self._change = genome, genome.graph, model, change
        self._signed_changes = _SIGNS[:, None] * change  # (sign, clone)
        # McPherson et al. 2015, eq. 15: there are as many red moves as blue ones.
        self._colours_balance = self._constraints_by_vertex_and_allele(0, 0)
        # This stands for eqs. 16 and 17 of the paper: the cycles share no vertex.
        self._at_most_one_red = self._constraints_by_vertex_and_allele(0, 1)

    def add_segment_moves(self, observed: ObservedCounts) -> _SegmentMoves:
        """Add the moves of the segments.

        One move sets both alleles, so that its cost can include the total count. The paper's search uses only
        the allele counts (McPherson et al. 2015, eq. 11).
        """
        model, copies = self._model, self._genome.copies
        additions = _SEGMENT_SIGNS[..., None] * self._change  # (move, allele, clone)
        costs_after = [model.segment_costs(observed, np.maximum(copies + added, 0)) for added in additions]
        costs = np.column_stack(costs_after) - model.segment_costs(observed, copies)[:, None]

        # Four loose ends could take the place of any move that costs more, so such moves are left out.
        max_cost = 4 * model.prior.loose_end_cost(abs(self._change))
        is_possible = _is_non_negative(copies[:, None] + additions).all(axis=2)
        segment, move = np.nonzero(is_possible & (costs < max_cost))

        variables = self.add_variables(costs[segment, move])
        one_move_per_segment = self.add_constraints(len(copies), 0, 1)
        self.add_terms(one_move_per_segment[segment], variables)
        for vertex, allele in product((start_vertex(segment), end_vertex(segment)), range(2)):
            self._attach(variables, vertex, allele, colour=_SEGMENT_SIGNS[move, allele])
        return _SegmentMoves(variables, segment, additions[move])

    def add_reference_moves(self) -> None:
        """Add the moves of the reference bonds, which cost nothing."""
        copies_after = self._genome.reference_copies[:, :, None] + self._signed_changes
        bond, allele, sign = np.nonzero(_is_non_negative(copies_after))
        variables = self.add_variables(np.zeros(len(bond)), integer=False)
        for vertices in self._graph.bond_vertices:
            self._attach(variables, vertices[bond], allele, colour=-_SIGNS[sign])

    def add_telomere_moves(self) -> None:
        """Add the moves of the telomeres, which have a cost only inside a chromosome.

        Copies that ended on both sides of a reference bond would run through it instead. So no move may give
        a clone a telomere on one side if it has one on the other side, or gets one there.
        """
        telomeres, prior = self._genome.telomere_copies, self._model.prior
        is_interior, opposite = self._graph.is_interior, self._graph.opposite_vertex

        # Both masks are (vertex, allele, sign).
        opposite_telomeres = telomeres[opposite] * is_interior[:, None, None]
        meets_opposite = (opposite_telomeres[:, :, None] * self._signed_changes).max(axis=3) > 0
        is_possible = _is_non_negative(telomeres[:, :, None] + self._signed_changes)
        vertex, allele, sign = np.nonzero(is_possible & ~meets_opposite)

        before, added = telomeres[vertex, allele], self._signed_changes[sign]
        costs = prior.loose_end_cost(before + added) - prior.loose_end_cost(before)
        variables = self.add_variables(costs * is_interior[vertex], integer=False)
        self._attach(variables, vertex, allele, colour=-_SIGNS[sign])

        # These are indexed by a bond's left vertex, the allele and the sign.
        one_side_per_bond = self.add_constraints(4 * len(is_interior), 0, 1).reshape(-1, 2, 2)
        left_vertex = np.minimum(vertex, opposite[vertex])
        adds_copies = added.max(axis=1) > 0
        self.add_terms(one_side_per_bond[left_vertex, allele, sign], variables, adds_copies)

        # The paper's proposition 4 needs a convex cost. Ours is not, so a move and its opposite could seem to
        # gain if both were made.
        one_move_per_telomere = self._constraints_by_vertex_and_allele(0, 1)
        self.add_terms(one_move_per_telomere[vertex, allele], variables)

    def add_breakpoint_moves(self) -> _BreakpointMoves:
        """Add the moves of the breakpoints.

        A breakpoint that has copies stays on its alleles. One that has none may take either at each end.
        """
        copies, prior = self._genome.breakpoint_copies, self._model.prior
        is_current_pairing = np.all(self._genome.breakend_alleles[:, None] == _ALLELE_PAIRINGS, axis=2)
        has_no_copies = np.all(copies == 0, axis=1, keepdims=True)
        is_allowed = is_current_pairing | has_no_copies  # (breakpoint, pairing)
        is_possible = _is_non_negative(copies[:, None] + self._signed_changes)  # (breakpoint, sign)
        breakpoint, pairing, sign = np.nonzero(is_allowed[..., None] & is_possible[:, None])

        before, added = copies[breakpoint], self._signed_changes[sign]
        facing_ends = self._graph.facing_ends[breakpoint]
        costs = prior.breakpoint_cost(before + added, facing_ends) - prior.breakpoint_cost(
            before, facing_ends
        )
        variables = self.add_variables(costs)
        one_move_per_breakpoint = self.add_constraints(len(copies), 0, 1)
        self.add_terms(one_move_per_breakpoint[breakpoint], variables)

        alleles = _ALLELE_PAIRINGS[pairing]
        for end in range(2):
            vertex = self._graph.breakpoint_vertices[breakpoint, end]
            self._attach(variables, vertex, alleles[:, end], colour=-_SIGNS[sign] * (vertex != NO_VERTEX))
        return _BreakpointMoves(variables, breakpoint, added, alleles)

    def _constraints_by_vertex_and_allele(self, low: float, high: float) -> Ints:
        """Add a constraint for each allele of each vertex, and return their indices (vertex, allele)."""
        return self.add_constraints(4 * len(self._graph), low, high).reshape(-1, 2)

    def _attach(self, variables: Ints, vertex: Ints, allele: Ints | int, colour: Ints) -> None:
        """Count each move at a vertex of its edge. `colour` is 1 for red, -1 for blue and 0 for no effect."""
        self.add_terms(self._colours_balance[vertex, allele], variables, colour)
        self.add_terms(self._at_most_one_red[vertex, allele], variables, np.maximum(colour, 0))


def _is_non_negative(copies: Ints) -> Bools:
    """Tell for each row of `copies` (..., clone) whether no clone has fewer than zero."""
    return np.asarray((copies >= 0).all(axis=-1))
