"""The noise of an assay, as a panel of normal samples shows it."""

from dataclasses import dataclass

import numpy as np

from clonesift.core.arrays import Bools, Bytes, Floats, Ints
from clonesift.core.sites import Sites


@dataclass(frozen=True)
class Panel(Sites):
    # For AmpliSolve, from the normals that its paper takes to be usable.
    error: Floats  # (site, strand, base): the rate to test against, or 0 where the allele is not callable
    highest: Floats  # (site, base): the highest fraction that is still noise in any normal
    noise_reads: Ints  # (site, strand, base): the allele's reads in the usable normals
    noise_depth: Ints  # (site, strand, base): the depth of those normals
    amplicon_edge: Bools  # (site,): in more than one amplicon
    flanks: Bytes  # (site, base): how often each base stands among the reference's ten on either side
    # For sift, from every normal that does not carry the allele.
    background_reads: Ints  # (site, strand, base)
    background_depth: Ints  # (site, strand, base)
    spread: Floats  # (site, strand, base): the squared coefficient of variation between them, if it is clear
    raised: Floats  # (site, base): the highest fraction in a normal that stands apart from the noise, or 0
    normals: Ints  # (site,): those that have reads here


NO_PANEL = Panel(
    "",
    np.empty(0, np.int64),
    np.empty(0, np.uint8),
    error=np.empty((0, 2, 4)),
    highest=np.empty((0, 4)),
    noise_reads=np.empty((0, 2, 4), np.int64),
    noise_depth=np.empty((0, 2, 4), np.int64),
    amplicon_edge=np.empty(0, bool),
    flanks=np.empty((0, 4), np.uint8),
    background_reads=np.empty((0, 2, 4), np.int64),
    background_depth=np.empty((0, 2, 4), np.int64),
    spread=np.empty((0, 2, 4), np.float32),
    raised=np.empty((0, 4), np.float32),
    normals=np.empty(0, np.int32),
)
