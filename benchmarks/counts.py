"""Counts with known variants: real ones that are thinned and spiked, and simulated ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.common import Allele
from clonesift.core.arrays import Floats, Ints
from clonesift.core.sites import BASES
from clonesift.counting.files.counts import write_counts
from clonesift.counting.result import Counts

Sample = list[Counts]  # A table for each contig.


def store(path: Path, sample: Sample, *, stranded: bool = True) -> Path:
    write_counts(path, sample, dict.fromkeys(counts.contig for counts in sample), {"stranded": stranded})
    return path


def thinned_and_merged(counts: Counts, share: float, random: np.random.Generator) -> Counts:
    reads = np.zeros_like(counts.reads)
    reads[:, 0] = random.binomial(counts.reads.sum(axis=1), min(share, 1))
    return replace(counts, reads=reads)


def spiked(
    counts: Counts, rows: Ints, fraction: Floats | float, random: np.random.Generator, alt: Ints | None = None
) -> tuple[Counts, set[Allele]]:
    """At `rows`, each read is swapped for one of the variant with the chance `fraction`."""
    alt = (counts.ref[rows] + random.integers(1, 4, len(rows))) % 4 if alt is None else alt
    swapped = random.binomial(counts.reads[rows, :, :4], np.reshape(fraction, (-1, 1, 1)))
    reads = counts.reads.copy()
    reads[rows, :, :4] -= swapped.astype(reads.dtype)
    reads[rows, :, alt] += swapped.sum(axis=2, dtype=reads.dtype)
    places = zip((counts.positions[rows] + 1).tolist(), alt.tolist(), strict=True)
    return replace(counts, reads=reads), {(counts.contig, place, BASES[base]) for place, base in places}


@dataclass(frozen=True)
class Assay:
    """Errors that are log-normal between sites and runs, which is not the family that sift assumes."""

    ref: Ints
    rates: Floats  # (site, strand, base)
    coverage: Floats  # (site,): relative to the median

    @classmethod
    def draw(cls, sites: int, error: float, random: np.random.Generator, *, even: bool = False) -> "Assay":
        """`error` is the typical rate of one substitution. Transitions are four times transversions."""
        ref = random.integers(0, 4, sites)
        by_type = np.where((np.arange(4) - ref[:, None]) % 2, 0.5, 2) * (np.arange(4) != ref[:, None])
        by_site = np.exp(random.normal(0, 0.6, (sites, 1, 4)) + random.normal(0, 0.6, (sites, 2, 4)) - 0.36)
        coverage = np.exp(random.normal(0, 0 if even else 0.4, sites // 150 + 1)).repeat(150)[:sites]
        return cls(ref, error * by_type[:, None] * by_site, coverage)

    def run(self, depth: float, random: np.random.Generator, start: int = 0, molecules: int = 0) -> Counts:
        """One library, with a shift in all rates and a scatter in each. Few `molecules` clump the errors."""
        rates = self.rates * np.exp(random.normal(0, 0.15) + random.normal(0, 0.15, self.rates.shape))
        if molecules:
            rates = random.gamma(rates * molecules / 2) * 2 / molecules
        by_strand = random.poisson(depth / 2 * self.coverage[:, None], (len(self.ref), 2))
        reads = np.zeros((len(self.ref), 2, 5), np.int32)
        reads[:, :, :4] = random.poisson(by_strand[..., None] * rates)
        reads[np.arange(len(reads)), :, self.ref] = np.maximum(by_strand - reads.sum(axis=2), 0)
        return Counts("chr1", start + np.arange(len(reads)), self.ref.astype(np.uint8), reads)


def true_before(ranked: Sequence[bool], false_calls: int) -> int:
    """How many true calls a ranking gives before it has made more than `false_calls`."""
    is_true = np.array(ranked, bool)
    return int(is_true[np.cumsum(~is_true) <= false_calls].sum())
