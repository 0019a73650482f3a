"""A small genome with its SNPs, and the whole-genome reads of a mixture of its rearranged clones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from clonesift.core.arrays import Floats
from clonesift.core.reads import ReadPairs
from clonesift.core.sites import UNKNOWN
from clonesift.counting.model.snps import Snps
from clonesift.simulate.model.chromosome import Chromosome
from clonesift.simulate.model.karyotype import Karyotype
from clonesift.simulate.model.mixture import SimulatedMixture
from clonesift.simulate.model.reads import misread
from clonesift.simulate.options import GenomeOptions, MixtureOptions, MutationOptions

_READ, _FRAGMENT, _FRAGMENT_SD = 100, 350, 40
_MEAN_GC = 0.41
_GC_WAVES = ((5, 0.05), (600, 0.04))  # The scale of each, in hundreds of bases, and its spread.
_SNPS, _HOMOZYGOUS = 1.5e-3, 1 / 3
_REPEAT, _REPETITIVE = 2000, 0.05  # Reads from so long a stretch, and this share of them, map ambiguously.
_GAP = 5000
_BATCH = 50_000


class Library(NamedTuple):
    """Its yield falls off on either side of a GC content."""

    best_gc: float
    width: float


NORMAL_LIBRARY, TUMOUR_LIBRARY = Library(0.45, 0.25), Library(0.5, 0.18)


class SimulatedGenome:
    """Places count along all chromosomes, one after another."""

    def __init__(self, options: GenomeOptions) -> None:
        self.options = options
        self.mixture = mixture = SimulatedMixture(
            MixtureOptions(
                purity=options.purity,
                minor=options.minor,
                seed=options.seed,
                genome_size=options.genome_size,
                segments=100,
                chromosomes=4,
                ancestral_events=14,
                private_events=8,
                false_breakpoints=4,
                unlisted=0,
            )
        )
        self._random = random = mixture.random
        self._edges = np.append(0, (mixture.end - mixture.start).cumsum())
        self._origins, size = self._edges[:-1][mixture.opens], int(self._edges[-1])

        waves = [gaussian_filter1d(random.normal(size=size // 100 + 1), scale) for scale, _ in _GC_WAVES]
        gc = _MEAN_GC + sum(wave / wave.std() * sd for wave, (_, sd) in zip(waves, _GC_WAVES, strict=True))
        is_gc, either = random.random(size) < np.repeat(gc, 100)[:size], random.integers(0, 2, size, np.int8)
        bases = np.where(is_gc, 1 + either, 3 * either)
        bases[size // 7 : size // 7 + _GAP] = UNKNOWN
        self._is_repeat = random.random(size // _REPEAT + 1) < _REPETITIVE
        names = mixture.contig[mixture.opens].tolist()
        self.reference = dict(zip(names, np.split(bases, self._origins[1:]), strict=True))

        self._snps = places = np.flatnonzero((random.random(size) < _SNPS) & (bases != UNKNOWN))
        alts = bases[places] ^ random.integers(1, 4, len(places), np.int8)
        carriers = random.choice(3, len(places), p=[(1 - _HOMOZYGOUS) / 2] * 2 + [_HOMOZYGOUS])
        self._haplotypes = np.array([bases, bases])
        for allele in range(2):
            self._haplotypes[allele, places[carriers != allele]] = alts[carriers != allele]
        self.mutations = mixture.draw_mutations(MutationOptions(snvs=options.snvs, unseen=0))

    def phased_snps(self) -> Iterator[Snps]:
        """As statistical phasing gives them: in one set for each chromosome, with switch errors."""
        for origin, (contig, bases) in zip(self._origins, self.reference.items(), strict=True):
            places = self._snps[(self._snps >= origin) & (self._snps < origin + len(bases))]
            alleles, positions = self._haplotypes[:, places].T.astype(np.uint8), places - origin
            snps = Snps(contig, positions, bases[positions].astype(np.uint8), alleles, np.zeros_like(places))
            switches = (self._random.random(len(snps)) < self.options.switch_rate) & snps.is_heterozygous
            yield replace(snps, alleles=np.where(switches.cumsum()[:, None] % 2, alleles[:, ::-1], alleles))

    def normal_reads(self) -> Iterator[ReadPairs]:
        normal = Karyotype.normal(self.mixture.opens)
        return self._reads([normal], np.ones(1), self.options.normal_depth, NORMAL_LIBRARY)

    def tumour_reads(self) -> Iterator[ReadPairs]:
        genomes = [Karyotype.normal(self.mixture.opens), *self.mixture.clones]
        return self._reads(genomes, self.mixture.fractions, self.options.depth, TUMOUR_LIBRARY)

    def _reads(
        self, genomes: Sequence[Karyotype], fractions: Floats, depth: float, library: Library
    ) -> Iterator[ReadPairs]:
        copies = fractions @ [self.mixture.weights @ genome.copies.sum(axis=1) for genome in genomes]
        mutated = np.pad(self.mutations.copies, ((0, 0), (1, 0))).T  # The normal has none.
        for genome, fraction, left in zip(genomes, fractions, mutated, strict=False):
            for pieces in genome.chromosomes:
                chromosome = Chromosome(pieces, self._edges, self.mixture.opens, self._haplotypes)
                chromosome.mutate(self.mutations, left)
                yield from self._sequence(chromosome, depth / (2 * _READ) * fraction / copies, library)

    def _sequence(self, chromosome: Chromosome, rate: float, library: Library) -> Iterator[ReadPairs]:
        """`rate` is the fragments for each base of this chromosome, where its GC content is the usual."""
        random, bases = self._random, chromosome.bases
        gc, gaps = (np.append(0, holds.cumsum()) for holds in ((bases == 1) | (bases == 2), bases == UNKNOWN))

        def success(share: Floats | float) -> Floats:
            return np.asarray(np.exp(-(((share - library.best_gc) / library.width) ** 2)))

        count = int(random.poisson(rate * len(bases) / success(_MEAN_GC)))
        for done in range(0, count, _BATCH):
            start = random.integers(0, len(bases), min(_BATCH, count - done))
            size = np.maximum(random.normal(_FRAGMENT, _FRAGMENT_SD, len(start)).astype(np.int64), _READ)
            start, end = start[start + size <= len(bases)], (start + size)[start + size <= len(bases)]
            kept = random.random(len(start)) < success((gc[end] - gc[start]) / (end - start))
            firsts = np.column_stack([start, end - _READ])[kept & (gaps[end] == gaps[start])]
            if not len(firsts):
                continue
            places, is_inverted, clips = chromosome.align(firsts, _READ)
            reads = np.lib.stride_tricks.sliding_window_view(bases, _READ)[firsts]
            reads[is_inverted] = 3 - reads[is_inverted][:, ::-1]
            contigs = np.searchsorted(self._origins, places, "right") - 1
            quality = np.where(self._is_repeat[places // _REPEAT], 0, 60)
            placed = contigs, places - self._origins[contigs], is_inverted ^ [False, True], clips, quality
            yield ReadPairs(*placed, *misread(reads, random))
