"""Copy number from total intensity, where none is given."""

from collections.abc import Iterator

import numpy as np

from clonesift.bcrgt.model.snp_arrays import DIPLOID, CopySegment, Probes, state_of_total
from clonesift.bcrgt.options import BcrgtOptions
from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.sex import sex_chromosomes

_BIN_SNPS, _MOST_BINS = 10, 25_000
_FEWEST_REFERENCES = 3
_LEVELS = np.concatenate([[-3, -2, -1.3, -1], np.arange(-16, 13) / 20, [0.8, 1.1]])
_STEP_COST = 10.0  # Nats.
_FARTHEST = 4.0  # A bin further from a level, in standard deviations, costs no more.
_UNIT = 1e-4  # Ratios are added up as whole numbers of this, so that their order plays no part.
_MALE_DEFICIT = 0.2  # A man's X is at least this much dimmer, in log2, and a woman's Y.


def state_of_ratio(log_ratio: float, options: BcrgtOptions) -> int:
    bounds = options.deletion_log_ratio, options.loss_log_ratio, options.gain_log_ratio
    return state_of_total(sum(log_ratio > bound for bound in bounds))


def brightness(totals: Floats) -> Floats:
    """Each array's level in `totals` (SNP, sample). Left in, it makes the median just the middle array."""
    seen = np.ma.masked_invalid(totals)
    return np.array([np.median(own.compressed()) if own.count() else 0 for own in seen.T - seen.mean(axis=1)])


class Ratios:
    """Each sample's log ratios of total intensity, in bins of neighbouring SNPs."""

    def __init__(self, probes: Probes, normal_of: Ints) -> None:
        """`normal_of` has each sample's paired normal, or -1."""
        self._normal_of = normal_of
        self._references = np.setdiff1d(normal_of, -1)
        if len(self._references) < _FEWEST_REFERENCES:
            self._references = np.flatnonzero(normal_of < 0)
        order = np.lexsort((probes.position, probes.contig))
        order = order[probes.contig[order] != ""]
        contigs = probes.contig[order]
        ranks = np.arange(len(order)) - np.searchsorted(contigs, contigs)
        opens = ranks % max(_BIN_SNPS, len(order) // _MOST_BINS) == 0
        self._bin = np.full(len(probes), -1)
        self._bin[order] = opens.cumsum() - 1
        self._firsts, self._lasts = probes[order[opens]], probes[order[np.roll(opens, -1)]]
        self._sums, self._counts = np.zeros((2, opens.sum() + 1, len(normal_of)), np.int32)

    def add(self, rows: slice, totals: Floats) -> None:
        """`totals` (SNP, sample) are logarithms. Ratios are to the paired normal, or the normals' median."""
        own = np.sort(totals[:, self._references], axis=1)
        count = np.isfinite(own).sum(axis=1, keepdims=True)
        median = np.take_along_axis(own, np.hstack([(count - 1) // 2, count // 2]), axis=1).mean(
            axis=1, keepdims=True
        )
        median[count < _FEWEST_REFERENCES] = np.nan
        ratios = np.clip(totals - np.where(self._normal_of < 0, median, totals[:, self._normal_of]), -10, 10)
        np.add.at(self._sums, self._bin[rows], np.rint(np.nan_to_num(ratios) / _UNIT).astype(np.int32))
        np.add.at(self._counts, self._bin[rows], np.isfinite(ratios))

    def segments(self, options: BcrgtOptions, has_two_x: Bools) -> list[list[CopySegment]]:
        """For each sample, those that have changed."""
        firsts, is_seen = self._firsts, self._counts[:-1] > 0
        ratios = self._sums[:-1] * _UNIT / np.maximum(self._counts[:-1], 1)
        found: list[list[CopySegment]] = [[] for _ in self._normal_of]
        is_autosomal = firsts.is_autosomal
        if is_autosomal.sum() < 2 * _BIN_SNPS:
            return found
        ratios = (ratios - _modes(ratios[is_autosomal])) * is_seen
        # Waves show only at the longer lag. Where segments are few bins long, their steps swell it.
        near, far = (
            np.median(abs(ratios[is_autosomal][lag:] - ratios[is_autosomal][:-lag]), axis=0) for lag in (1, 3)
        )
        weights = is_seen / (1.05 * np.minimum(far, 1.2 * near) + 0.01)  # One over a bin's noise.
        is_x, is_y = sex_chromosomes(firsts.contig)
        men = self._level_x(ratios, is_x, has_two_x)
        contigs = [
            np.flatnonzero(firsts.contig == name) for name in np.unique(firsts.contig[is_autosomal | is_x])
        ]
        for rows in contigs:
            ratios[rows] = _run_medians(ratios[rows], _viterbi(ratios[rows], weights[rows]))
        ratios -= _modes(ratios[is_autosomal])  # It is sharper now.
        for rows in contigs:
            for sample, own in enumerate(found):
                own += self._changed(rows, ratios[rows, sample], options)
        for contig in np.unique(firsts.contig[is_y]).tolist() if men.any() else ():
            for own, is_male in zip(found, men.tolist(), strict=True):
                own.append(
                    CopySegment(contig, 0, int(self._lasts.position[is_y].max()) + 1, state_of_total(is_male))
                )
        return found

    def _level_x(self, ratios: Floats, is_x: Bools, has_two_x: Bools) -> Bools:
        """Make the ratios on X those to a woman's, if there is one. Returns who has one X."""
        if not is_x.any():
            return np.zeros(len(self._normal_of), bool)
        is_paired, are_women = self._normal_of >= 0, has_two_x[self._references]
        if are_women.any():
            ratios[np.ix_(is_x, ~is_paired)] -= np.median(
                ratios[is_x][:, self._references[are_women]], axis=1
            )[:, None]
        men = np.median(ratios[is_x], axis=0) < -_MALE_DEFICIT
        men[is_paired] = men[self._normal_of[is_paired]]
        ratios[np.ix_(is_x, is_paired & men)] += ratios[np.ix_(is_x, self._normal_of[is_paired & men])]
        return np.asarray(men)

    def _changed(self, rows: Ints, ratios: Floats, options: BcrgtOptions) -> Iterator[CopySegment]:
        for run in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(ratios)) + 1):
            if (state := state_of_ratio(float(ratios[run[0]]), options)) != DIPLOID:
                first, last = rows[run[0]], rows[run[-1]]
                start, end = int(self._firsts.position[first]), int(self._lasts.position[last]) + 1
                yield CopySegment(str(self._firsts.contig[first]), start, end, state)


def is_heterozygous_on_x(probes: Probes, points: Floats) -> Bools:
    """Who has many points of X in the middle band. Brightness would take a gain of X for the only woman."""
    contrast, is_x = points[..., 1] - points[..., 0], sex_chromosomes(probes.contig)[0]
    low, high = np.nanquantile(contrast, [0.12, 0.88])
    is_middle = abs(contrast - (low + high) / 2) < (high - low) / 8
    return np.asarray(2 * is_middle[is_x].sum(axis=0) > is_x.sum() * is_middle.mean(axis=0))


def _run_medians(ratios: Floats, levels: Ints) -> Floats:
    medians = ratios.copy()
    for column, own in zip(medians.T, levels.T, strict=True):
        for run in np.split(column, np.flatnonzero(np.diff(own)) + 1):
            run[:] = np.median(run)
    return medians


def _modes(ratios: Floats) -> Floats:
    """Each column's commonest level: the middle of the narrowest stretch that has a third of its values."""
    ordered, third = np.sort(ratios, axis=0), len(ratios) // 3
    starts = (ordered[third:] - ordered[:-third]).argmin(axis=0)
    return np.asarray(ordered[starts + third // 2, np.arange(ratios.shape[1])])


def _viterbi(ratios: Floats, weights: Floats) -> Ints:
    """(bin, sample): the levels that fit best, where each step has a cost."""
    costs, samples = np.zeros((ratios.shape[1], len(_LEVELS))), np.arange(ratios.shape[1])
    bests, steps = np.empty(ratios.shape, np.int64), np.empty((*ratios.shape, len(_LEVELS)), bool)
    for row, (own, weight) in enumerate(zip(ratios[..., None], weights[..., None], strict=True)):
        stepped = costs.min(axis=1, keepdims=True) + _STEP_COST
        steps[row] = stepped < costs
        costs = np.minimum(costs, stepped) + np.minimum(((own - _LEVELS) * weight) ** 2, _FARTHEST**2) / 2
        bests[row] = costs.argmin(axis=1)
    for row in range(len(ratios) - 1, 0, -1):
        bests[row - 1] = np.where(steps[row, samples, bests[row]], bests[row - 1], bests[row])
    return bests
