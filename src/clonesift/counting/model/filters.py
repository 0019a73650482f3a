"""Which reads are counted, and the tally of those that are not."""

from collections import Counter

import numpy as np

from clonesift.core.arrays import Bools
from clonesift.core.reads import Flag, Reads
from clonesift.counting.options import CountOptions

COUNTED = "counted"


def filter_reads(reads: Reads, options: CountOptions, fates: Counter[str]) -> Reads:
    """The reads to count. Each read is added to `fates` under COUNTED or the first filter that it fails."""
    paired = reads.flagged(Flag.PAIRED)
    failures: dict[str, Bools] = {
        "secondary": reads.flagged(Flag.SECONDARY),
        # A further piece of a mate may lie over the other mate, and the fragment would vote twice.
        "supplementary": reads.flagged(Flag.SUPPLEMENTARY) & paired & (not options.count_mates_twice),
        "qc_fail": reads.flagged(Flag.QC_FAIL),
        "duplicate": reads.flagged(Flag.DUPLICATE) & (not options.keep_duplicates),
        "improper_pair": paired & ~reads.flagged(Flag.PROPER_PAIR) & (not options.keep_improper_pairs),
        "low_mapping_quality": reads.table["mapping_quality"] < options.min_mapping_quality,
    }
    kept = np.ones(len(reads), bool)
    for reason, failed in failures.items():
        fates[reason] += int(np.count_nonzero(failed & kept))
        kept &= ~failed
    fates[COUNTED] += int(np.count_nonzero(kept))
    return reads.select(kept)
