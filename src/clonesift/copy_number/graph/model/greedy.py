"""The paper's search: apply the best simple modification until none improves (section 3.3)."""

from collections.abc import Callable
from dataclasses import replace
from itertools import cycle, islice, product

import numpy as np

from clonesift.copy_number.graph.model.genome import Genome
from clonesift.copy_number.graph.model.layout import NO_VERTEX
from clonesift.copy_number.graph.model.likelihood import Observed
from clonesift.copy_number.graph.model.mixture_model import MixtureModel
from clonesift.copy_number.graph.model.programs import Program
from clonesift.core.arrays import Bools, Floats, Ints

_WORK = 100_000  # Modifications that are tried, times segments.
_MAX_NODES, _MAX_VARIABLES = 50, 2_000
_LEAST_GAIN = 0.01  # In nats.
_SEGMENT_MOVES = np.array([move for move in product((-1, 0, 1), repeat=2) if any(move)])  # (move, allele)
_SIGNS = np.array([-1, 1])


def search(genome: Genome, model: MixtureModel, observed: Observed) -> Genome:
    clones = genome.copies.shape[2]
    deltas = [delta for delta in product((1, 0, -1), repeat=clones) if delta > (0,) * clones]
    cost, failures = genome.cost(model, observed), 0
    for delta in islice(cycle(deltas), max(_WORK // max(len(observed), 2_000), 3)):
        modified = best_modification(genome, np.array(delta), model, observed)
        if (new_cost := modified.cost(model, observed)) < cost - _LEAST_GAIN:
            genome, cost, failures = modified, new_cost, 0
        elif (failures := failures + 1) == len(deltas):
            break
    return genome


def best_modification(genome: Genome, delta: Ints, model: MixtureModel, observed: Observed) -> Genome:
    """Add `delta` to some edges and take it from others, along vertex-disjoint cycles (eqs. 14 to 17)."""
    matching = _Matching(genome, delta)
    matching.add_references()
    matching.add_telomeres(model)
    move_segments, move_breakpoints = matching.add_segments(model, observed), matching.add_breakpoints(model)
    values = matching.solve(np.empty(0, np.int64), _MAX_NODES, _MAX_VARIABLES).values
    return genome if values is None else move_breakpoints(move_segments(genome, values), values)


_Apply = Callable[[Genome, Floats], Genome]


class _Matching(Program):
    """A red move adds a segment copy or removes a bond copy, and a blue move does the opposite.

    Each vertex of an allele has one move of each colour, or none.
    """

    def __init__(self, genome: Genome, delta: Ints) -> None:
        super().__init__()
        self.genome, self.layout, self.delta = genome, genome.layout, delta
        self._balance, self._red = (
            self.rows(4 * len(self.layout), 0, most).reshape(-1, 2) for most in (0, 1)
        )

    def add_segments(self, model: MixtureModel, observed: Observed) -> _Apply:
        """A move takes both alleles, so that the total count keeps its say. Eq. 11 leaves that out."""
        copies = self.genome.copies
        changes = _SEGMENT_MOVES[..., None] * self.delta
        costs = np.column_stack([model.costs(observed, np.maximum(copies + change, 0)) for change in changes])
        costs -= model.costs(observed, copies)[:, None]
        # Four loose ends would do the work of any dearer move.
        dearest = 4 * model.prior.loose_cost(abs(self.delta))
        segment, move = np.nonzero(_is_valid(copies[:, None] + changes).all(axis=2) & (costs < dearest))
        variables = self.variables(costs[segment, move])
        self.add(self.rows(len(copies), 0, 1)[segment], variables)
        for side, allele in product(range(2), repeat=2):
            self._touch(2 * segment + side, allele, variables, _SEGMENT_MOVES[move, allele])

        def apply(genome: Genome, values: Floats) -> Genome:
            chosen, moved = values[variables] > 0.5, copies.copy()
            moved[segment[chosen]] += changes[move[chosen]]
            return replace(genome, copies=moved)

        return apply

    def add_references(self) -> None:
        """These and the telomeres follow from the other edges, so they need not be held to whole numbers."""
        changes = _SIGNS[:, None] * self.delta
        bond, allele, sign = np.nonzero(_is_valid(self.genome.references[:, :, None] + changes))
        variables = self.variables(np.zeros(len(bond)), whole=False)
        for side in (1, 2):
            self._touch(2 * self.layout.bonded[bond] + side, allele, variables, -_SIGNS[sign])

    def add_telomeres(self, model: MixtureModel) -> None:
        """Copies that end on both sides of a reference bond would run through it, so no move makes such."""
        telomeres, inner, changes = self.genome.telomeres, self.layout.inner, _SIGNS[:, None] * self.delta
        across = self.layout.across
        meets = ((telomeres[across] * inner[:, None, None])[:, :, None] * changes).max(axis=3) > 0
        vertex, allele, sign = np.nonzero(_is_valid(telomeres[:, :, None] + changes) & ~meets)
        before = telomeres[vertex, allele]
        costs = model.prior.loose_cost(before + changes[sign]) - model.prior.loose_cost(before)
        variables = self.variables(costs * inner[vertex], whole=False)
        self._touch(vertex, allele, variables, -_SIGNS[sign])
        sides = self.rows(4 * len(inner), 0, 1).reshape(-1, 2, 2)
        self.add(
            sides[np.minimum(vertex, across[vertex]), allele, sign], variables, changes[sign].max(axis=1) > 0
        )
        # The cost is not convex, as proposition 4 needs it, so a move and its opposite could gain together.
        self.add(self.rows(2 * len(inner), 0, 1)[2 * vertex + allele], variables)

    def add_breakpoints(self, model: MixtureModel) -> _Apply:
        """One that has copies keeps its alleles. Any other may take either at each end."""
        junctions, ends, changes = self.genome.junctions, self.layout.ends, _SIGNS[:, None] * self.delta
        pairings = np.array(list(product(range(2), repeat=2)))
        is_open = np.all(self.genome.alleles[:, None] == pairings, axis=2) | np.all(
            junctions == 0, 1, keepdims=True
        )
        breakpoint, pairing, sign = np.nonzero(
            is_open[..., None] & _is_valid(junctions[:, None] + changes)[:, None]
        )
        before, facing = junctions[breakpoint], self.layout.facing[breakpoint]
        costs = model.prior.junction_cost(before + changes[sign], facing) - model.prior.junction_cost(
            before, facing
        )
        variables = self.variables(costs)
        self.add(self.rows(len(junctions), 0, 1)[breakpoint], variables)
        for end in range(2):
            vertex = ends[breakpoint, end]
            self._touch(vertex, pairings[pairing, end], variables, -_SIGNS[sign] * (vertex != NO_VERTEX))

        def apply(genome: Genome, values: Floats) -> Genome:
            chosen, moved, alleles = values[variables] > 0.5, junctions.copy(), genome.alleles.copy()
            moved[breakpoint[chosen]] += changes[sign[chosen]]
            alleles[breakpoint[chosen]] = pairings[pairing[chosen]]
            return replace(genome, junctions=moved, alleles=alleles)

        return apply

    def _touch(self, vertex: Ints, allele: Ints | int, variables: Ints, colour: Ints) -> None:
        """`colour` is 1 for red, -1 for blue and 0 for neither."""
        self.add(self._balance[vertex, allele], variables, colour)
        self.add(self._red[vertex, allele], variables, np.maximum(colour, 0))


def _is_valid(copies: Ints) -> Bools:
    return np.asarray((copies >= 0).all(axis=-1))
