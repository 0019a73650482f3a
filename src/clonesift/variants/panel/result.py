"""A summary of a panel of normals, as the report shows it."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Floats
from clonesift.core.histogram import Histogram
from clonesift.core.sites import SiteFile
from clonesift.variants.model.panel import Panel


class PanelNoise(NamedTuple):
    """The error rates of the twelve substitutions on each strand. A rate that was never observed is NaN."""

    normals: int
    is_stranded: bool
    mean: Floats  # (ref, alt, strand): over all sites
    highest: Floats  # (ref, alt, strand): the rate that one site in a hundred exceeds
    warnings: Sequence[str]


def summarise_noise(panel: SiteFile[Panel]) -> PanelNoise | None:
    """Go over a panel block by block. The original AmpliSolve's table has no counts, and gives None."""
    if panel.about.get("original"):
        return None
    substitutions = [(ref, alt, strand) for ref, alt in permutations(range(4), 2) for strand in range(2)]
    total_reads, total_depth = np.zeros((2, 4, 4, 2))
    site_rates = {substitution: Histogram() for substitution in substitutions}
    for block in map(panel.load, range(len(panel.blocks))):
        for ref, alt, strand in substitutions:
            covered = (block.ref == ref) & (block.background_depth[:, strand, alt] > 0)
            reads = block.background_reads[covered, strand, alt]
            depth = block.background_depth[covered, strand, alt]
            total_reads[ref, alt, strand] += reads.sum()
            total_depth[ref, alt, strand] += depth.sum()
            site_rates[ref, alt, strand].add(reads / depth)
    highest = np.full((4, 4, 2), np.nan)
    for substitution, rates in site_rates.items():
        highest[substitution] = rates.quantile(0.99)
    mean = total_reads / np.where(total_depth > 0, total_depth, np.nan)
    about = panel.about
    return PanelNoise(len(about["fingerprints"]), about["stranded"], mean, highest, about["warnings"])
