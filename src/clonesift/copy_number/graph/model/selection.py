"""The search for mixtures: a grid of purity and ploidy with one clone, and then more clones in turn."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter

from clonesift.copy_number.graph.model.candidate import AFTER_DOUBLING, EARLY, Candidate, TumourSample
from clonesift.copy_number.graph.model.history import ancestor_prior
from clonesift.copy_number.graph.model.mixture_model import depths_for
from clonesift.copy_number.graph.model.region_states import RegionNoise, region_states_of
from clonesift.core.arrays import Floats
from clonesift.core.options import MAX_CLONES

# Chosen by us: a clone with a smaller share of the cells shifts the counts less than a slight bias does.
_MIN_CLONE_SHARE = 0.02

# All of these were chosen by us too. They decide where the search looks, and not which mixture wins.
_PURITIES, _PLOIDIES = 31, 56
_GRID_REGIONS, _GRID_COPIES = 150, 7
_GRID_NOISE = RegionNoise(0.02, 0.01, 1, 0.02, 0.02)  # It widens the peaks enough for the grid to find them.
_GRID_OUTLIER_DENSITY = 0.3  # It is high, as the grid has no subclonal states.
_PEAKS = 4  # With a doubling, and as many without.
_SHARES = (0.05, 0.09, 0.14, 0.2, 0.26, 0.32, 0.38, 0.44, 0.49)  # Of a clone's cells, that a new one takes.
# For each number of clones, how many mixtures with one fewer are split, and how many of the splits climb.
_SPLIT, _CLIMBED = {2: 3, 3: 1}, {2: 4, 3: 2}
_SETTLED, _MAX_RESTARTS, _SETTLED_GAIN = 3, 4, 1.0  # So many of the best climb on, while they gain a nat.
_ALIKE = 0.025  # Two mixtures are the same if no haploid depth differs by this share of their sum.


def rank_mixtures(sample: TumourSample) -> list[Candidate]:
    """Return the distinct optima within the bounds of the sample's options, best first."""
    options = sample.options
    first, *others = sorted(_peaks(sample), key=lambda peak: -peak.region_score)
    first = first.climbed()  # It finds the noise, from which the others then start.
    found = _distinct([first, *(replace(peak, noise=first.noise).climbed() for peak in others)])
    found = _distinct([*map(_settled, found[:_SETTLED]), *found[_SETTLED:]])
    # Copies that are all doubled fit the same counts, and so do two equal clones with half as many.
    best = found[0]
    twin_depths = best.haploid_depths * [1, 2 if best.is_doubled else 0.5]
    twin = replace(Candidate.at(sample, twin_depths, is_doubled=not best.is_doubled), noise=best.noise)
    found, parents = _distinct([*found, twin.climbed()]), [*found[: _SPLIT[2]], twin]

    for clones in range(2, (options.clones or MAX_CLONES) + 1):
        trials = _distinct((trial for parent in parents for trial in _splits(parent)), by_regions=True)
        optima = _distinct(trial.climbed() for trial in trials[: _CLIMBED[clones]])
        optima = _distinct([*map(_settled, optima[:_SETTLED]), *optima[_SETTLED:]])
        optima = [one for one in optima if options.clones or not _has_tiny_clone(one)]
        found, parents = _distinct([*found, *optima]), optima[: _SPLIT[3]]
        if found[0].clones < clones and not options.clones:
            break
    allowed = [candidate for candidate in found if options.clones in (None, candidate.clones)]
    return sorted(allowed, key=lambda one: (one.divergence > options.max_divergence, _has_tiny_clone(one)))


def _peaks(sample: TumourSample) -> Iterator[Candidate]:
    """Yield the best mixtures of one clone on a grid of purity and ploidy, doubled and not."""
    options, regions, states = (
        sample.options,
        sample.regions[:_GRID_REGIONS],
        region_states_of(1, _GRID_COPIES),
    )
    priors = np.column_stack(
        [states.whole_prior(ancestor_prior(EARLY, late, _GRID_COPIES)) for late in (None, AFTER_DOUBLING)]
    )

    def scores_at(depths: Floats) -> Floats:
        densities = states.densities(regions, depths, _GRID_NOISE, np.arange(len(priors)))
        return np.asarray(regions.weight @ np.log(densities @ priors + _GRID_OUTLIER_DENSITY))

    purities = np.unique(np.linspace(options.min_purity, options.max_purity, _PURITIES))
    ploidies = np.unique(np.geomspace(options.min_ploidy, options.max_ploidy, _PLOIDIES))
    grid = np.array(
        [
            [depths_for(purity, ploidy, np.ones(1), sample.observed) for ploidy in ploidies]
            for purity in purities
        ]
    )
    by_history = np.moveaxis(np.apply_along_axis(scores_at, 2, grid), 2, 0)
    for is_doubled, scores in zip((False, True), by_history, strict=True):
        is_peak = scores == maximum_filter(scores, 3)
        for depths in grid[is_peak][np.argsort(-scores[is_peak], kind="stable")[:_PEAKS]]:
            yield Candidate.at(sample, depths, is_doubled=is_doubled)


def _splits(parent: Candidate) -> Iterator[Candidate]:
    """Yield the best ways to split one of the clones in two."""
    for clone in range(1, parent.clones + 1):
        trials = [parent.split(clone, share) for share in _SHARES]
        scores = np.array([trial.region_score for trial in trials])
        yield from (trials[peak] for peak in np.flatnonzero(scores == maximum_filter(scores, 3)))


def _settled(candidate: Candidate) -> Candidate:
    """Climb again while that gains. A climb keeps the states that it began with, and so can stop short."""
    for _ in range(_MAX_RESTARTS):
        candidate, before = candidate.climbed(), candidate.region_score
        if candidate.region_score < before + _SETTLED_GAIN:
            break
    return candidate


def _has_tiny_clone(candidate: Candidate) -> bool:
    depths = candidate.haploid_depths
    return candidate.clones > 1 and bool(depths[1:].min() < _MIN_CLONE_SHARE * depths.sum())


def _distinct(candidates: Iterable[Candidate], *, by_regions: bool = False) -> list[Candidate]:
    """Sort the candidates from the best down, and leave out those that nearly repeat a better one."""
    kept: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda one: -(one.region_score if by_regions else one.score)):
        if not any(_are_alike(candidate.haploid_depths, other.haploid_depths) for other in kept):
            kept.append(candidate)
    return kept


def _are_alike(*depths: Floats) -> bool:
    one, other = (np.append(each[0], np.sort(each[1:])) for each in depths)
    return len(one) == len(other) and bool(abs(one - other).max() < _ALIKE * one.sum())
