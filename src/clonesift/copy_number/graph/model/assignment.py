"""Copies for the breakpoints once the segments have theirs, for the paper's two simpler decoders."""

from dataclasses import replace
from itertools import product

import numpy as np

from clonesift.copy_number.graph.model.genome import Genome
from clonesift.copy_number.graph.model.layout import NO_VERTEX
from clonesift.copy_number.graph.model.prior import StructurePrior
from clonesift.core.arrays import Ints


def assign_breakpoints(genome: Genome, prior: StructurePrior) -> Genome:
    """Each joins the loose copies that both of its ends have. Those that explain most go first."""
    layout, loose = genome.layout, genome.telomeres.copy()
    junctions, alleles = genome.junctions.copy(), genome.alleles.copy()

    def best(breakpoint: int) -> tuple[float, tuple[int, ...], Ints]:
        ends = [vertex for vertex in layout.ends[breakpoint].tolist() if vertex != NO_VERTEX]
        choices = []
        for sides in product(range(2), repeat=len(ends)):
            places = list(zip(ends, sides, strict=True))
            uses = np.array([places.count(place) for place in places])[:, None]  # A fold-back uses one twice.
            before = loose[ends, sides]
            copies = (before // uses).min(axis=0)
            saved = (prior.loose_cost(before) - prior.loose_cost(before - uses * copies)) / uses[:, 0]
            choices.append((float(prior.pattern_cost(copies) - saved @ layout.inner[ends]), sides, copies))
        return min(choices, key=lambda choice: choice[0])

    for breakpoint in sorted(range(len(junctions)), key=lambda breakpoint: best(breakpoint)[0]):
        change, sides, copies = best(breakpoint)
        if change < 0:
            junctions[breakpoint], alleles[breakpoint, : len(sides)] = copies, sides
            np.subtract.at(loose, (layout.ends[breakpoint, : len(sides)], np.array(sides)), copies)
    return replace(genome, junctions=junctions, alleles=alleles)
