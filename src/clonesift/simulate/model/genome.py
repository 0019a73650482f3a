"""Simulating a small genome with SNPs, and whole-genome reads of a mixture of its rearranged clones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from clonesift.core.arrays import Floats, Ints
from clonesift.core.reads import ReadPairs
from clonesift.core.sites import UNKNOWN
from clonesift.counting.model.snps import Snps
from clonesift.simulate.model.bases import complement, is_gc, substitute
from clonesift.simulate.model.chromosome import Chromosome
from clonesift.simulate.model.karyotype import Karyotype
from clonesift.simulate.model.mixture import SimulatedMixture
from clonesift.simulate.model.reads import misread
from clonesift.simulate.options import GenomeOptions, MixtureOptions, MutationOptions

# All of these are chosen by us, as round figures for short reads of a human genome.
_READ, _FRAGMENT, _FRAGMENT_SD = 100, 350, 40
_MEAN_GC = 0.41
# GC content varies at two scales. Each has its length, in hundreds of bases, and its standard deviation.
_GC_WAVES = ((5, 0.05), (600, 0.04))
_SNPS, _HOMOZYGOUS = 1.5e-3, 1 / 3  # The SNPs per base, and the fraction of them that is homozygous.
_REPEAT, _REPETITIVE = 2000, 0.05  # The length of a repeat, and the fraction of the genome in repeats.
_GAP = 5000  # The length of the one run of N.
_BATCH = 50_000


class LibraryBias(NamedTuple):
    """A library's GC bias: its yield is a Gaussian curve of a fragment's GC content."""

    best_gc: float
    width: float


NORMAL_LIBRARY, TUMOUR_LIBRARY = LibraryBias(0.45, 0.25), LibraryBias(0.5, 0.18)


class SimulatedGenome:
    """A reference, a patient's two haplotypes, and a tumour with two clones.

    Inside this class, positions count along all the chromosomes laid end to end.
    """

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
        is_strong, either = (
            random.random(size) < np.repeat(gc, 100)[:size],
            random.integers(0, 2, size, np.int8),
        )
        bases = np.where(is_strong, 1 + either, 3 * either)
        bases[size // 7 : size // 7 + _GAP] = UNKNOWN
        self._is_repeat = random.random(size // _REPEAT + 1) < _REPETITIVE
        names = mixture.contig[mixture.opens].tolist()
        self.reference = dict(zip(names, np.split(bases, self._origins[1:]), strict=True))

        self._snps = snp_sites = np.flatnonzero((random.random(size) < _SNPS) & (bases != UNKNOWN))
        alts = substitute(bases[snp_sites], random)
        # 0 or 1 is the haplotype that keeps the reference's base, and 2 is a homozygous SNP.
        carriers = random.choice(3, len(snp_sites), p=[(1 - _HOMOZYGOUS) / 2] * 2 + [_HOMOZYGOUS])
        self._haplotypes = np.array([bases, bases])
        for allele in range(2):
            self._haplotypes[allele, snp_sites[carriers != allele]] = alts[carriers != allele]
        self.mutations = mixture.draw_mutations(MutationOptions(snvs=options.snvs, unseen=0))

    def phased_snps(self) -> Iterator[Snps]:
        """Yield each chromosome's SNPs as statistical phasing would: in one set, with switch errors."""
        for origin, (contig, bases) in zip(self._origins, self.reference.items(), strict=True):
            sites = self._snps[(self._snps >= origin) & (self._snps < origin + len(bases))]
            alleles, positions = self._haplotypes[:, sites].T.astype(np.uint8), sites - origin
            snps = Snps(contig, positions, bases[positions].astype(np.uint8), alleles, np.zeros_like(sites))
            switches = (self._random.random(len(snps)) < self.options.switch_rate) & snps.is_heterozygous
            yield replace(snps, alleles=np.where(switches.cumsum()[:, None] % 2, alleles[:, ::-1], alleles))

    def normal_reads(self) -> Iterator[ReadPairs]:
        normal = Karyotype.normal(self.mixture.opens)
        return self._reads([normal], np.ones(1), self.options.normal_depth, NORMAL_LIBRARY)

    def tumour_reads(self) -> Iterator[ReadPairs]:
        genomes = [Karyotype.normal(self.mixture.opens), *self.mixture.clones]
        return self._reads(genomes, self.mixture.fractions, self.options.depth, TUMOUR_LIBRARY)

    def _reads(
        self, genomes: Sequence[Karyotype], fractions: Floats, depth: float, library: LibraryBias
    ) -> Iterator[ReadPairs]:
        """Yield the reads of a mixture of `genomes`, in the cell `fractions`, at a mean `depth`."""
        copies = fractions @ [self.mixture.weights @ genome.copies.sum(axis=1) for genome in genomes]
        mutated = np.pad(self.mutations.copies, ((0, 0), (1, 0))).T  # The normal has none.
        for genome, fraction, copies_left in zip(genomes, fractions, mutated, strict=False):
            for pieces in genome.chromosomes:
                chromosome = Chromosome(pieces, self._edges, self.mixture.opens, self._haplotypes)
                chromosome.mutate(self.mutations, copies_left)
                yield from self._sequence(chromosome, depth / (2 * _READ) * fraction / copies, library)

    def _sequence(self, chromosome: Chromosome, rate: float, library: LibraryBias) -> Iterator[ReadPairs]:
        """Yield a chromosome's read pairs. `rate` is the fragments per base at the mean GC content."""
        random, bases = self._random, chromosome.bases
        gc, gaps = (np.append(0, mask.cumsum()) for mask in (is_gc(bases), bases == UNKNOWN))

        def relative_yield(gc_content: Floats | float) -> Floats:
            return np.asarray(np.exp(-(((gc_content - library.best_gc) / library.width) ** 2)))

        for start, size in self._fragments(chromosome, rate / float(relative_yield(_MEAN_GC)), library):
            is_inside = (start >= 0) & (start + size <= len(bases))
            start, end = start[is_inside], (start + size)[is_inside]
            kept = random.random(len(start)) < relative_yield((gc[end] - gc[start]) / (end - start))
            read_starts = np.column_stack([start, end - _READ])[kept & (gaps[end] == gaps[start])]
            if not len(read_starts):
                continue
            aligned, is_inverted, clips = chromosome.align(read_starts, _READ)
            reads = np.lib.stride_tricks.sliding_window_view(bases, _READ)[read_starts]
            reads[is_inverted] = complement(reads[is_inverted][:, ::-1])
            contigs = np.searchsorted(self._origins, aligned, "right") - 1
            quality = np.where(self._is_repeat[aligned // _REPEAT], 0, 60)
            starts, is_reverse = aligned - self._origins[contigs], is_inverted ^ [False, True]
            yield ReadPairs(contigs, starts, is_reverse, clips, quality, *misread(reads, random))

    def _fragments(
        self, chromosome: Chromosome, rate: float, library: LibraryBias
    ) -> Iterator[tuple[Ints, Ints]]:
        """Yield batches of fragments' starts and sizes, at `rate` fragments per base before any GC bias."""
        length = len(chromosome.bases)
        for count in batch_sizes(int(self._random.poisson(rate * length))):
            yield self._random.integers(0, length, count), fragment_sizes(self._random, count, _FRAGMENT)


def batch_sizes(total: int) -> Iterator[int]:
    return (min(_BATCH, total - done) for done in range(0, total, _BATCH))


def fragment_sizes(random: np.random.Generator, count: int, mean: int) -> Ints:
    return np.maximum(random.normal(mean, _FRAGMENT_SD, count).astype(np.int64), _READ)
