"""Restarts of EM, and the choice among their mixtures and numbers of clones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from clonesift.copy_number.graph.model.em import EmRun, GraphData
from clonesift.copy_number.graph.model.genome_graph import GenomeGraph
from clonesift.copy_number.graph.model.mixture_model import MixtureModel, initial_model, within_bounds
from clonesift.copy_number.graph.model.starts import Screen, alike, distinct
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.core.arrays import Floats
from clonesift.core.options import MAX_CLONES

_SEGMENTS = 1_500  # Enough to choose a mixture by.
_STARTS = {1: 3, 2: 3, 3: 2}  # For each number of clones.
_SPLIT = {2: (6, 8), 3: (2, 3)}  # How many mixtures get one more clone, and how many of those are polished.
_FIRST_ROUNDS, _MOST_ROUNDS = 2, 12
_SETTLED = 1.0  # Nats a round.
_LEAST_CLONE = 0.02  # Of all cells. Waves in the depth pass for a smaller one.
_EQUAL = 0.85  # Clones are equal if one has this share of the other's cells.
# A doubled genome mostly loses copies afterwards. Above this ploidy, two equal clones are the likelier.
_MOST_DOUBLED_PLOIDY = 4.4
# In nats for each segment, as neighbours' errors are not independent:
_CLONE_COST = 0.02  # what a second clone must gain, and a third twice over,
_TIE = 0.02  # how close mixtures are that the data hardly tell apart,
_TWIN_TIE = 0.15  # and how far their priors alone can part two that fit alike.
_FEWEST_SEGMENTS = 300


@dataclass(frozen=True)
class Candidate:
    run: EmRun
    screen: Screen

    @property
    def model(self) -> MixtureModel:
        return self.run.expectation.model

    @property
    def ploidy(self) -> float:
        return self.model.ploidy(self.run.expectation.data.observed)

    @property
    def segments(self) -> int:
        return max(int(np.count_nonzero(self.run.expectation.data.observed.length)), _FEWEST_SEGMENTS)

    @cached_property
    def score(self) -> float:
        """The mean log evidence under two priors: the HMM's on steps, and the screen's on copies."""
        screened = self.screen.score(
            self.model.haploid_depths, self.screen.folded(self.model.noise.block_bias)
        )
        cost = _CLONE_COST * self.segments * sum(range(self.model.states.clones))
        return (self.run.expectation.log_evidence + screened) / 2 - cost

    @cached_property
    def divergence(self) -> float:
        """The share of the genome on which the most distant clone differs from its nearest."""
        expectation, clones = self.run.expectation, self.model.states.clones
        shares = np.full((clones, clones), np.inf if clones > 1 else 0)
        for one, other in combinations(range(clones), 2):
            differs = (expectation.copies[..., one] != expectation.copies[..., other]).any(axis=1)
            shares[one, other] = shares[other, one] = expectation.genome_fraction(differs)
        return float(shares.min(axis=1).max())

    @cached_property
    def merged(self) -> Floats | None:
        """If two clones are equal, the depths at which they are one clone with the copies of both."""
        normal, *clones = self.model.haploid_depths
        for one, other in combinations(range(len(clones)), 2):
            if min(clones[one], clones[other]) >= _EQUAL * max(clones[one], clones[other]):
                rest = [*np.delete(clones, [one, other]), (clones[one] + clones[other]) / 2]
                return np.array([normal, *sorted(rest, reverse=True)])
        return None

    def is_twin(self, other: "Candidate") -> bool:
        """Whether one of them is the other with two equal clones merged. No count can tell those apart."""
        merges = any(
            one.merged is not None and alike(one.merged, two.model.haploid_depths)
            for one, two in ((self, other), (other, self))
        )
        return merges and abs(self.score - other.score) < _TWIN_TIE * self.segments

    def ties_with(self, other: "Candidate") -> bool:
        return self.is_twin(other) or other.score > self.score - _TIE * self.segments


def rank_mixtures(data: GraphData, options: GraphOptions) -> list[Candidate]:
    """Best first."""
    screen, data = Screen.of(data, options), _thinned(data)

    def begin(depths: Floats) -> Candidate:
        bounded = within_bounds(depths, data.observed, options)
        return Candidate(
            EmRun.start(data, initial_model(bounded, data.observed, data.noise, options)), screen
        )

    ranked = _settled(list(map(begin, _starts(screen, options))), options)
    known = [candidate.model.haploid_depths for candidate in ranked]
    fresh = [
        depths
        for depths in _relatives(ranked[0], options)
        if not any(alike(depths, other) for other in known)
    ]
    ranked = _settled([*ranked, *map(begin, fresh)], options)

    best = ranked[0]
    if twin := next(filter(best.is_twin, ranked[1:]), None):
        merged, split = sorted((best, twin), key=lambda candidate: len(candidate.model.haploid_depths))
        is_split = len(split.model.haploid_depths) == 3 and merged.ploidy > _MOST_DOUBLED_PLOIDY
        pair = [split, merged] if is_split and split.divergence <= options.max_divergence else [merged, split]
        ranked = [*pair, *(other for other in ranked if other is not best and other is not twin)]
    return ranked


def _settled(candidates: list[Candidate], options: GraphOptions) -> list[Candidate]:
    """Run EM on those that may still win, and rank them. Clones that are too unlike to be kin come last."""

    def rank(candidate: Candidate) -> tuple[bool, float]:
        is_tiny = options.clones is None and candidate.model.fractions[1:].min() < min(
            _LEAST_CLONE, candidate.model.purity
        )
        return is_tiny or candidate.divergence > options.max_divergence, -candidate.score

    for number in range(_MOST_ROUNDS):
        best = min(candidates, key=rank)
        candidates = [
            replace(candidate, run=run.advanced())
            if (run := candidate.run).gain > _SETTLED
            and (number < _FIRST_ROUNDS or candidate.score + 5 * run.gain > best.score)
            else candidate
            for candidate in candidates
        ]
    kept: list[Candidate] = []
    for candidate in sorted(candidates, key=rank):
        if not any(alike(candidate.model.haploid_depths, other.model.haploid_depths) for other in kept):
            kept.append(candidate)
    return kept


def _starts(screen: Screen, options: GraphOptions) -> Iterator[Floats]:
    starts = distinct(screen.one_clone())
    for clones in range(1, (options.clones or MAX_CLONES) + 1):
        best = starts[0].score
        if clones > 1:
            starts = screen.split(starts[: _SPLIT[clones][0]], _SPLIT[clones][1])
        if options.clones == clones:
            yield from (start.depths for start in starts[:4])
        elif options.clones is None:
            # A third clone is dear to fit, so it must show on the screen.
            hopeful = [
                start for start in starts if start.depths[1:].min() > _LEAST_CLONE / 2 * start.depths.sum()
            ]
            yield from (
                start.depths for start in hopeful[: _STARTS[clones]] if clones < 3 or start.score > best
            )


def _relatives(best: Candidate, options: GraphOptions) -> Iterator[Floats]:
    """The mixtures that fit the counts as well as `best` by construction, or that a short table may hide."""
    normal, *clones = best.model.haploid_depths
    if 2 * best.ploidy <= options.max_ploidy:
        yield np.array([normal, *np.divide(clones, 2)])
    if best.segments == _FEWEST_SEGMENTS and best.ploidy > max(_MOST_DOUBLED_PLOIDY, 2 * options.min_ploidy):
        yield np.array([normal, *np.multiply(clones, 2)])
    if (
        options.clones is None
        and best.merged is not None
        and best.ploidy * sum(clones) / best.merged[1:].sum() <= options.max_ploidy
    ):
        yield best.merged
    if (
        options.clones is None
        and len(clones) == 1
        and best.ploidy > max(_MOST_DOUBLED_PLOIDY, 2 * options.min_ploidy)
    ):
        yield np.array([normal, *clones, *clones])


def _thinned(data: GraphData) -> GraphData:
    """Of many segments, an even sample of the longer ones."""
    length = data.observed.length
    if len(length) <= _SEGMENTS:
        return data
    rows = np.unique(
        np.searchsorted(length.cumsum(), (np.arange(_SEGMENTS) + 0.5) * length.sum() / _SEGMENTS)
    )
    opens = np.diff(data.graph.starts_chromosome.cumsum()[rows], prepend=0) > 0
    return replace(
        data, observed=data.observed[rows], graph=GenomeGraph(opens, data.graph.breakpoint_vertices[:0])
    )
