"""The clones' copies of every edge of the graph, and what they cost (eq. 12)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from clonesift.copy_number.graph.model.layout import NO_VERTEX, Layout
from clonesift.copy_number.graph.model.likelihood import Observed
from clonesift.copy_number.graph.model.mixture_model import MixtureModel
from clonesift.core.arrays import Ints


@dataclass(frozen=True)
class Genome:
    """Reference and telomere edges follow from the balance condition (eq. 1).

    A reference bond joins an allele to the same allele, where the paper's joins either to either.
    """

    layout: Layout
    copies: Ints  # (segment, allele, clone)
    junctions: Ints  # (breakpoint, clone)
    alleles: Ints  # (breakpoint, end): the allele that it joins

    @classmethod
    def unjoined(cls, layout: Layout, copies: Ints) -> Self:
        ends = len(layout.ends)
        return cls(layout, copies, np.zeros((ends, copies.shape[2]), np.int64), np.zeros((ends, 2), np.int64))

    @cached_property
    def residual(self) -> Ints:
        """(vertex, allele, clone): the segment's copies less those of its breakends."""
        residual = self.copies.repeat(2, axis=0)
        breakpoint, end = np.nonzero(self.layout.ends != NO_VERTEX)
        places = (self.layout.ends[breakpoint, end], self.alleles[breakpoint, end])
        np.subtract.at(residual, places, self.junctions[breakpoint])
        return residual

    @cached_property
    def references(self) -> Ints:
        """(bond, allele, clone): the copies that run on from each of `layout.bonded`."""
        return np.minimum(
            self.residual[2 * self.layout.bonded + 1], self.residual[2 * self.layout.bonded + 2]
        )

    @cached_property
    def telomeres(self) -> Ints:
        """(vertex, allele, clone): the copies that end there."""
        telomeres = self.residual.copy()
        for side in (1, 2):
            telomeres[2 * self.layout.bonded + side] -= self.references
        return telomeres

    def cost(self, model: MixtureModel, observed: Observed) -> float:
        loose = model.prior.loose_cost(self.telomeres[self.layout.inner])
        joined = model.prior.junction_cost(self.junctions, self.layout.facing)
        return float(model.costs(observed, self.copies).sum() + loose.sum() + joined.sum())
