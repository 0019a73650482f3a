"""The read filters, and the tally of how many reads each one removes."""

from collections import Counter

import numpy as np

from clonesift.core.arrays import Bools
from clonesift.core.reads import Flag, Reads
from clonesift.counting.options import CountOptions

COUNTED = "counted"


def failed_filters(reads: Reads, options: CountOptions) -> dict[str, Bools]:
    """Return for each filter the reads that fail it."""
    paired = reads.flagged(Flag.PAIRED)
    return {
        "secondary": reads.flagged(Flag.SECONDARY),
        # A supplementary alignment of one mate may overlap the other, and the fragment would count twice.
        "supplementary": reads.flagged(Flag.SUPPLEMENTARY) & paired & (not options.count_mates_twice),
        "qc_fail": reads.flagged(Flag.QC_FAIL),
        "duplicate": reads.flagged(Flag.DUPLICATE) & (not options.keep_duplicates),
        "improper_pair": paired & ~reads.flagged(Flag.PROPER_PAIR) & (not options.keep_improper_pairs),
        "low_mapping_quality": reads.table["mapping_quality"] < options.min_mapping_quality,
    }


def filter_reads(reads: Reads, options: CountOptions, filter_reasons: Counter[str]) -> Reads:
    """Return the reads that pass every filter.

    Each read is tallied in `filter_reasons`, under the first filter that it fails or else under COUNTED.
    """
    kept = np.ones(len(reads), bool)
    for reason, failed in failed_filters(reads, options).items():
        filter_reasons[reason] += int(np.count_nonzero(failed & kept))
        kept &= ~failed
    filter_reasons[COUNTED] += int(np.count_nonzero(kept))
    return reads.select(kept)
