"""Copy numbers for the breakpoints, once the segments have theirs.

The paper's two simpler decoders end with such a step (McPherson et al. 2015, section 4.3).
"""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from clonesift.copy_number.graph.model.genome import Genome
from clonesift.copy_number.graph.model.genome_graph import NO_VERTEX, GenomeGraph
from clonesift.copy_number.graph.model.prior import StructurePrior
from clonesift.core.arrays import Ints


class _Join(NamedTuple):
    """A way for one breakpoint to join loose ends."""

    cost_change: float  # The cost of the breakpoint's pattern, less that of the loose ends that it removes.
    vertices: list[int]  # (end,)
    alleles: list[int]  # (end,)
    copies: Ints  # (clone,)


def assign_breakpoints(genome: Genome, prior: StructurePrior) -> Genome:
    """Give each breakpoint the telomere copies that both of its ends have, if that lowers the cost.

    Breakpoints may compete for the same copies, so those that save most go first.
    """
    graph, telomeres = genome.graph, genome.telomere_copies.copy()
    breakpoint_copies, alleles = genome.breakpoint_copies.copy(), genome.breakend_alleles.copy()

    def best_join(breakpoint: int) -> _Join:
        vertices = [
            vertex for vertex in graph.breakpoint_vertices[breakpoint].tolist() if vertex != NO_VERTEX
        ]
        pairings = product(range(2), repeat=len(vertices))
        joins = [_join(vertices, list(pairing), telomeres, graph, prior) for pairing in pairings]
        return min(joins, key=lambda join: join.cost_change)

    order = sorted(range(graph.breakpoint_count), key=lambda breakpoint: best_join(breakpoint).cost_change)
    for breakpoint in order:
        join = best_join(breakpoint)
        if join.cost_change < 0:
            breakpoint_copies[breakpoint] = join.copies
            alleles[breakpoint, : len(join.alleles)] = join.alleles
            np.subtract.at(telomeres, (np.array(join.vertices), np.array(join.alleles)), join.copies)
    return replace(genome, breakpoint_copies=breakpoint_copies, breakend_alleles=alleles)


def _join(
    vertices: list[int], alleles: list[int], telomeres: Ints, graph: GenomeGraph, prior: StructurePrior
) -> _Join:
    """Join as many of the `telomeres` (vertex, allele, clone) as these ends all have."""
    ends = list(zip(vertices, alleles, strict=True))
    # Each copy of a fold-back takes two copies from the same allele of the same vertex.
    multiplicity = np.array([ends.count(end) for end in ends])
    before = telomeres[vertices, alleles]  # (end, clone)
    copies = (before // multiplicity[:, None]).min(axis=0)
    after = before - multiplicity[:, None] * copies
    savings = (prior.loose_end_cost(before) - prior.loose_end_cost(after)) / multiplicity
    cost_change = prior.pattern_cost(copies) - savings @ graph.is_interior[vertices]
    return _Join(float(cost_change), vertices, alleles, copies)
