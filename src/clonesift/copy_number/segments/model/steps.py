"""Finding the steps in depth and B-allele frequency along the genome.

Every bin starts as a segment. Neighbours are merged, the most alike first, until each step that is left has a
high score. Between the rounds of merging, every cut moves to its best place between its neighbours.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from clonesift.copy_number.segments.model.loci import CHI2_MEDIAN, run_of_row, run_starts
from clonesift.core.arrays import Bools, Floats, Ints

# All of these are chosen by us.
_STAGES = (0.25, 0.5, 1.0)  # The cuts are moved after merging up to each of these shares of the least score.
_MIN_PAIRS = 60  # The noise of a run of bins is measured only where there are so many pairs of such runs.
_MAX_WAVE_SPAN = 3e6  # Runs that span more bases too often differ by a true step.
_TAIL_QUANTILE, _CHI2_AT_TAIL = 0.99, 6.635  # A quantile of a squared standard normal variable.
_MAX_TAIL = 1.3  # A heavier tail than this is more likely made of steps that were missed.
_ANGLE_SD = 0.006  # The systematic error of a segment's B-allele frequency, on the angle scale.
# A lone bin is moved to within so many standard deviations of its neighbours, unless it differs from them by
# both of the other two amounts, as a focal amplification or deletion does.
_OUTLIER_SDS, _FOCAL_SDS, _FOCAL_STEP = 2.0, 10.0, 0.5


@dataclass(frozen=True)
class Waves:
    """By what factor the variance of the mean of a run of bins exceeds that of independent bins."""

    bins: Floats  # (scale,): the runs' lengths
    inflation: Floats  # (scale,)

    @classmethod
    def of(cls, values: Floats, weights: Floats, loci: Ints, starts: Ints, *, with_tails: bool) -> Self:
        """Measure the differences between neighbouring runs within the segments that begin at `starts`.

        Once the true steps are among `starts`, the largest differences can be believed too: `with_tails`.
        """
        sums = np.cumsum([np.append(0, weights), np.append(0, weights * values)], axis=1)
        segment, inflation = run_of_row(starts, len(values)), [1.0]
        while True:
            size = 2 ** len(inflation)
            first = np.arange(0, len(values) - 2 * size + 1, size // 2)
            first = first[segment[first] == segment[first + 2 * size - 1]]
            if len(first) < _MIN_PAIRS or np.median(loci[first + size] - loci[first]) > _MAX_WAVE_SPAN:
                return cls(2.0 ** np.arange(len(inflation)), np.maximum.accumulate(inflation))
            left, right = (sums[:, at + size] - sums[:, at] for at in (first, first + size))
            scores = (left[1] / left[0] - right[1] / right[0]) ** 2 / (1 / left[0] + 1 / right[0])
            by_median, by_tail = np.quantile(scores, [0.5, _TAIL_QUANTILE]) / [CHI2_MEDIAN, _CHI2_AT_TAIL]
            inflation.append(np.clip(with_tails * by_tail, by_median, _MAX_TAIL * max(by_median, 1)))

    def variance(self, bins: Floats | Ints, weight: Floats) -> Floats:
        """Return the variance of the mean of runs with so many `bins`, whose weights add up to `weight`."""
        # docs/segments.md, eq. 14
        excess = np.interp(bins, self.bins, self.inflation - 1)
        # Waves have all lengths, so beyond the longest measured run the excess keeps growing.
        return np.asarray((1 + excess * np.sqrt(np.maximum(bins / self.bins[-1], 1))) / weight)


def without_outliers(values: Floats, weights: Floats, starts: Ints, may_be_focal: Bools) -> Floats:
    """Draw each lone outlier towards its neighbours, within the stretches that begin at `starts`."""
    rows, stretch = np.arange(len(values)), run_of_row(starts, len(values))
    first, last = starts[stretch], np.append(starts[1:], len(values))[stretch] - 1
    # The bin at a stretch's end is judged by the two beside it.
    middle = np.clip(rows, first + 1, last - 1)
    local = np.median(values[np.clip(middle + np.array([[-1], [0], [1]]), first, last)], axis=0)
    excess, sd = values - local, weights**-0.5
    is_focal = may_be_focal & (abs(excess) > np.maximum(_FOCAL_SDS * sd, _FOCAL_STEP))
    is_kept = is_focal | (last - first < 2)
    return np.where(is_kept, values, local + np.clip(excess, -_OUTLIER_SDS * sd, _OUTLIER_SDS * sd))


class StepFinder:
    """The evidence of a genome's bins, as running sums from which any run of bins can be scored.

    `values` and `weights` (bin,) are the depths and their inverse variances. `allele_fit` (angle, bin) has
    the log likelihood of each B-allele frequency on a grid, and `allele_weights` (bin,) the inverse variance
    of that frequency.
    """

    def __init__(
        self, values: Floats, weights: Floats, waves: Waves, allele_fit: Floats, allele_weights: Floats
    ) -> None:
        self._size, self._waves = len(values), waves
        self._weight, self._sum, self._allele_weight = (
            np.append(0, column.cumsum()) for column in (weights, weights * values, allele_weights)
        )
        self._allele_fit = np.pad(allele_fit, ((0, 0), (1, 0))).cumsum(axis=1)

    def find(self, fixed: Ints, min_score: float) -> Ints:
        """Return the first bin of each segment. `fixed` are bins that must be among them, such as bin 0."""
        starts = np.arange(self._size)
        for share in _STAGES:
            starts = self._merged(starts, fixed, share * min_score)
            for parity in (0, 1):
                starts = self._moved(starts, fixed, parity)
        return self._without_straddlers(self._merged(starts, fixed, min_score), fixed)

    def scores(self, starts: Ints) -> Floats:
        """Return the chi-squared score of the step between each segment and the next."""
        edges = np.append(starts, self._size)
        weight, total, allele_weight, fit = (
            np.diff(sums[..., edges])
            for sums in (self._weight, self._sum, self._allele_weight, self._allele_fit)
        )
        variance = self._waves.variance(np.diff(edges), weight)
        of_depth = np.diff(total / weight) ** 2 / (variance[:-1] + variance[1:])
        best = fit.max(axis=0)
        of_alleles = 2 * (best[:-1] + best[1:] - (fit[:, :-1] + fit[:, 1:]).max(axis=0))
        sampling = 1 / np.maximum(allele_weight, 1e-9)
        # docs/segments.md, eq. 15
        return np.asarray(of_depth + of_alleles / (1 + 2 * _ANGLE_SD**2 / (sampling[:-1] + sampling[1:])))

    def _merged(self, starts: Ints, fixed: Ints, min_score: float) -> Ints:
        """Remove each cut that scores too low and lower than both cuts beside it, until there is none."""
        is_fixed = np.zeros(self._size, bool)
        is_fixed[fixed] = True
        while True:
            # Without a scrambled tie-break, a run of equal scores would lose only one cut in each round.
            scores = self.scores(starts) + 1e-6 * (starts[1:] * 0.618034 % 1)
            scores = np.pad(np.where(is_fixed[starts[1:]], np.inf, scores), 1, constant_values=np.inf)
            is_weak = (scores[1:-1] < np.minimum(scores[:-2], min_score)) & (scores[1:-1] <= scores[2:])
            if not is_weak.any():
                return starts
            starts = starts[np.append(True, ~is_weak)]

    def _without_straddlers(self, starts: Ints, fixed: Ints) -> Ints:
        """Give a lone bin between two depths to the nearer one, as the step runs through it."""
        edges = np.append(starts, self._size)
        steps = np.diff(np.diff(self._sum[edges]) / np.diff(self._weight[edges]))
        is_free, sizes = ~np.isin(starts[1:], fixed), np.diff(edges)
        straddles = (sizes[1:-1] == 1) & (steps[:-1] * steps[1:] > 0) & is_free[:-1] & is_free[1:]
        segments = 1 + np.flatnonzero(straddles & (sizes[:-2] > 1) & (sizes[2:] > 1))
        return np.delete(starts, segments + (abs(steps[segments]) < abs(steps[segments - 1])))

    def _moved(self, starts: Ints, fixed: Ints, parity: int) -> Ints:
        """Move every second cut to the place between its neighbours that fits the bins best."""
        edges = np.append(starts, self._size)
        cuts = np.flatnonzero((np.arange(len(starts)) % 2 == parity) & ~np.isin(starts, fixed))
        if not len(cuts):
            return starts
        low, high = edges[cuts - 1], edges[cuts + 1]
        places = high - low - 1
        cut = np.arange(len(cuts)).repeat(places)
        firsts = run_starts(cut)
        place = low[cut] + 1 + np.arange(len(cut)) - firsts[cut]
        fit = np.zeros(len(place))
        allele_fit_at_place = self._allele_fit.take(place, axis=1)
        for end, sign in ((low, 1), (high, -1)):
            total, weight = (sums[place] - sums[end[cut]] for sums in (self._sum, self._weight))
            allele_fit = allele_fit_at_place - self._allele_fit[:, end].repeat(places, axis=1)
            fit += total**2 / abs(weight) + 2 * (sign * allele_fit).max(axis=0)
        best = np.flatnonzero(fit == np.maximum.reduceat(fit, firsts)[cut])
        moved = starts.copy()
        moved[cuts] = place[best[run_starts(cut[best])]]
        return moved
