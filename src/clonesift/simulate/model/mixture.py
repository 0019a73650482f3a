"""A mixture of normal cells and clones, with its segment counts and breakpoints."""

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

_INFORMATIVE = (0.05, 0.2)  # The share of a segment's reads that tell its alleles apart.
# Log-normal scatter of the depth and of the allele ratio, which is not the family that the fit assumes.
_DEPTH_SD, _RATIO_SD = 0.03, 0.04
_OUTLIERS, _OUTLIER_SCATTER = 0.02, 7
_SITE_SD, _ERROR = 0.15, 3e-4  # Of one site's depth, and of one substitution.


class SimulatedMixture:
    def __init__(self, options: MixtureOptions) -> None:
        self.options, self.random = options, np.random.default_rng(options.seed)
        sizes = np.linspace(2.5, 1, options.chromosomes)
        chromosome = np.searchsorted(
            sizes.cumsum() / sizes.sum(), (np.arange(options.segments) + 0.5) / options.segments
        )
        self.opens = np.diff(chromosome, prepend=-1) > 0
        spans = 1 + (self.random.dirichlet(np.ones(options.segments)) * options.genome_size).astype(np.int64)
        self.end = np.concatenate([own.cumsum() for own in np.split(spans, np.flatnonzero(self.opens)[1:])])
        self.start, self.contig = self.end - spans, np.char.add("chr", (chromosome + 1).astype(str))
        self.weights = spans / spans.sum()

        left = options.purity * options.minor ** np.arange(options.clones)
        shares = -np.diff(left, append=0)
        clones = evolve(Karyotype.normal(self.opens), self.weights, options, self.random)
        order = np.argsort(-shares, kind="stable")
        self.clones, self.fractions = (
            [clones[number] for number in order],
            np.append(1 - options.purity, shares[order]),
        )

    @cached_property
    def copies(self) -> Ints:
        """(segment, allele, clone)"""
        return np.stack([clone.copies for clone in self.clones], axis=2)

    @property
    def depths(self) -> Floats:
        return np.asarray(self.options.depth * self.fractions)

    @property
    def ploidy(self) -> float:
        return float(self.weights @ self.copies.sum(axis=1) @ self.fractions[1:] / self.options.purity)

    def draw_counts(self) -> Segments:
        random, spans = self.random, self.end - self.start
        first, second = (self.copies @ self.depths[1:] + self.depths[0] + 1e-12).T
        scatter = random.normal(size=(2, len(spans))) * np.where(
            random.random((2, len(spans))) < _OUTLIERS, _OUTLIER_SCATTER, 1
        )
        total = random.poisson(spans * (first + second) * np.exp(_DEPTH_SD * scatter[0]))
        informative = random.binomial(total, random.uniform(*_INFORMATIVE, len(spans)))
        share = expit(logit(first / (first + second)) + _RATIO_SD * scatter[1])

        blocks = informative // self.options.block_reads + 1
        owner = np.arange(len(spans)).repeat(blocks)
        reads = (informative // blocks)[owner]
        one = random.binomial(reads, share[owner])
        major, minor = (
            np.bincount(owner, pick(one, reads - one)).astype(np.int64) for pick in (np.maximum, np.minimum)
        )
        return Segments(
            self.contig, self.start, self.end, spans.astype(float), total, major, minor, np.zeros(len(spans))
        )

    def draw_breakpoints(self) -> tuple[list[Breakpoint], Ints]:
        """Those that are listed, and their copies (breakpoint, clone). False ones reach as far as true."""
        random, vertices = self.random, 2 * len(self.opens)
        true = sorted(sum((clone.junctions for clone in self.clones), Counter[Junction]()))
        listed = [junction for junction in true if random.random() >= self.options.unlisted]
        reaches = [high - low for low, high in true] or [vertices // 10]
        for _ in range(self.options.false_breakpoints):
            reach = min(reaches[random.integers(len(reaches))] + int(random.integers(3)), vertices - 1)
            low = int(random.integers(vertices - reach))
            is_reference = reach == 1 and low % 2 == 1
            if not is_reference and (low, low + reach) not in listed:
                listed.append((low, low + reach))
        listed = [listed[number] for number in random.permutation(len(listed))]
        breakpoints = [
            Breakpoint(f"bp{number}", list(map(self._breakend, ends)))
            for number, ends in enumerate(listed, 1)
        ]
        copies = [[clone.junctions[junction] for clone in self.clones] for junction in listed]
        return breakpoints, np.array(copies, np.int64).reshape(-1, len(self.clones))

    def draw_mutations(self, options: MutationOptions) -> Mutations:
        random = np.random.default_rng([self.options.seed, 1])  # The genome is the same with them or without.
        return mutate(self.copies, self.end - self.start, self.fractions, options, random)

    def draw_reads(self, mutations: Mutations, depth: float) -> tuple[Ints, Ints]:
        """Each one's own, and all at its site. `depth` is the genome's mean."""
        totals = self.copies.sum(axis=1) @ self.fractions[1:] + 2 * self.fractions[0]
        mean = depth * totals[mutations.segment] / (self.weights @ totals)
        scatter = self.random.normal(size=(2, len(mean)))
        depths = self.random.poisson(mean * np.exp(_SITE_SD * scatter[0]))
        share = expit(logit(_ERROR + mutations.fraction * (1 - 4 * _ERROR)) + _RATIO_SD * scatter[1])
        return self.random.binomial(depths, share), depths

    def _breakend(self, vertex: int) -> Breakend:
        segment, is_end = divmod(vertex, 2)
        return Breakend(
            str(self.contig[segment]), int((self.end if is_end else self.start)[segment]), bool(is_end)
        )
