"""Background error by position, strand and allele (Kleftogiannis et al. 2019, eq. 1)."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from clonesift.core.arrays import Bools, Floats
from clonesift.core.sites import UNKNOWN, Sites
from clonesift.counting.result import DELETION, Counts
from clonesift.variants.amplisolve.options import PanelOptions
from clonesift.variants.model.panel import NO_PANEL, Panel


def is_deep_enough(normal: Counts, options: PanelOptions) -> Bools:
    forward, reverse = normal.strand_depth.T
    return np.asarray(np.minimum(forward, reverse) >= options.min_depth)


def fit_noise(sites: Sites, normals: Iterable[Counts], options: PanelOptions) -> Panel:
    """The panel at `sites`, less their context. Normals have those sites, and are held one at a time."""
    panel = replace(NO_PANEL.at(sites.positions), contig=sites.contig, ref=sites.ref)
    unusable = np.zeros((len(sites), 4), np.int32)
    count = 0
    for normal in normals:
        count += 1
        fraction = normal.fractions
        usable = is_deep_enough(normal, options)[:, None] & (fraction <= options.max_normal_fraction)
        unusable += ~usable
        panel.noise_reads[:] += normal.reads[:, :, :DELETION] * usable[:, None, :]
        panel.noise_depth[:] += normal.strand_depth[:, :, None] * usable[:, None, :]
        np.maximum(panel.highest, fraction * usable, out=panel.highest)
    if not count:
        return with_error(panel, np.full(panel.error.shape, options.default_error))
    error = panel.noise_reads / np.maximum(panel.noise_depth, 1) + options.pseudocount
    return with_error(panel, error * (unusable / count < options.max_unusable)[:, None, :])


def with_error(panel: Panel, error: Floats) -> Panel:
    """Only an alternative to a known reference base can be callable."""
    is_alternative = (panel.ref[:, None] != np.arange(4)) & (panel.ref[:, None] != UNKNOWN)
    return replace(panel, error=error * is_alternative[:, None, :])
