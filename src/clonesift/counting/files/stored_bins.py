"""The columns in which bins of depth are stored, in a sample's counts and in a panel of normals."""

from dataclasses import replace

import numpy as np

from clonesift.core.sites import Sites
from clonesift.counting.depth_bins import NO_COUNTED_BINS, CountedBins
from clonesift.io.stored import Columns, StoredTable


def stored_bins(samples: int = 1) -> StoredTable[CountedBins]:
    """Describe a table for writing the bins of so many samples. It reads those of any number."""
    empty = replace(NO_COUNTED_BINS, fragments=np.empty((0, samples), np.float32))
    return StoredTable("bins", empty, _to_columns, _from_columns)


def _to_columns(bins: CountedBins) -> Columns:
    fragments = bins.fragments.astype(np.float32).T
    return {
        "end": bins.ends.astype(np.int32),
        "on_target": bins.on_target.astype(np.uint8),
        "length": bins.length.astype(np.int32),
        "gc": bins.gc.astype(np.float32),
        **{f"fragments_{number}": column for number, column in enumerate(fragments, 1)},
    }


def _from_columns(sites: Sites, columns: Columns) -> CountedBins:
    return CountedBins(
        **vars(sites),
        ends=columns["end"].astype(np.int64),
        on_target=columns["on_target"] != 0,
        length=columns["length"].astype(np.int64),
        gc=columns["gc"],
        fragments=np.column_stack([columns[name] for name in columns if name.startswith("fragments_")]),
    )
