"""Derive copy number from total intensity, for the samples that have no segments.

The paper takes copy number as given, so this method and its constants were chosen by us.
"""

from collections.abc import Iterator

import numpy as np

from clonesift.bcrgt.model.scaling import row_medians
from clonesift.bcrgt.model.shared_prior import HOMOZYGOUS_QUANTILES
from clonesift.bcrgt.model.snp_arrays import DIPLOID, CopySegment, Probes, state_of_total
from clonesift.bcrgt.options import BcrgtOptions
from clonesift.core.arrays import Bools, Floats, Ints

_MIN_BIN_SNPS = 10
_TARGET_BINS = 25_000  # A denser array gets larger bins, which bounds time and memory.
_MIN_AUTOSOMAL_BINS = 20  # With fewer, neither the baseline nor the noise can be estimated.
_MIN_REFERENCES = 3  # The median of fewer arrays would follow one array's changes.
# The log2 ratios that the Viterbi path may take. They are 0.05 apart where the thresholds lie.
_LEVELS = np.concatenate([[-3, -2, -1.3, -1], np.arange(-16, 13) / 20, [0.8, 1.1]])
_BREAKPOINT_COST = 10.0  # In units of log likelihood.
_MAX_Z_SCORE = 4.0  # A bin further from a level costs no more, so one outlier cannot pay for a breakpoint.
# Ratios are clipped, and summed as whole multiples of the unit, so that the order of the SNPs plays no part.
_MAX_LOG_RATIO, _RATIO_UNIT = 10, 1e-4
_MALE_X_DEFICIT = 0.2  # One X is at least this much dimmer than two, in log2.


def state_of_ratio(log_ratio: float, options: BcrgtOptions) -> int:
    """Return the copy state of a segment's log2 ratio: each threshold that it exceeds adds a copy."""
    thresholds = options.deletion_log_ratio, options.loss_log_ratio, options.gain_log_ratio
    return state_of_total(sum(log_ratio > threshold for threshold in thresholds))


def array_brightness(log_totals: Floats) -> Floats:
    """Return each array's median difference (sample,) from the SNPs' means of `log_totals` (SNP, sample).

    Unless this is subtracted, the median over the reference arrays is always the same array's value.
    """
    observed = np.ma.masked_invalid(log_totals)
    differences = observed.T - observed.mean(axis=1)
    return np.array([np.median(row.compressed()) if row.count() else 0 for row in differences])


def is_heterozygous_on_x(is_x: Bools, points: Floats) -> Bools:
    """Tell which samples have two X chromosomes, from their `points` (SNP, sample, 2) and `is_x` (SNP,).

    Their rate of points in the AB band is on X over half of what it is overall. Total intensity would not
    serve: in a batch of men, it would take a tumour with a gain of X for the only woman.
    """
    contrast = points[..., 1] - points[..., 0]
    aa_contrast, bb_contrast = np.nanquantile(contrast, HOMOZYGOUS_QUANTILES)
    is_in_ab_band = abs(contrast - (aa_contrast + bb_contrast) / 2) < (bb_contrast - aa_contrast) / 8
    expected_on_x = is_x.sum() * is_in_ab_band.mean(axis=0)
    return np.asarray(2 * is_in_ab_band[is_x].sum(axis=0) > expected_on_x)


class BinnedLogRatios:
    """Each sample's log2 ratios of total intensity, averaged in bins of neighbouring SNPs."""

    def __init__(self, probes: Probes, normal_of: Ints) -> None:
        """`normal_of` (sample,) has the index of each sample's paired normal, or -1."""
        self._normal_of = normal_of
        self._references = np.setdiff1d(normal_of, -1)
        if len(self._references) < _MIN_REFERENCES:
            self._references = np.flatnonzero(normal_of < 0)

        order = np.lexsort((probes.position, probes.contig))
        order = order[probes.contig[order] != ""]
        contigs = probes.contig[order]
        rank_in_contig = np.arange(len(order)) - np.searchsorted(contigs, contigs)
        starts_bin = rank_in_contig % max(_MIN_BIN_SNPS, len(order) // _TARGET_BINS) == 0
        self._first_probes = probes[order[starts_bin]]
        self._is_autosomal, self._is_x, self._is_y = (
            is_chosen[order[starts_bin]] for is_chosen in (probes.is_autosomal, *probes.on_x_and_y)
        )
        self._last_probes = probes[order[np.roll(starts_bin, -1)]]
        # Unplaced probes go to bin -1, an extra one at the end that is never read.
        self._bin_of_probe = np.full(len(probes), -1)
        self._bin_of_probe[order] = starts_bin.cumsum() - 1
        self._sums, self._counts = np.zeros((2, starts_bin.sum() + 1, len(normal_of)), np.int32)

    def add(self, rows: slice, log_totals: Floats) -> None:
        """Add the probes in `rows`, whose `log_totals` (SNP, sample) are corrected for array brightness."""
        # docs/bcrgt.md, eq. 24
        references = log_totals[:, self._references]
        median = row_medians(references)
        median[np.isfinite(references).sum(axis=1) < _MIN_REFERENCES] = np.nan
        baseline = np.where(self._normal_of < 0, median[:, None], log_totals[:, self._normal_of])
        ratios = np.clip(log_totals - baseline, -_MAX_LOG_RATIO, _MAX_LOG_RATIO)

        bins = self._bin_of_probe[rows]
        np.add.at(self._sums, bins, np.rint(np.nan_to_num(ratios) / _RATIO_UNIT).astype(np.int32))
        np.add.at(self._counts, bins, np.isfinite(ratios))

    def segments(self, options: BcrgtOptions, has_two_x: Bools) -> tuple[list[list[CopySegment]], Bools]:
        """Return each sample's segments that are not diploid, and whether it has a copy-number change.

        A man's single X and Y, and a woman's missing Y, are segments but no change. `has_two_x` is (sample,).
        """
        segments: list[list[CopySegment]] = [[] for _ in self._normal_of]
        contigs, is_autosomal, is_x, is_y = (
            self._first_probes.contig,
            self._is_autosomal,
            self._is_x,
            self._is_y,
        )
        if is_autosomal.sum() < _MIN_AUTOSOMAL_BINS:
            return segments, np.zeros(len(segments), bool)

        # These three are (bin, sample). An array's commonest level counts as two copies.
        has_data = self._counts[:-1] > 0
        ratios = self._sums[:-1] * _RATIO_UNIT / np.maximum(self._counts[:-1], 1)
        ratios = (ratios - _modes(ratios[is_autosomal])) * has_data
        weights = has_data / _bin_noise(ratios[is_autosomal])
        is_male = self._rebase_x(ratios, is_x, has_two_x)

        bins_by_contig = [np.flatnonzero(contigs == name) for name in np.unique(contigs[is_autosomal | is_x])]
        for bins in bins_by_contig:
            ratios[bins] = _segment_medians(ratios[bins], _viterbi(ratios[bins], weights[bins]))
        ratios -= _modes(ratios[is_autosomal])  # The mode is sharper now that the bins are smoothed.
        for bins in bins_by_contig:
            for sample, found in enumerate(segments):
                found += self._changed_segments(bins, ratios[bins, sample], options)
        single_x = {(contig, state_of_total(1)) for contig in contigs[is_x].tolist()}
        is_changed = [
            any(not is_man or (segment.contig, segment.state) not in single_x for segment in found)
            for found, is_man in zip(segments, is_male.tolist(), strict=True)
        ]

        # Y is not segmented. If the batch has a man, men get one copy of it and women none.
        if is_male.any():
            for contig in np.unique(contigs[is_y]).tolist():
                end = int(self._last_probes.position[is_y].max()) + 1
                for found, has_y in zip(segments, is_male.tolist(), strict=True):
                    found.append(CopySegment(contig, 0, end, state_of_total(has_y)))
        return segments, np.array(is_changed)

    def _rebase_x(self, ratios: Floats, is_x: Bools, has_two_x: Bools) -> Bools:
        """Make `ratios` (bin, sample) on X relative to two copies, in place. Returns which samples are male.

        That needs a woman among the references. A paired tumour has the sex of its normal.
        """
        if not is_x.any():
            return np.zeros(len(self._normal_of), bool)
        is_paired = self._normal_of >= 0
        women = self._references[has_two_x[self._references]]
        if len(women):
            ratios[np.ix_(is_x, ~is_paired)] -= np.median(ratios[is_x][:, women], axis=1)[:, None]
        is_male = np.median(ratios[is_x], axis=0) < -_MALE_X_DEFICIT
        is_male[is_paired] = is_male[self._normal_of[is_paired]]
        # A man's tumour was compared with his normal's single X, so the normal's own ratio is added.
        is_male_tumour = is_paired & is_male
        ratios[np.ix_(is_x, is_male_tumour)] += ratios[np.ix_(is_x, self._normal_of[is_male_tumour])]
        return np.asarray(is_male)

    def _changed_segments(self, bins: Ints, ratios: Floats, options: BcrgtOptions) -> Iterator[CopySegment]:
        """Yield the runs that are not diploid among one sample's smoothed `ratios` in one contig's `bins`."""
        for run in np.split(np.arange(len(bins)), _change_points(ratios)):
            state = state_of_ratio(float(ratios[run[0]]), options)
            if state != DIPLOID:
                first, last = bins[run[0]], bins[run[-1]]
                start, end = (
                    int(self._first_probes.position[first]),
                    int(self._last_probes.position[last]) + 1,
                )
                yield CopySegment(str(self._first_probes.contig[first]), start, end, state)


def _bin_noise(ratios: Floats) -> Floats:
    """Estimate each sample's standard deviation from the differences between its `ratios` (bin, sample)."""
    at_lag_1 = np.median(abs(ratios[1:] - ratios[:-1]), axis=0)
    at_lag_3 = np.median(abs(ratios[3:] - ratios[:-3]), axis=0)
    # Genomic waves show only at the longer lag. But short segments inflate that, so it is capped.
    median_difference = np.minimum(at_lag_3, 1.2 * at_lag_1)
    # The median absolute difference of two normal values is 1 / 1.05 standard deviations.
    return np.asarray(1.05 * median_difference + 0.01)


def _change_points(values: Floats | Ints) -> Ints:
    return np.flatnonzero(np.diff(values)) + 1


def _segment_medians(ratios: Floats, levels: Ints) -> Floats:
    """Replace each of `ratios` (bin, sample) by the median over its run of equal `levels` (bin, sample)."""
    medians = ratios.copy()
    for column, path in zip(medians.T, levels.T, strict=True):
        for run in np.split(column, _change_points(path)):
            run[:] = np.median(run)
    return medians


def _modes(ratios: Floats) -> Floats:
    """Return each column's mode: the median of the narrowest interval that holds a third of its values."""
    ordered, third = np.sort(ratios, axis=0), len(ratios) // 3
    starts = (ordered[third:] - ordered[:-third]).argmin(axis=0)
    return np.asarray(ordered[starts + third // 2, np.arange(ratios.shape[1])])


def _viterbi(ratios: Floats, weights: Floats) -> Ints:
    """Return each sample's cheapest path, as indices (bin, sample) into `_LEVELS`.

    `ratios` (bin, sample) are those of one contig, and `weights` are one over their standard deviations.
    """
    # docs/bcrgt.md, eq. 25
    bins, samples = ratios.shape
    costs = np.zeros((samples, len(_LEVELS)))  # Of the cheapest path so far that ends at each level.
    path = np.empty((bins, samples), np.int64)
    is_breakpoint = np.empty((bins, samples, len(_LEVELS)), bool)
    for row in range(bins):
        cost_after_break = costs.min(axis=1, keepdims=True) + _BREAKPOINT_COST
        is_breakpoint[row] = cost_after_break < costs
        z_scores = (ratios[row, :, None] - _LEVELS) * weights[row, :, None]
        costs = np.minimum(costs, cost_after_break) + np.minimum(z_scores**2, _MAX_Z_SCORE**2) / 2
        path[row] = costs.argmin(axis=1)

    # Going back, a path keeps its level, but at a breakpoint it takes the level that was cheapest there.
    columns = np.arange(samples)
    for row in range(bins - 1, 0, -1):
        path[row - 1] = np.where(is_breakpoint[row, columns, path[row]], path[row - 1], path[row])
    return path
