"""The read filters, and the tally of how many reads each one removes."""

from collections import Counter

import numpy as np

from clonesift.core.arrays import Bools
from clonesift.core.reads import Flag, Reads
from clonesift.counting.options import CountOptions

COUNTED = "counted"


def filter_reads(reads: Reads, options: CountOptions, filter_reasons: Counter[str]) -> Reads:
    """Return the reads that pass every filter, and tally them as `passes_filters` does."""
    return reads.select(passes_filters(reads, options, filter_reasons))


def passes_filters(reads: Reads, options: CountOptions, filter_reasons: Counter[str]) -> Bools:
    """Tell which reads pass every filter.

    Each read is tallied in `filter_reasons`, under the first filter that it fails or else under COUNTED.
    """
    paired = reads.flagged(Flag.PAIRED)
    failures: dict[str, Bools] = {
        "secondary": reads.flagged(Flag.SECONDARY),
        # A supplementary alignment of one mate may overlap the other, and the fragment would count twice.
        "supplementary": reads.flagged(Flag.SUPPLEMENTARY) & paired & (not options.count_mates_twice),
        "qc_fail": reads.flagged(Flag.QC_FAIL),
        "duplicate": reads.flagged(Flag.DUPLICATE) & (not options.keep_duplicates),
        "improper_pair": paired & ~reads.flagged(Flag.PROPER_PAIR) & (not options.keep_improper_pairs),
        "low_mapping_quality": reads.table["mapping_quality"] < options.min_mapping_quality,
    }
    kept = np.ones(len(reads), bool)
    for reason, failed in failures.items():
        filter_reasons[reason] += int(np.count_nonzero(failed & kept))
        kept &= ~failed
    filter_reasons[COUNTED] += int(np.count_nonzero(kept))
    return kept
