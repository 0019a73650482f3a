"""Correcting the bins' depths for their biases, and learning how noisy each bin is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from clonesift.copy_number.segments.model.loci import run_of_row, run_starts
from clonesift.copy_number.segments.model.regression import bias_within, bin_variances, curve_columns
from clonesift.core.arrays import Bools, Floats, Ints

# All of these are chosen by us.
# Depths are compared as log(ratio + this), on which scale a deletion is about as noisy as a gain.
RATIO_OFFSET = 0.25
_MEGABASE = 1_000_000
# The GC content of megabases gets a line from so many of them, and a curve from so many.
_MEGABASES_FOR_LINE, _MEGABASES_FOR_CURVE = 20, 500
_FIRST_SEGMENT = 2**23  # Before any step is known, the curves are fitted within windows of these 8 Mb.
_MIN_RATIO = 0.05  # A lower bin has too few reads to inform a curve of log depth.
_HUBER_SDS = 2.5  # In a segment's mean, a bin counts as no further from it than this.


@dataclass(frozen=True)
class BinFeatures:
    """What a bin's bias and noise may depend on. Every array has the shape (bin,)."""

    locus: Ints  # of its middle, ascending
    width: Ints
    gc: Floats  # NaN if unknown
    is_off_target: Bools

    @property
    def kinds(self) -> list[Bools]:
        """The bins on target and those off target, as far as there are any."""
        return [rows for rows in (~self.is_off_target, self.is_off_target) if rows.any()]

    def relative(self, depth: Floats) -> Floats:
        """Return each bin's `depth` over the median of its kind."""
        relative = depth.astype(float)
        for rows in self.kinds:
            relative[rows] /= _typical(depth[rows])
        return relative

    def megabase_gc(self) -> Floats:
        """Return the GC content of the bins in the megabase around each."""
        bases = self.width * np.isfinite(self.gc)
        low, high = np.searchsorted(self.locus, [self.locus - _MEGABASE // 2, self.locus + _MEGABASE // 2])
        sums = np.cumsum([np.append(0, bases), np.append(0, bases * np.nan_to_num(self.gc))], axis=1)
        known, gc = sums[:, high] - sums[:, low]
        return np.where(known > 0, gc / np.maximum(known, 1), np.nan)


class Normaliser:
    """One sample's depth ratios, which `refit` corrects better as the segments become known.

    `ratio` (bin,) is the depth over that of the reference. The bias is a curve in GC content, in the bins'
    widths and in each of `curves`, and is linear in each of `waves`. The variance also follows `noise`.
    On- and off-target bins each have their own curves. `starts` are the bins at which segments are known to
    begin.
    """

    def __init__(
        self,
        ratio: Floats,
        bins: BinFeatures,
        starts: Ints,
        curves: Sequence[Floats] = (),
        waves: Sequence[Floats] = (),
        noise: Sequence[Floats] = (),
    ) -> None:
        self._bins, self._raw = bins, bins.relative(ratio)
        shared = [bins.gc, np.log(bins.width), *curves]
        megabases, megabase_gc = len(run_starts(bins.locus // _MEGABASE)), bins.megabase_gc()
        bias, self._noise_designs = [rows * 1.0 for rows in bins.kinds[1:]], []
        for rows in bins.kinds:
            bias += [column for feature in shared for column in curve_columns(feature, rows)]
            if megabases >= _MEGABASES_FOR_LINE:
                bias += curve_columns(megabase_gc, rows, bends=megabases >= _MEGABASES_FOR_CURVE)
            bias += [column for wave in waves for column in curve_columns(wave, rows, bends=False)]
            columns = [column[rows] for each in (*shared, *noise) for column in curve_columns(each, rows)]
            self._noise_designs.append(np.reshape(columns, (-1, rows.sum())))
        self._bias_design = np.reshape(bias, (-1, len(ratio)))
        self.ratio, self.bias = self._raw, np.ones(len(ratio))
        self._weigh()
        self.refit(np.union1d(starts, run_starts(bins.locus // _FIRST_SEGMENT)))

    @property
    def values(self) -> Floats:
        """The corrected ratios, on the scale on which `weights` are their inverse variances."""
        return np.asarray(np.log(self.ratio + RATIO_OFFSET))

    def refit(self, starts: Ints) -> None:
        """Fit the biases anew, within the segments that begin at the bins `starts`."""
        level = self.levels(starts)[run_of_row(starts, len(self.ratio))]
        weights = self.weights * (level / (level + RATIO_OFFSET)) ** 2 * (self._raw > _MIN_RATIO)
        log_ratio = np.log(np.maximum(self._raw, _MIN_RATIO))
        self.bias = np.exp(bias_within(log_ratio, weights, self._bias_design, starts))
        corrected = self._raw / self.bias
        self.ratio = corrected / _typical(corrected)
        self._weigh()

    def levels(self, starts: Ints) -> Floats:
        """Return each segment's mean ratio, in which outliers count less."""
        segment, weight = run_of_row(starts, len(self.ratio)), np.add.reduceat(self.weights, starts)
        values, reach = self.values, _HUBER_SDS / np.sqrt(self.weights)
        clipped = values
        for _ in range(4):
            centre = (np.add.reduceat(self.weights * clipped, starts) / weight)[segment]
            clipped = np.clip(values, centre - reach, centre + reach)
        # The mean is of the ratios themselves, as that of their logarithms is biased where reads are few.
        means = np.add.reduceat(self.weights * np.exp(clipped), starts) / weight
        return np.asarray(np.maximum(means - RATIO_OFFSET, 0))

    def _weigh(self) -> None:
        values = self.values
        self.weights = np.empty(len(values))
        for rows, design in zip(self._bins.kinds, self._noise_designs, strict=True):
            self.weights[rows] = 1 / bin_variances(values[rows], design)


def _typical(ratio: Floats) -> float:
    """Return the median of the bins that have reads."""
    return float(np.median(ratio[ratio > 0])) if (ratio > 0).any() else 1.0
