"""Bins and SNP counts drawn from known copy numbers."""

import numpy as np

from clonesift.copy_number.segments.result import DepthBins, SnpCounts
from tests.helpers import write

BIN = 100_000


def flat(contigs="1 2 3 4", bins=400):
    """Return the contigs and starts of equal bins."""
    names = contigs.split()
    return np.repeat(names, bins), np.tile(np.arange(bins) * BIN, len(names))


def noisy(random, mean, sd=0.05):
    return mean * np.exp(random.normal(0, sd, len(mean)))


def bins_of(place, depth, **columns):
    contig, start = place
    return DepthBins(contig, start, start + BIN, depth, **columns)


def sites_of(random, copies, *, contigs="1 2 3 4", purity=0.8, depth=100, alt_bias=1.0, spacing=20_000):
    """Draw sites of which a third are heterozygous. `copies` (site, 2) are the tumour's of each haplotype."""
    names = contigs.split()
    each = len(copies) // len(names)
    genotype = random.choice([[0, 0], [0, 0], [0, 0], [1, 1], [0, 1], [1, 0]], len(copies))
    capture = depth * np.exp(random.normal(0, 0.3, len(copies))) / 2

    def reads(haplotypes):
        alt = (haplotypes * genotype).sum(axis=1)
        means = np.column_stack([haplotypes.sum(axis=1) - alt, alt * alt_bias]) + 0.002
        return random.poisson(capture[:, None] * means)

    tumour, normal = reads(purity * copies + 1 - purity), reads(np.ones((len(copies), 2)))
    return SnpCounts(
        np.repeat(names, each), np.tile(np.arange(1, each + 1) * spacing, len(names)), tumour, normal
    )


def table(name, delimiter="\t", **columns):
    lines = [columns, *zip(*columns.values(), strict=True)]
    return write(name, "".join(delimiter.join(map(str, line)) + "\n" for line in lines))


def spans(genome):
    segments = genome.segments
    return list(zip(segments.contig.tolist(), segments.start.tolist(), segments.end.tolist(), strict=True))


def minor_shares(genome):
    return genome.segments.minor / np.maximum(genome.segments.major + genome.segments.minor, 1)
