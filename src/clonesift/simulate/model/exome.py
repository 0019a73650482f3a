"""Simulating hybrid capture of a small genome's exons, from a mixture of its rearranged clones."""

from collections.abc import Iterator

import numpy as np

from clonesift.core.arrays import Ints
from clonesift.core.intervals import Intervals, Span, Targets
from clonesift.simulate.model.chromosome import Chromosome
from clonesift.simulate.model.genome import (
    NORMAL_LIBRARY,
    TUMOUR_LIBRARY,
    LibraryBias,
    SimulatedGenome,
    batch_sizes,
    fragment_sizes,
)
from clonesift.simulate.model.mutations import Mutations
from clonesift.simulate.options import ExomeOptions, GenomeOptions

# All of these are chosen by us, as round figures for an exome.
_CELL = 50  # Capture is worked out for stretches of this many bases.
_EXON_CELLS = (2, 7)  # An exon has 100 to 300 bases.
_EXONS_IN_GENE, _INTRON = 8, 2500
_FLANK_CELLS = 2  # A fragment is still captured if its middle is this far from the exon.
_FRAGMENT = 220
# The standard deviations of the logarithm of a bait's yield: between baits, and between two libraries.
_BAIT_SD, _LIBRARY_SD = 0.6, 0.05
_MOST_SNVS = 200_000


class SimulatedExome(SimulatedGenome):
    """A genome whose fragments come mostly from its exons, and from some of those far more than others."""

    def __init__(self, options: ExomeOptions) -> None:
        random, cells = np.random.default_rng([options.seed, 1]), options.genome_size // _CELL
        starts, ends = _draw_exons(options.targets, cells, random)
        exons = Intervals.merge(starts * _CELL, ends * _CELL)
        super().__init__(
            GenomeOptions(
                purity=options.purity,
                minor=options.minor,
                genome_size=options.genome_size,
                depth=options.depth,
                normal_depth=options.normal_depth,
                snvs=min(round(options.snvs * options.genome_size / len(exons)), _MOST_SNVS),
                seed=options.seed,
            )
        )
        sites = self._edges[self.mutations.segment] + self.mutations.offset
        self.mutations = Mutations._make(column[exons.contains(sites)] for column in self.mutations)
        self.targets = Targets.of(
            Span(contig, start - origin, end - origin)
            for origin, (contig, bases) in zip(self._origins.tolist(), self.reference.items(), strict=True)
            for part in [exons & Intervals.between(origin, origin + len(bases))]
            for start, end in zip(part.starts.tolist(), part.ends.tolist(), strict=True)
        )

        self._yields = {}  # For each library, the relative number of fragments whose middle is in each cell.
        bait_yields = random.lognormal(0, _BAIT_SD, len(starts))
        for library in (NORMAL_LIBRARY, TUMOUR_LIBRARY):
            captured = np.zeros(int(self._edges[-1]) // _CELL + 1)
            own_yields = bait_yields * random.lognormal(0, _LIBRARY_SD, len(starts))
            for start, end, bait_yield in zip(starts, ends, own_yields, strict=True):
                captured[max(start - _FLANK_CELLS, 0) : end + _FLANK_CELLS] = bait_yield
            self._yields[library] = captured + captured.mean() * options.off_target / (1 - options.off_target)

    def _fragments(
        self, chromosome: Chromosome, rate: float, library: LibraryBias
    ) -> Iterator[tuple[Ints, Ints]]:
        cell_starts = np.arange(0, len(chromosome.bases), _CELL)
        in_reference, _, _ = chromosome.align(cell_starts, 1)
        cumulative = self._yields[library][in_reference // _CELL].cumsum()
        for count in batch_sizes(int(self._random.poisson(rate * _CELL * cumulative[-1]))):
            cells = np.searchsorted(cumulative, self._random.random(count) * cumulative[-1])
            sizes = fragment_sizes(self._random, count, _FRAGMENT)
            yield cell_starts[cells] + self._random.integers(0, _CELL, count) - sizes // 2, sizes


def _draw_exons(count: int, cells: int, random: np.random.Generator) -> tuple[Ints, Ints]:
    """Draw the first cell of each exon, and the one after its last. Exons cluster in genes."""
    genes = -(-count // _EXONS_IN_GENE)
    steps = _EXON_CELLS[1] + random.exponential(_INTRON / _CELL, (genes, _EXONS_IN_GENE)).astype(np.int64)
    starts = (random.integers(0, cells, (genes, 1)) + steps.cumsum(axis=1)).ravel()[:count]
    starts %= cells - _EXON_CELLS[1]
    return starts, starts + random.integers(*_EXON_CELLS, count)
