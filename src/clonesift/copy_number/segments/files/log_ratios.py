"""Reading the gains and losses in a table of `graph segment`, for the report."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from clonesift.copy_number.segments.files.segments import read_segment_columns, segment_warnings
from clonesift.core.arrays import Floats, Ints
from clonesift.core.errors import InputError
from clonesift.io.text import leading_bytes

_COLUMNS = ("log2", "log2_se", "call")


@dataclass(frozen=True)
class LogRatios:
    """A tumour's segments with their depths against the normals. Every array has the shape (segment,)."""

    contig: NDArray[np.str_]
    start: Ints
    end: Ints
    log2: Floats  # NaN in a segment with no bin.
    log2_se: Floats
    call: NDArray[np.str_]  # gain, loss, neutral or NA
    warnings: list[str]

    @property
    def interval(self) -> Floats:
        """(2, segment): the lower and the upper end of a 95 % interval of `log2`."""
        return self.log2 + np.outer([-1.96, 1.96], self.log2_se)

    @property
    def changed(self) -> Ints:
        """The rows of the gains and losses."""
        return np.flatnonzero(np.isin(self.call, ("gain", "loss")))


def has_log_ratios(path: Path) -> bool:
    return b"\tlog2\tlog2_se\t" in leading_bytes(path, 200).partition(b"\n")[0]


def read_log_ratios(path: Path) -> LogRatios:
    columns = read_segment_columns(path)
    try:
        log2, log2_se, call = (columns[name] for name in _COLUMNS)
        numbers = np.array([log2, log2_se], float)
    except (KeyError, ValueError):
        raise InputError(
            "lacks the log2, log2_se and call of `graph segment`. Run that again", path
        ) from None
    contig, start, end = (np.array(columns[name]) for name in ("chrom", "start", "end"))
    return LogRatios(contig, start, end, numbers[0], numbers[1], np.array(call, str), segment_warnings(path))
