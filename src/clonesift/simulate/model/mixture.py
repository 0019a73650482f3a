"""Simulating a mixture of normal cells and clones, with its segment counts and breakpoints."""

from collections import Counter
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from clonesift.copy_number.segments.result import Breakend, Breakpoint, Segments
from clonesift.core.arrays import Floats, Ints
from clonesift.simulate.model.history import evolve
from clonesift.simulate.model.karyotype import Junction, Karyotype
from clonesift.simulate.model.mutations import Mutations, mutate
from clonesift.simulate.options import MixtureOptions, MutationOptions

# The range of the fraction of a segment's reads that tell its alleles apart (McPherson et al. 2015, 4.1).
_INFORMATIVE = (0.05, 0.2)
# The rest are chosen by us. The noise is normal in log depth and in the alleles' log ratio, which is not the
# family that the fit assumes.
_DEPTH_SD, _RATIO_SD = 0.03, 0.04
_OUTLIERS, _OUTLIER_SCATTER = 0.02, 7  # This fraction of the segments has this many times the noise.
_WAVES, _WAVE_CYCLES = 20, (10, 300)  # The waves are sines, each with so many cycles along the genome.
_SITE_SD = 0.15  # The noise in the log depth of one site.
_ERROR = 3e-4  # The error rate of one substitution.


class SimulatedMixture:
    """A segmented genome, its evolved clones from the largest down, and their cell fractions.

    `fractions` has the normal's first. `weights` (segment,) are fractions of the genome, and `opens`
    (segment,) marks the first segment of each chromosome.
    """

    def __init__(self, options: MixtureOptions) -> None:
        self.options, self.random = options, np.random.default_rng(options.seed)
        sizes = np.linspace(2.5, 1, options.chromosomes)
        chromosome = np.searchsorted(
            sizes.cumsum() / sizes.sum(), (np.arange(options.segments) + 0.5) / options.segments
        )
        self.opens = np.diff(chromosome, prepend=-1) > 0
        spans = 1 + (self.random.dirichlet(np.ones(options.segments)) * options.genome_size).astype(np.int64)
        self.end = np.concatenate(
            [of_chromosome.cumsum() for of_chromosome in np.split(spans, np.flatnonzero(self.opens)[1:])]
        )
        self.start, self.contig = self.end - spans, np.char.add("chr", (chromosome + 1).astype(str))
        self.weights = spans / spans.sum()

        remaining = options.purity * options.minor ** np.arange(options.clones)
        shares = -np.diff(remaining, append=0)
        clones = evolve(Karyotype.normal(self.opens), self.weights, options, self.random)
        order = np.argsort(-shares, kind="stable")
        self.clones = [clones[number] for number in order]
        self.fractions = np.append(1 - options.purity, shares[order])

    @cached_property
    def copies(self) -> Ints:
        """The true copy numbers, with shape (segment, allele, clone)."""
        return np.stack([clone.copies for clone in self.clones], axis=2)

    @property
    def depths(self) -> Floats:
        """The haploid depths of the normal and then of each clone."""
        return np.asarray(self.options.depth * self.fractions)

    @property
    def ploidy(self) -> float:
        return float(self.weights @ self.copies.sum(axis=1) @ self.fractions[1:] / self.options.purity)

    def draw_counts(self) -> Segments:
        """Draw each segment's total, major and minor read counts."""
        random, spans = self.random, self.end - self.start
        first_depth, second_depth = self._allele_depths().T
        scatter = random.normal(size=(2, len(spans)))
        scatter *= np.where(random.random((2, len(spans))) < _OUTLIERS, _OUTLIER_SCATTER, 1)
        total = random.poisson(spans * (first_depth + second_depth) * np.exp(_DEPTH_SD * scatter[0]))
        informative = random.binomial(total, random.uniform(*_INFORMATIVE, len(spans)))
        first_fraction = expit(logit(first_depth / (first_depth + second_depth)) + _RATIO_SD * scatter[1])

        blocks = informative // self.options.block_reads + 1
        block_segment = np.arange(len(spans)).repeat(blocks)
        reads = (informative // blocks)[block_segment]
        first_reads = random.binomial(reads, first_fraction[block_segment])
        # McPherson et al. 2015, eq. 2
        major, minor = (
            np.bincount(block_segment, pick(first_reads, reads - first_reads)).astype(np.int64)
            for pick in (np.maximum, np.minimum)
        )
        return Segments(
            self.contig, self.start, self.end, spans.astype(float), total, major, minor, np.zeros(len(spans))
        )

    def draw_breakpoints(self) -> tuple[list[Breakpoint], Ints]:
        """Draw the breakpoints that a caller would list, and return them with their true copies.

        The copies have the shape (breakpoint, clone). False breakpoints span distances like those of the true
        ones.
        """
        random, vertices = self.random, 2 * len(self.opens)
        true = sorted(sum((clone.junctions for clone in self.clones), Counter[Junction]()))
        listed = [junction for junction in true if random.random() >= self.options.unlisted]
        distances = [high - low for low, high in true] or [vertices // 10]
        for _ in range(self.options.false_breakpoints):
            distance = min(distances[random.integers(len(distances))] + int(random.integers(3)), vertices - 1)
            low = int(random.integers(vertices - distance))
            is_reference = distance == 1 and low % 2 == 1
            if not is_reference and (low, low + distance) not in listed:
                listed.append((low, low + distance))
        listed = [listed[number] for number in random.permutation(len(listed))]
        breakpoints = [
            Breakpoint(f"bp{number}", list(map(self._breakend, ends)))
            for number, ends in enumerate(listed, 1)
        ]
        copies = [[clone.junctions[junction] for clone in self.clones] for junction in listed]
        return breakpoints, np.array(copies, np.int64).reshape(-1, len(self.clones))

    def draw_mutations(self, options: MutationOptions) -> Mutations:
        """Draw somatic SNVs. They have their own random numbers, so that they change nothing else."""
        random = np.random.default_rng([self.options.seed, 1])
        return mutate(self.copies, self.end - self.start, self.fractions, options, random)

    def draw_reads(self, mutations: Mutations, depth: float) -> tuple[Ints, Ints]:
        """Draw each SNV's variant reads and its depth. `depth` is the mean over the genome."""
        mean_copies = self.copies.sum(axis=1) @ self.fractions[1:] + 2 * self.fractions[0]
        mean = depth * mean_copies[mutations.segment] / (self.weights @ mean_copies)
        scatter = self.random.normal(size=(2, len(mean)))
        depths = self.random.poisson(mean * np.exp(_SITE_SD * scatter[0]))
        vaf = expit(logit(_ERROR + mutations.fraction * (1 - 4 * _ERROR)) + _RATIO_SD * scatter[1])
        return self.random.binomial(depths, vaf), depths

    def _allele_depths(self) -> Floats:
        """Return the depths (segment, allele) with the faults of real data, which draw their own numbers."""
        options, random = self.options, np.random.default_rng([self.options.seed, 2])
        depths = self.copies @ self.depths[1:] + self.depths[0] + 1e-12

        has_step = (random.random(len(depths)) < options.hidden_steps) & ~self.opens
        share_before = has_step * random.uniform(0, 0.5, len(depths))
        depths += share_before[:, None] * (np.roll(depths, 1, axis=0) - depths)
        depths += options.stray_reads * (self.weights @ depths.mean(axis=1) - depths)

        middles = self.weights.cumsum() - self.weights / 2
        cycles, phases = np.geomspace(*_WAVE_CYCLES, _WAVES), random.random(_WAVES)
        wave = np.sin(2 * np.pi * (np.outer(middles, cycles) + phases)).sum(axis=1) / np.sqrt(_WAVES / 2)
        return np.asarray(depths * np.exp(options.waves * wave)[:, None])

    def _breakend(self, vertex: int) -> Breakend:
        segment, is_end = divmod(vertex, 2)
        return Breakend(
            str(self.contig[segment]), int((self.end if is_end else self.start)[segment]), bool(is_end)
        )
