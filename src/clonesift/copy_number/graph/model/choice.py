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
from clonesift.copy_number.graph.model.verdict import (
    FLAT,
    at_edge,
    bounds_reached,
    is_flat,
    lacks_counts,
    misfits,
)
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.copy_number.graph.result import OK, Alternative, Mixture, is_another_answer
from clonesift.core.arrays import Floats, Ints

# All of these were chosen by us.
_MAX_ALTERNATIVES = 5
_LOWEST_PURITY = 0.01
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
    bounds_reached: Sequence[str] = ()  # The options on whose bound the mixture lies.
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
    unbounded = options.without_bounds()
    sample = TumourSample(regions, data.observed, unbounded, in_regions)
    free, *_ = ranking = rank_mixtures(sample)
    if reason := misfits(free):
        return MixtureChoice(reason)
    if is_flat(free):
        return _flat_genome(replace(sample, options=options), _segment_noise(free, data.noise))
    if not options.narrowed_bounds() and (reason := _lies_below_search(ranking)):
        return MixtureChoice(reason)

    if _is_allowed(free, options):
        ranking = [candidate for candidate in ranking if _is_allowed(candidate, options)]
    else:
        ranking = rank_mixtures(replace(sample, options=options))
    best = ranking[0]
    if misfits(best):
        found = f"a purity of {free.purity:.2f} and a ploidy of {free.ploidy:.2f}"
        return MixtureChoice(
            f"no acceptable fit: none lies within your bounds. Without them there is {found}"
        )
    if reason := at_edge(best.purity, best.ploidy, unbounded):
        return MixtureChoice(reason)
    return MixtureChoice(
        OK,
        best.haploid_depths,
        _segment_noise(best, data.noise),
        alternatives=list(_alternatives(ranking))[:_MAX_ALTERNATIVES],
        free_optimum=None if best is free else Alternative(_mixture(free), free.score - best.score, False),
        bounds_reached=bounds_reached(best.purity, best.ploidy, options),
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
    unbounded, ploidy = options.without_bounds(), observed.mean_germline

    def depths_at(purity: float) -> Floats:
        return depths_for(purity, ploidy, np.ones(1), observed)

    def score(purity: float) -> float:
        return mutations.score(depths_at(purity), np.ones((len(mutations), 2)))

    free = max(np.linspace(unbounded.min_purity, 1, 181).tolist(), key=score)
    is_allowed = options.min_ploidy <= ploidy <= options.max_ploidy and options.clones in (None, 1)
    if not is_allowed or free > _MAX_MUTATION_PURITY or at_edge(free, ploidy, unbounded):
        return MixtureChoice(FLAT)
    purity = min(max(free, options.min_purity), options.max_purity)
    free_optimum = Alternative(Mixture.of(depths_at(free), ploidy), score(free) - score(purity), False)
    return MixtureChoice(
        OK, depths_at(purity), noise, "mutations", free_optimum=None if purity == free else free_optimum
    )


def _lies_below_search(ranking: Sequence[Candidate]) -> str | None:
    """Let the best single clone pass the lowest purity, if it lies there, and see whether it then wins.

    Otherwise two equal clones, each with changes of its own, would stand in for it.
    """
    single = next(candidate for candidate in ranking if candidate.clones == 1)
    options = single.sample.options
    if "min_purity" not in bounds_reached(single.purity, single.ploidy, options):
        return None
    lowered = replace(single.sample, options=replace(options, min_purity=_LOWEST_PURITY))
    single = replace(single, sample=lowered).climbed()
    return at_edge(single.purity, single.ploidy, options) if single.score > ranking[0].score else None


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
    return is_another_answer((one.purity, one.ploidy), (other.purity, other.ploidy))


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
