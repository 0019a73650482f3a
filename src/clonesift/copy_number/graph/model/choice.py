"""The first half of the fit: which mixture to report, if any, and which others to list beside it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clonesift.copy_number.graph.model.candidate import Candidate, TumourSample
from clonesift.copy_number.graph.model.em import GraphData
from clonesift.copy_number.graph.model.likelihood import CountNoise, ObservedCounts
from clonesift.copy_number.graph.model.mixture_model import depths_for
from clonesift.copy_number.graph.model.regions import merge_segments
from clonesift.copy_number.graph.model.selection import rank_mixtures
from clonesift.copy_number.graph.model.somatic import RegionMutations
from clonesift.copy_number.graph.model.verdict import FLAT, at_edge, is_flat, lacks_counts, misfits
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.copy_number.graph.result import OK, Alternative, Mixture
from clonesift.core.arrays import Floats, Ints

# All of these were chosen by us.
_MAX_ALTERNATIVES = 5
# Two mixtures are different answers if their purities or their ploidies are further apart than this.
_PURITY_TOLERANCE, _PLOIDY_TOLERANCE = 0.1, 0.5
_TIE = 5.0  # Another answer is a near tie within this many nats.
_MIN_MUTATIONS = 10  # For a purity from mutations alone.
_MAX_MUTATION_PURITY = 0.9  # Above it, the clonal mutations of a diploid genome look like inherited ones.


class SegmentMutations(NamedTuple):
    """Somatic mutations. Each array is (mutation,)."""

    segment: Ints
    reads: Ints
    depth: Ints


class MixtureChoice(NamedTuple):
    status: str  # OK, or the reason why there is no mixture.
    haploid_depths: Floats | None = None
    noise: CountNoise | None = None  # Of the segments under this mixture.
    purity_from: str = "copy number"  # Or `mutations`, or `given`.
    alternatives: Sequence[Alternative] = ()
    # The best mixture outside the user's bounds, if it beats those within.
    free_optimum: Alternative | None = None
    rounded: ObservedCounts | None = None  # The counts, as if the fractional regions had whole copies.


def choose_mixture(
    data: GraphData, options: GraphOptions, haploid_depths: Floats | None, mutations: SegmentMutations | None
) -> MixtureChoice:
    """Find the mixture that explains the counts best or, if `haploid_depths` are given, only their noise."""
    if reason := lacks_counts(data):
        return MixtureChoice(reason)
    if haploid_depths is not None:
        return _given_mixture(data, options, haploid_depths)

    regions, region_of_segment = merge_segments(data)
    in_regions = None
    if mutations is not None:
        in_regions = RegionMutations.of(
            region_of_segment[mutations.segment], mutations.reads, mutations.depth
        )
    sample = TumourSample(regions, data.observed, options.without_bounds(), in_regions)
    free, *_ = ranking = rank_mixtures(sample)
    if reason := misfits(free):
        return MixtureChoice(reason)
    if is_flat(free):
        return _flat_genome(replace(sample, options=options), _segment_noise(free, data.noise))

    if _is_allowed(free, options):
        ranking = [candidate for candidate in ranking if _is_allowed(candidate, options)]
    else:
        ranking = rank_mixtures(replace(sample, options=options))
    best = ranking[0]
    if reason := at_edge(best.purity, best.ploidy, sample.options) if best is free else misfits(best):
        return MixtureChoice(reason)
    return MixtureChoice(
        OK,
        best.haploid_depths,
        _segment_noise(best, data.noise),
        alternatives=list(_alternatives(ranking))[:_MAX_ALTERNATIVES],
        free_optimum=None if best is free else Alternative(_mixture(free), free.score - best.score, False),
        rounded=data.observed.shifted(
            *(np.append(shift, 0)[region_of_segment] for shift in best.rounding_shifts())
        ),
    )


def _given_mixture(data: GraphData, options: GraphOptions, haploid_depths: Floats) -> MixtureChoice:
    noise, observed = data.noise, data.observed
    if (observed.total * observed.genome_share)[observed.germline == 2].any():
        sample = TumourSample(merge_segments(data)[0], observed, options, depths_are_known=True)
        fits = [Candidate.at(sample, haploid_depths, is_doubled=each).climbed() for each in (False, True)]
        noise = _segment_noise(max(fits, key=lambda fit: fit.score), noise)
    return MixtureChoice(OK, haploid_depths, noise, "given")


def _flat_genome(sample: TumourSample, noise: CountNoise) -> MixtureChoice:
    """Take the genome as diploid, and its purity from the mutations if there are enough of them."""
    mutations, options, observed = sample.mutations, sample.options, sample.observed
    if mutations is None or len(mutations) < _MIN_MUTATIONS:
        return MixtureChoice(FLAT)
    purities, ploidy = np.linspace(options.min_purity, options.max_purity, 181), observed.mean_germline
    grid = [depths_for(purity, ploidy, np.ones(1), observed) for purity in purities]
    best = int(np.argmax([mutations.score(depths, np.ones((len(mutations), 2))) for depths in grid]))
    if purities[best] > _MAX_MUTATION_PURITY or at_edge(purities[best], ploidy, options.without_bounds()):
        return MixtureChoice(FLAT)
    return MixtureChoice(OK, grid[best], noise, "mutations")


def _is_allowed(candidate: Candidate, options: GraphOptions) -> bool:
    return (
        options.min_purity - 1e-9 <= candidate.purity <= options.max_purity + 1e-9
        and options.min_ploidy - 1e-9 <= candidate.ploidy <= options.max_ploidy + 1e-9
        and options.clones in (None, candidate.clones)
        and candidate.divergence <= options.max_divergence
    )


def _alternatives(ranking: Sequence[Candidate]) -> Iterator[Alternative]:
    """Yield the best mixture of each other answer, and the next best of the chosen one's own."""
    best, *others = ranking
    listed: list[Candidate] = []
    for other in others:
        if all(_is_another_answer(other, earlier) for earlier in listed):
            listed.append(other)
            lead = best.score - other.score
            yield Alternative(_mixture(other), -lead, bool(lead < _TIE and _is_another_answer(other, best)))


def _is_another_answer(one: Candidate, other: Candidate) -> bool:
    return (
        abs(one.purity - other.purity) > _PURITY_TOLERANCE
        or abs(one.ploidy - other.ploidy) > _PLOIDY_TOLERANCE
    )


def _mixture(candidate: Candidate) -> Mixture:
    return Mixture.of(candidate.haploid_depths, candidate.ploidy)


def _segment_noise(candidate: Candidate, neighbour_noise: CountNoise) -> CountNoise:
    """Return a segment's noise: its share of the neighbours' scatter, and its region's systematic error."""
    errors, scale = candidate.noise, candidate.noise.scatter_scale
    return neighbour_noise._replace(
        depth_cv2=scale * neighbour_noise.depth_cv2 + errors.depth_error**2,
        short_segment_cv2=scale * neighbour_noise.short_segment_cv2,
        angle_variance=scale * neighbour_noise.angle_variance + errors.angle_error**2,
        block_bias=errors.block_bias,
    )
