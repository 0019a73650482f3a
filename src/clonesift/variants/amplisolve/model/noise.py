"""Estimate the background error rate of each site, strand and allele from a panel of normals."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from clonesift.core.arrays import Bools, Floats
from clonesift.core.sites import UNKNOWN, Sites
from clonesift.counting.result import DELETION, Counts
from clonesift.variants.amplisolve.options import PanelOptions
from clonesift.variants.model.panel import Panel, blank_panel


def is_deep_enough(normal: Counts, options: PanelOptions) -> Bools:
    """Mark the sites at which both of a normal's strands have the depth that the panel asks for."""
    forward, reverse = normal.strand_depth.T
    return np.asarray(np.minimum(forward, reverse) >= options.min_depth)


def fit_noise(sites: Sites, normals: Iterable[Counts], options: PanelOptions) -> Panel:
    """Return a panel at `sites`, with `error`, `highest`, `noise_reads` and `noise_depth` filled in.

    Each normal must have exactly those sites. They are taken one at a time, so memory does not grow with
    their number. With no normals, every error rate is `options.default_error`.
    """
    panel = blank_panel(sites)
    unusable_normals = np.zeros((len(sites), 4), np.int32)
    all_normals = 0
    for normal in normals:
        all_normals += 1
        vaf = normal.fractions  # (site, base)
        # docs/amplisolve.md, eq. 1
        is_usable = is_deep_enough(normal, options)[:, None] & (vaf <= options.max_normal_fraction)
        unusable_normals += ~is_usable
        # Kleftogiannis et al. 2019, eq. 1a
        panel.noise_reads[:] += normal.reads[:, :, :DELETION] * is_usable[:, None, :]
        # Kleftogiannis et al. 2019, eq. 1b
        panel.noise_depth[:] += normal.strand_depth[:, :, None] * is_usable[:, None, :]
        np.maximum(panel.highest, vaf * is_usable, out=panel.highest)
    if not all_normals:
        return with_error_rates(panel, np.full(panel.error.shape, options.default_error))

    # Kleftogiannis et al. 2019, eq. 1, which is docs/amplisolve.md, eq. 2
    error = panel.noise_reads / np.maximum(panel.noise_depth, 1) + options.pseudocount
    is_callable = unusable_normals / all_normals < options.max_unusable
    return with_error_rates(panel, error * is_callable[:, None, :])


def with_error_rates(panel: Panel, error: Floats) -> Panel:
    """Return the panel with the rates `error` (site, strand, base) for its alternative alleles.

    The reference base, and every base of a site whose reference is unknown, get 0, which means not callable.
    """
    is_alternative = (panel.ref[:, None] != np.arange(4)) & (panel.ref[:, None] != UNKNOWN)
    return replace(panel, error=error * is_alternative[:, None, :])
