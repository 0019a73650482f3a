"""What could have been called at each site, which tells "absent" from "not covered"."""

import numpy as np

from clonesift.core.arrays import Floats, Ints
from clonesift.core.sites import UNKNOWN
from clonesift.counting.result import Counts
from clonesift.variants.amplisolve.model.caller import callable_alleles
from clonesift.variants.amplisolve.model.tails import reads_for_q
from clonesift.variants.amplisolve.options import AmpliSolveOptions
from clonesift.variants.model.panel import Panel

STATUSES = ("unknown_reference", "deletion", "one_strand", "low_depth", "no_error_rate", "callable")


def site_status(counts: Counts, panel: Panel, options: AmpliSolveOptions) -> Ints:
    """For each site, the number of the first of STATUSES that holds."""
    deep_strands = (counts.strand_depth > options.min_depth).sum(axis=1)
    holds = [
        counts.ref == UNKNOWN,
        counts.deleted(options.max_deletion_fraction),
        deep_strands == 1,
        deep_strands == 0,
        ~callable_alleles(counts, panel, options).any(axis=1),
        np.ones(len(counts), bool),
    ]
    return np.asarray(np.argmax(holds, axis=0))


def detection_limits(counts: Counts, panel: Panel, options: AmpliSolveOptions) -> Floats:
    """(site, base): the lowest fraction, seen on both strands, that escapes LowQ and LowSupportingReads."""
    tested = (
        callable_alleles(counts, panel, options) & ~counts.deleted(options.max_deletion_fraction)[:, None]
    )
    rows, alt = np.nonzero(tested)
    depth = counts.strand_depth[rows]
    reads = np.maximum(reads_for_q(options.low_q, depth * panel.error[rows, :, alt]), options.min_reads)
    limits = np.full(tested.shape, np.nan)
    limits[tested] = (reads / depth).max(axis=1)
    return limits
