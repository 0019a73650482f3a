"""Where EM starts. Mixtures are screened on runs of like segments, each taken as independent of the rest."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import maximum_filter
from scipy.optimize import minimize

from clonesift.copy_number.graph.model.em import GraphData
from clonesift.copy_number.graph.model.likelihood import (
    CountNoise,
    ObservedCounts,
    allele_depths,
    expected_angle_table,
)
from clonesift.copy_number.graph.model.mixture_model import depths_for, within_bounds
from clonesift.copy_number.graph.model.states import states_of
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.core.arrays import Floats

_JUMP = 11.0  # The chi-square, on two degrees of freedom, at which neighbours are unlike.
_RUNS = 250
# Errors that a run's segments share. They also widen the peaks enough for a grid to find them.
_DEPTH_BLUR, _ANGLE_BLUR = 0.012, 0.004
_UNEXPLAINED = 0.03  # The share of runs that fit no state,
_UNEXPLAINED_BY_ONE = 0.3  # and the same while subclones are left out.
_MOST_COPIES = {1: 8, 2: 6, 3: 5}
_THINNING, _APART = 1.5, 0.18
_PEAKS = 10
_SHARES = (0.07, 0.12, 0.18, 0.25, 0.32, 0.38, 0.44, 0.5)  # Of a clone, that a new one takes.


@dataclass(frozen=True)
class Start:
    depths: Floats
    block_bias: float
    score: float


@dataclass(frozen=True)
class Screen:
    """Arrays are columns, with a row for each run."""

    options: GraphOptions
    whole: ObservedCounts
    noise: CountNoise
    log_depth: Floats
    depth_variance: Floats
    angle: Floats
    angle_variance: Floats
    block_bias: Floats  # (run,)

    @classmethod
    def of(cls, data: GraphData, options: GraphOptions) -> Self:
        observed, noise = data.observed, data.noise
        rows = np.flatnonzero((observed.germline == 2) & (observed.total > 0))
        own = observed[rows]
        values = np.array([np.log(own.depth), own.angle])
        variances = np.array([1 / own.total + own.depth_cv2(noise), own.angle_variance(noise)])
        jumps = (np.diff(values) ** 2 / (variances[:, 1:] + variances[:, :-1])).sum(axis=0) > _JUMP
        firsts = np.flatnonzero(
            np.append(True, jumps | (np.diff(data.graph.follows_break.cumsum()[rows]) > 0))
        )
        precisions = np.add.reduceat(1 / variances, firsts, axis=1)
        means = np.add.reduceat(values / variances, firsts, axis=1) / precisions
        longest = np.argsort(-np.add.reduceat(own.length, firsts), kind="stable")[:_RUNS, None]
        blurred = 1 / precisions + np.square([[_DEPTH_BLUR], [_ANGLE_BLUR]])
        return cls(
            options,
            observed,
            noise,
            means[0, longest],
            blurred[0, longest],
            means[1, longest],
            blurred[1, longest],
            (np.add.reduceat(own.block_bias / variances[1], firsts) / precisions[1])[longest[:, 0]],
        )

    def folded(self, block_bias: float) -> float:
        """A run's bias. A segment's larger count is its major one, which adds to its blocks' bias."""
        variance = np.average(self.whole.angle_variance(self.noise), weights=self.whole.informative + 1e-9)
        return float(np.sqrt(block_bias**2 + 4 * variance))

    def one_clone(self) -> list[Start]:
        """The peaks on a grid of purity and ploidy, best first."""
        options = self.options
        purities = np.linspace(options.min_purity, options.max_purity, 37)
        ploidies = np.geomspace(options.min_ploidy, options.max_ploidy, 64)
        grid = [
            [depths_for(purity, ploidy, np.ones(1), self.whole) for ploidy in ploidies] for purity in purities
        ]
        bias = self.folded(self.noise.block_bias)
        scores = np.array([[self.score(depths, bias, _UNEXPLAINED_BY_ONE) for depths in row] for row in grid])
        peaks = sorted(np.argwhere(scores == maximum_filter(scores, 3)).tolist(), key=lambda at: -scores[*at])
        return [self.polished(grid[row][column], bias, _UNEXPLAINED_BY_ONE) for row, column in peaks[:_PEAKS]]

    def split(self, starts: list[Start], most: int) -> list[Start]:
        """The best mixtures that have one of a start's clones split in two."""
        trials = []
        for start in starts:
            for clone in range(1, len(start.depths)):
                own = [_with_split(start.depths, clone, share) for share in _SHARES]
                scores = np.array([self.score(depths, start.block_bias) for depths in own])
                peaks = np.flatnonzero(scores == maximum_filter(scores, 3))
                trials += [Start(own[at], start.block_bias, scores[at]) for at in peaks]
        return distinct([self.polished(trial.depths, trial.block_bias) for trial in distinct(trials)[:most]])

    def polished(self, depths: Floats, block_bias: float, unexplained: float = _UNEXPLAINED) -> Start:
        scales = np.append(np.full(len(depths), 0.02 * depths[1:].sum()), 0.03)
        origin = np.append(depths, block_bias)

        def at(place: Floats) -> tuple[Floats, float]:
            normal, *clones, bias = abs(origin + place * scales) + 0.02 * scales
            return within_bounds(
                np.array([normal, *sorted(clones, reverse=True)]), self.whole, self.options
            ), bias

        simplex = np.vstack([np.zeros(len(origin)), np.eye(len(origin))])
        settings = {"initial_simplex": simplex, "xatol": 0.1, "fatol": 0.3, "maxfev": 25 * len(origin)}
        found = minimize(
            lambda place: -self.score(*at(place), unexplained),
            simplex[0],
            method="Nelder-Mead",
            options=settings,
        )
        return Start(*at(found.x), -found.fun)

    def score(self, depths: Floats, block_bias: float, unexplained: float = _UNEXPLAINED) -> float:
        states = states_of(len(depths) - 1, _MOST_COPIES[len(depths) - 1])
        # Copies thin out on either side of the mean, and clones seldom differ.
        centre = max((self.whole.mean_depth - 2 * depths[0]) / (2 * depths[1:].sum()), 1)
        mean = states.copies @ depths[1:] / depths[1:].sum()
        apart = np.ptp(states.copies, axis=1)
        shares = np.exp(-abs(mean - centre) * _THINNING / np.sqrt(centre)) * _APART**apart
        shares /= np.maximum(apart * 3 * (states.clones - 2), 1)  # Three clones have more ways to differ.
        shares = (shares / shares.sum())[states.pairs].prod(axis=1) * (1 + np.not_equal(*states.pairs.T))
        kept = shares > 1e-5
        first, second = allele_depths(states.copies[states.pairs[kept]], 2, depths).T
        stray = self.whole.background_depth[0]
        angle = expected_angle_table(first, second, stray, np.hypot(self.block_bias, block_bias))
        distance = (self.log_depth - np.log(np.maximum(first + second, 2 * stray))) ** 2 / self.depth_variance
        distance += (self.angle - angle) ** 2 / self.angle_variance
        density = (
            np.exp(-np.minimum(distance, 100) / 2)
            @ shares[kept]
            / (2 * np.pi * np.sqrt(self.depth_variance * self.angle_variance))[:, 0]
        )
        return float(np.log((1 - unexplained) * density + unexplained).sum())


def distinct(starts: list[Start]) -> list[Start]:
    """Best first, and without those that nearly repeat a better one."""
    kept: list[Start] = []
    for start in sorted(starts, key=lambda start: -start.score):
        if not any(alike(start.depths, other.depths) for other in kept):
            kept.append(start)
    return kept


def alike(depths: Floats, others: Floats) -> bool:
    return len(depths) == len(others) and bool(abs(depths - others).max() < 0.025 * depths.sum())


def _with_split(depths: Floats, clone: int, share: float) -> Floats:
    clones = [*np.delete(depths, [0, clone]), depths[clone] * share, depths[clone] * (1 - share)]
    return np.array([depths[0], *sorted(clones, reverse=True)])
