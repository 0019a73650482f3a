"""What AmpliSolve could have called at each site, which tells an absent variant from an uncovered one."""

import numpy as np

from clonesift.core.arrays import Floats, Ints
from clonesift.core.sites import UNKNOWN
from clonesift.counting.result import Counts
from clonesift.variants.amplisolve.model.caller import callable_alleles
from clonesift.variants.amplisolve.model.tails import reads_for_q
from clonesift.variants.amplisolve.options import AmpliSolveOptions
from clonesift.variants.model.panel import Panel

# The values of the sites table's `status`, in order of precedence.
STATUSES = ("unknown_reference", "deletion", "one_strand", "low_depth", "no_error_rate", "callable")


def site_status(counts: Counts, panel: Panel, options: AmpliSolveOptions) -> Ints:
    """Return, for each site, the index of the first of `STATUSES` that applies to it."""
    deep_strands = (counts.strand_depth > options.min_depth).sum(axis=1)
    applies = {
        "unknown_reference": counts.ref == UNKNOWN,
        "deletion": counts.deleted(options.max_deletion_fraction),
        "one_strand": deep_strands == 1,
        "low_depth": deep_strands == 0,
        "no_error_rate": ~callable_alleles(counts, panel, options).any(axis=1),
        "callable": np.ones(len(counts), bool),
    }
    return np.asarray(np.argmax([applies[status] for status in STATUSES], axis=0))


def detection_limits(counts: Counts, panel: Panel, options: AmpliSolveOptions) -> Floats:
    """Return the lowest VAF that, seen on both strands, escapes `LowQ` and `LowSupportingReads`.

    The result is (site, base), with NaN for an allele that cannot be called.
    """
    is_deleted = counts.deleted(options.max_deletion_fraction)
    has_limit = callable_alleles(counts, panel, options) & ~is_deleted[:, None]
    rows, alt = np.nonzero(has_limit)

    # docs/amplisolve.md, eq. 7
    depth = counts.strand_depth[rows]  # (allele, strand)
    expected_errors = depth * panel.error[rows, :, alt]
    reads_needed = np.maximum(reads_for_q(options.low_q, expected_errors), options.min_reads)
    limits = np.full(has_limit.shape, np.nan)
    limits[has_limit] = (reads_needed / depth).max(axis=1)
    return limits
