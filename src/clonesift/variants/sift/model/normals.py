"""What sift keeps of a panel's normals: their pooled noise, how far they disagree, and who stands apart."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from clonesift.core.arrays import Floats, Ints
from clonesift.counting.result import DELETION, Counts
from clonesift.variants.model.panel import Panel
from clonesift.variants.model.zygosity import MIN_GERMLINE_FRACTION, carries
from clonesift.variants.sift.model.rates import FIRST_RATE, fit_factors, place
from clonesift.variants.sift.model.sampling import SAMPLED_SITES

# An allele is bimodal if its highest normal has this many times the fraction of those in the lower mode,
_MODE_RATIO = 10
# which are the normals below this share of the highest.
_LOWER_MODE = 1 / 3
_BOUND_SDS = 2.0

FINGERPRINTS = 1 << 48  # Few enough for any reader of JSON.
_SCRAMBLER = 0x5851F42D4C957F2D


def run_levels(normals: Iterable[Iterable[Counts]]) -> Floats:
    """(normal, from which base, to which): each run's error rates, over those of the median run.

    A run that is noisier everywhere says nothing of how a site varies between runs.
    """
    rates = np.array([_substitution_rates(regions) for regions in normals]).reshape(-1, 4, 4)
    known = ~np.isnan(rates[:, 0, 0])
    return np.asarray(
        np.nan_to_num(rates / np.median(rates[known], axis=0), nan=1) if known.any() else np.ones(rates.shape)
    )


def _substitution_rates(regions: Iterable[Counts]) -> Floats:
    """From the first covered sites; NaN if there are none."""
    bases = np.empty((0, 4), np.int64)
    for counts in regions:
        bases = np.concatenate([bases, counts.bases[counts.depth > 0]])[:SAMPLED_SITES]
        if len(bases) == SAMPLED_SITES:
            break
    host, depth = bases.argmax(axis=1)[:, None], bases.sum(axis=1, keepdims=True)
    is_error = (np.arange(4) != host) & ~carries(bases, depth)
    expected = FIRST_RATE * depth * is_error
    factors = fit_factors(
        place(host, np.arange(4)), bases * is_error * 1.0, expected, 1.0, np.ones(len(bases))
    )
    return factors[place(np.arange(4)[:, None], np.arange(4))] if len(bases) else np.full((4, 4), np.nan)


def with_background(panel: Panel, normals: Callable[[], Iterable[Counts]], levels: Floats) -> Panel:
    """Fill in sift's part of a panel. `normals` gives them one at a time, at the panel's sites."""
    host = np.minimum(panel.ref, 3)
    reads, depth = np.zeros((2, len(panel), 2, 4), np.int64)
    saturated, exposure, pooled = np.zeros((3, len(panel), 2, 4))
    highest, surely = np.zeros((2, len(panel), 4))
    covering = np.zeros(len(panel), np.int32)
    for normal, level in zip(normals(), levels, strict=True):
        bases, whole, own_level = normal.bases, normal.depth[:, None], level[host]
        own_reads, own_depth = _noise_in(normal)
        reads += own_reads
        depth += own_depth
        pooled += own_depth > 0
        exposure += own_depth * own_level[:, None]
        saturated += _best_fit(own_reads, np.maximum(own_depth, 1) * own_level[:, None])
        covering += whole[:, 0] > 0
        bound = np.where(carries(bases, whole), np.inf, _bound(bases, whole, -1) / own_level)
        highest = np.where(bound >= surely, np.maximum(highest, normal.fractions), highest)
        surely = np.maximum(surely, bound)

    lower_reads, lower_depth = np.zeros((2, len(panel), 4))
    for normal, level in zip(normals(), levels, strict=True):
        is_lower = normal.fractions < _LOWER_MODE * np.minimum(surely * level[host], MIN_GERMLINE_FRACTION)
        lower_reads += normal.bases * is_lower
        lower_depth += normal.depth[:, None] * level[host] * is_lower
    stands_apart = surely >= _MODE_RATIO * _bound(lower_reads, lower_depth, 1)

    deviance = 2 * (saturated - _best_fit(reads, np.maximum(exposure, 1e-12)))
    return replace(
        panel,
        background_reads=reads,
        background_depth=depth,
        spread=_spread(deviance, reads, pooled).astype(np.float32),
        raised=(highest * stands_apart).astype(np.float32),
        normals=covering,
    )


def without(panel: Panel, normal: Counts) -> Panel:
    """The pooled noise less one of its normals, whose reads would count twice if it were the control too."""
    is_pooled = (panel.normals > 0) & (normal.depth > 0)  # The panel may have fewer sites than the normal.
    reads, depth = (counts * is_pooled[:, None, None] for counts in _noise_in(normal))
    return replace(
        panel,
        background_reads=panel.background_reads - reads,
        background_depth=panel.background_depth - depth,
        normals=panel.normals - is_pooled,
    )


def fingerprint(counts: Counts) -> int:
    """A checksum that adds up over regions and replicates. A panel knows its normals by it."""
    by_site = (counts.positions + 1) * _SCRAMBLER
    by_cell = _SCRAMBLER ** np.arange(1, 11)
    return int(((by_site ^ by_site >> 32) * (counts.reads.reshape(-1, 10) @ by_cell)).sum()) % FINGERPRINTS


def _noise_in(normal: Counts) -> tuple[Ints, Ints]:
    """(site, strand, base): the reads and depth of the alleles that the normal does not carry."""
    is_noise = ~carries(normal.bases, normal.depth[:, None])[:, None, :]
    return normal.reads[:, :, :DELETION] * is_noise, normal.strand_depth[..., None] * is_noise


def _bound(reads: Ints | Floats, depth: Ints | Floats, side: int) -> Floats:
    """A confidence bound on a small fraction: the score interval of a Poisson count."""
    root = np.sqrt(reads + _BOUND_SDS**2 / 4) + side * _BOUND_SDS / 2
    return np.asarray(root**2 / np.maximum(depth, 1))


def _spread(deviance: Floats, reads: Ints, pooled: Floats) -> Floats:
    """The squared coefficient of variation between normals, from what chance cannot explain."""
    freedom = np.maximum(pooled - 1, 0)
    excess = np.maximum(deviance - freedom - _BOUND_SDS * np.sqrt(2 * freedom), 0)
    return np.asarray(excess * pooled / np.maximum(reads * freedom, 1) * (freedom > 0))


def _best_fit(reads: Floats | Ints, exposure: Floats) -> Floats:
    """The Poisson log likelihood at the reads' own rate, but for the terms that cancel in a deviance."""
    return np.asarray(reads * np.log(np.maximum(reads, 1) / exposure))
