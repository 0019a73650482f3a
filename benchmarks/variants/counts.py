"""Base counts with known variants: real ones that are thinned and spiked, and simulated ones."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.variants.scoring import Allele
from clonesift.core.arrays import Floats, Ints
from clonesift.core.sites import BASES
from clonesift.counting.files.counts import write_counts
from clonesift.counting.result import Counts

SampleCounts = list[Counts]  # One sample's counts, as a table for each contig.

# The simulator's settings are chosen by us. Each spread is the standard deviation of a logarithm.
_SITE_SPREAD = 0.6  # Of an error rate between sites, and again between a site's two strands.
_RUN_SPREAD = 0.15  # Of all error rates between libraries, and again of each rate alone.
_COVERAGE_SPREAD = 0.4  # Of the depth between amplicons.
_AMPLICON_LENGTH = 150


def store(path: Path, sample: SampleCounts, *, stranded: bool = True) -> Path:
    write_counts(path, sample, dict.fromkeys(counts.contig for counts in sample), {"stranded": stranded})
    return path


def thinned_and_merged(counts: Counts, share: float, random: np.random.Generator) -> Counts:
    """Keep each read with the probability `share`, and put those of both strands on the forward one."""
    reads = np.zeros_like(counts.reads)
    reads[:, 0] = random.binomial(counts.reads.sum(axis=1), min(share, 1))
    return replace(counts, reads=reads)


def spiked(
    counts: Counts, rows: Ints, fraction: Floats | float, random: np.random.Generator, alt: Ints | None = None
) -> tuple[Counts, set[Allele]]:
    """Spike a variant into each of `rows`, and return the new counts and the variants.

    Each read there becomes one of the base `alt` with the probability `fraction`. Both have an entry for each
    of `rows`, though one fraction may serve for all. By default the base is drawn at random.
    """
    if alt is None:
        alt = (counts.ref[rows] + random.integers(1, 4, len(rows))) % 4
    swapped = random.binomial(counts.reads[rows, :, :4], np.reshape(fraction, (-1, 1, 1)))
    reads = counts.reads.copy()
    reads[rows, :, :4] -= swapped.astype(reads.dtype)
    reads[rows, :, alt] += swapped.sum(axis=2, dtype=reads.dtype)
    variants = zip((counts.positions[rows] + 1).tolist(), alt.tolist(), strict=True)
    return replace(counts, reads=reads), {(counts.contig, pos, BASES[base]) for pos, base in variants}


@dataclass(frozen=True)
class Assay:
    """A simulated panel. Its error rates are log-normal, which is not the family that sift assumes."""

    ref: Ints  # (site,)
    rates: Floats  # (site, strand, base): the rate at which each wrong base is read
    coverage: Floats  # (site,): the depth, relative to the median

    @classmethod
    def draw(cls, sites: int, error: float, random: np.random.Generator, *, even: bool = False) -> "Assay":
        """Draw a panel whose typical rate of one substitution is `error`, and with `even` of equal depth."""
        ref = random.integers(0, 4, sites)
        # In the order ACGT, a transition is two steps away. It is four times as common as a transversion.
        steps = np.arange(4) - ref[:, None]
        by_substitution = np.where(steps % 2, 0.5, 2) * (steps != 0)
        site_effect = random.normal(0, _SITE_SPREAD, (sites, 1, 4))
        strand_effect = random.normal(0, _SITE_SPREAD, (sites, 2, 4))
        by_site = np.exp(site_effect + strand_effect - _SITE_SPREAD**2)  # Its mean is one.
        amplicons = sites // _AMPLICON_LENGTH + 1
        by_amplicon = np.exp(random.normal(0, 0 if even else _COVERAGE_SPREAD, amplicons))
        coverage = by_amplicon.repeat(_AMPLICON_LENGTH)[:sites]
        return cls(ref, error * by_substitution[:, None] * by_site, coverage)

    def run(self, depth: float, random: np.random.Generator, start: int = 0, molecules: int = 0) -> Counts:
        """Sequence one library without variants, whose first site is at the position `start`.

        A library that is amplified from a given number of `molecules` has overdispersed errors.
        """
        shift, scatter = random.normal(0, _RUN_SPREAD), random.normal(0, _RUN_SPREAD, self.rates.shape)
        rates = self.rates * np.exp(shift + scatter)
        if molecules:
            rates = random.gamma(rates * molecules / 2) * 2 / molecules
        strand_depth = random.poisson(depth / 2 * self.coverage[:, None], (len(self.ref), 2))
        reads = np.zeros((len(self.ref), 2, 5), np.int32)
        reads[:, :, :4] = random.poisson(strand_depth[..., None] * rates)
        reads[np.arange(len(reads)), :, self.ref] = np.maximum(strand_depth - reads.sum(axis=2), 0)
        return Counts("chr1", start + np.arange(len(reads)), self.ref.astype(np.uint8), reads)
