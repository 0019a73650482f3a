"""The depth that a bin has with two copies, learnt from normal samples."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from clonesift.copy_number.segments.model.loci import CHI2_MEDIAN
from clonesift.core.arrays import Bools, Floats

# All of these are chosen by us.
_MIN_DEPTH = 0.05  # A bin below this share of its kind's median has too few reads to be used.
_HUBER_SDS = 2.0  # A normal that lies further from a bin's median, as by a germline deletion, counts less.
_MAX_WAVES, _BINS_PER_WAVE = 8, 50


@dataclass(frozen=True)
class DepthReference:
    depth: Floats  # (bin,): relative to the median of its kind, or NaN where the normals have too few reads.
    waves: Floats  # (wave, bin): the leading patterns in which the normals' log depths differ.
    spread: Floats  # (bin,): the normals' mean squared residual, over each one's typical one.

    @classmethod
    def of(cls, depths: Floats, kinds: list[Bools]) -> Self:
        """Combine `depths` (normal, bin), which are for two copies, and NaN where a normal has none."""
        size = depths.shape[1]
        depth, spread = np.full((2, size), np.nan)
        waves = np.zeros((min(len(depths) - 1, _MAX_WAVES, size // _BINS_PER_WAVE), size))
        for rows in kinds:
            # A library with no reads of this kind, such as one of amplicons off target, has no say in it.
            normals = depths[:, rows][(depths[:, rows] > 0).any(axis=1)]
            if not len(normals):
                continue
            normals /= np.nanmedian(np.where(normals > 0, normals, np.nan), axis=1, keepdims=True)
            is_usable = np.asarray(np.isfinite(normals).any(axis=0))
            is_usable[is_usable] = np.nanmedian(normals[:, is_usable], axis=0) > _MIN_DEPTH
            if not is_usable.any():
                continue
            usable = np.flatnonzero(rows)[is_usable]
            mean, residuals = _robust_mean(np.log(np.maximum(normals[:, is_usable], _MIN_DEPTH / 2)))
            depth[usable], spread[usable] = np.exp(mean), np.mean(residuals**2, axis=0)
            bounded = np.clip(residuals, -2 * _HUBER_SDS, 2 * _HUBER_SDS)
            patterns = np.linalg.eigh(bounded @ bounded.T)[1][:, :0:-1].T[: len(waves)]
            waves[: len(patterns), usable] = patterns @ bounded
        return cls(depth, waves, spread)


def _robust_mean(logs: Floats) -> tuple[Floats, Floats]:
    """Return each bin's mean of `logs` (normal, bin), and the residuals over each normal's typical one."""
    median = np.nanmedian(logs, axis=0)
    residuals, is_known = np.nan_to_num(logs - median), np.isfinite(logs)
    variance = np.median((residuals - residuals.mean(axis=0)) ** 2, axis=1, keepdims=True) / CHI2_MEDIAN
    # The floor keeps one normal from taking all the weight.
    sd = np.sqrt(np.maximum(variance, np.median(variance) / 2) + 1e-9)
    # docs/segments.md, eq. 11
    weights = is_known / sd**2 / np.maximum(abs(residuals) / sd / _HUBER_SDS, 1)
    shift = (weights * residuals).sum(axis=0) / weights.sum(axis=0)
    return median + shift, is_known * (residuals - shift) / sd
