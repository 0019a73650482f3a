"""Each clone's copy number of every edge of the graph, and the cost that the decoders minimise."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from clonesift.copy_number.graph.model.genome_graph import NO_VERTEX, GenomeGraph
from clonesift.copy_number.graph.model.likelihood import ObservedCounts
from clonesift.copy_number.graph.model.mixture_model import MixtureModel
from clonesift.core.arrays import Ints


@dataclass(frozen=True)
class Genome:
    """The copy numbers of all clones, which the paper calls a genome collection.

    Only segments and breakpoints are stored. Reference bonds and telomeres follow from them by the balance
    condition (McPherson et al. 2015, eq. 1). A reference bond joins an allele to the same allele, whereas the
    paper's joins either allele to either.
    """

    graph: GenomeGraph
    copies: Ints  # (segment, allele, clone)
    breakpoint_copies: Ints  # (breakpoint, clone)
    breakend_alleles: Ints  # (breakpoint, end): the allele, 0 or 1, on which the end lies

    @classmethod
    def from_segments(cls, graph: GenomeGraph, copies: Ints) -> Self:
        """Make a genome with these `copies` (segment, allele, clone), in which no breakpoint has a copy."""
        breakpoints, clones = graph.breakpoint_count, copies.shape[2]
        no_copies = np.zeros((breakpoints, clones), np.int64)
        return cls(graph, copies, no_copies, np.zeros((breakpoints, 2), np.int64))

    @cached_property
    def residual_copies(self) -> Ints:
        """(vertex, allele, clone): the segment's copies, less those that leave through breakends there."""
        # docs/graph.md, eq. 1
        residual = self.copies.repeat(2, axis=0)
        breakpoint, end = np.nonzero(self.graph.breakpoint_vertices != NO_VERTEX)
        vertex = self.graph.breakpoint_vertices[breakpoint, end]
        allele = self.breakend_alleles[breakpoint, end]
        np.subtract.at(residual, (vertex, allele), self.breakpoint_copies[breakpoint])
        return residual

    @cached_property
    def reference_copies(self) -> Ints:
        """(bond, allele, clone): the copies that cross each reference bond, as many as both sides have."""
        left, right = self.graph.bond_vertices
        return np.minimum(self.residual_copies[left], self.residual_copies[right])

    @cached_property
    def telomere_copies(self) -> Ints:
        """(vertex, allele, clone): the copies that end at the vertex."""
        # docs/graph.md, eq. 2
        telomeres = self.residual_copies.copy()
        for vertices in self.graph.bond_vertices:
            telomeres[vertices] -= self.reference_copies
        return telomeres

    def cost(self, model: MixtureModel, observed: ObservedCounts) -> float:
        """Return the negative log posterior in nats, up to a constant."""
        # docs/graph.md, eq. 15, which stands for McPherson et al. 2015, eq. 12
        segments = model.segment_costs(observed, self.copies)
        loose_ends = model.prior.loose_end_cost(self.telomere_copies[self.graph.is_interior])
        breakpoints = model.prior.breakpoint_cost(self.breakpoint_copies, self.graph.facing_ends)
        return float(segments.sum() + loose_ends.sum() + breakpoints.sum())
