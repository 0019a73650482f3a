"""The rows of a table of intensities, read in batches so that their numbers are parsed together."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Floats
from clonesift.core.errors import InputError
from clonesift.io.table import Batch, Row, real_numbers

_BATCH_CELLS = 65_536
_MISSING_AS_NAN = dict.fromkeys(("", "NA", "N/A", "n/a", "#N/A", "-", "---", ".", "null", "NULL"), "nan")
_MAX_INTENSITY = 1e30  # Safely within a 32-bit float.
# The columns of a GenomeStudio report that say where a SNP lies and what its alleles are.
_ANNOTATION_KEYS = (
    "chr",
    "chromosome",
    "position",
    "snp",
    "ilmnstrand",
    "plusminusstrand",
    "allele1top",
    "allele2top",
)


def column_key(name: str) -> str:
    """Reduce a column's name to its letters and digits, as R and spreadsheets change the punctuation."""
    return re.sub(r"[^a-z0-9]", "", name.lower())


class IntensityRows(NamedTuple):
    """Some rows of a table, all as wide as its header."""

    path: Path
    lines: Sequence[int]  # Each row's line number, for error messages.
    rows: Sequence[list[str]]

    def texts(self, column: int) -> list[str]:
        return list(map(str.strip, self._cells(column)))

    def annotation(self, keys: Sequence[str]) -> Batch:
        """Return the columns that annotate the SNPs. `keys` has the `column_key` of every column."""
        columns = {key: self._cells(column) for column, key in enumerate(keys) if key in _ANNOTATION_KEYS}
        return Batch(self.path, self.lines, dict(columns))

    def numbers(self, columns: Sequence[int]) -> Floats:
        """Return the intensities (row, column) in `columns`, with NaN for missing ones."""
        picked = map(itemgetter(*columns), self.rows)
        # Given one column, `itemgetter` returns a cell and not a tuple.
        cells = list(chain.from_iterable(picked) if len(columns) > 1 else picked)
        try:
            values = _parse_plain(cells)
        except ValueError:
            cells = list(map(str.strip, cells))
            values = _parse_localised(cells)
        if len(invalid := np.flatnonzero(abs(values) > _MAX_INTENSITY)):
            problem = f"holds '{cells[invalid[0]][:40]}', where an intensity or NA belongs"
            raise InputError(problem, self.path, self.lines[invalid[0] // len(columns)])
        return values.reshape(-1, len(columns)).astype(np.float32)

    def _cells(self, column: int) -> list[str]:
        return list(map(itemgetter(column), self.rows))


def in_batches(rows: Iterator[Row], width: int, path: Path) -> Iterator[IntensityRows]:
    """Group `rows`, and check that each has `width` cells. Further cells are dropped if they are empty."""
    while batch := list(islice(rows, max(_BATCH_CELLS // width, 1))):
        for line, cells in batch:
            if len(cells) != width:
                if len(cells) < width or "".join(cells[width:]).strip():
                    problem = f"has {len(cells)} cells, but the header has {width}"
                    raise InputError(f"{problem}. Check that the file is whole", path, line)
                del cells[width:]
        yield IntensityRows(path, [line for line, _ in batch], [cells for _, cells in batch])


def _parse_plain(cells: list[str]) -> Floats:
    """Parse ordinary numbers and the marks for missing ones. Anything else raises ValueError."""
    try:
        return _parse_with_arrow(cells)
    except ValueError:
        return np.fromiter(map(float, map(_MISSING_AS_NAN.get, cells, cells)), float, len(cells))


def _parse_with_arrow(cells: list[str]) -> Floats:
    """Parse cells that are all numbers, several times as fast as `float` does."""
    # These are imported late because the simulator needs only the writer of intensities.
    import pyarrow.compute as pc

    from clonesift.io import stored

    # The cells cross to Arrow as one string, as `pyarrow.array` would import pandas.
    strings = pc.split_pattern(stored.from_strings(["\n".join(cells)]), "\n").flatten()
    if len(strings) != len(cells):
        raise ValueError("a cell has a line break")
    return stored.to_numpy(strings.cast("float64"))


def _parse_localised(cells: list[str]) -> Floats:
    """Parse numbers with decimal commas or grouped digits. A cell that is no number nor NA gives infinity."""
    values = np.array(real_numbers(cells))
    is_missing = np.array([cell in _MISSING_AS_NAN or cell.lower() == "nan" for cell in cells])
    values[np.isnan(values) & ~is_missing] = np.inf
    return values
