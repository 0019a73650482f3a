"""Reading and writing count files, as Parquet or as text."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from clonesift.core.contigs import Contigs
from clonesift.core.sites import SiteFile, Sites
from clonesift.core.warnings import inherit_warnings
from clonesift.counting.files.count_text import (
    STRANDED_COLUMNS,
    UNSTRANDED_COLUMNS,
    read_count_text,
    write_count_text,
)
from clonesift.counting.result import NO_COUNTS, Counts
from clonesift.io.stored import Columns, is_stored, open_stored, write_stored
from clonesift.io.table_warnings import read_warnings_beside, write_warnings_beside

SUFFIXES = (".parquet", ".tsv", ".tsv.gz")


def open_counts(path: Path, *, only_start: bool = False) -> SiteFile[Counts]:
    """Open a count file of any format. With `only_start`, read only the first rows of a text file.

    The stage inherits the file's warnings.
    """
    if is_stored(path):
        counts = open_stored(path, "counts", NO_COUNTS, _from_columns)
        inherit_warnings(counts.about["warnings"])
        return counts
    inherit_warnings(read_warnings_beside(path))
    return read_count_text(path, only_start=only_start)


def write_counts(path: Path, tables: Iterable[Counts], contigs: Contigs, about: Mapping[str, Any]) -> None:
    """Write counts as Parquet or TSV, according to the suffix of `path`.

    `about` is the metadata that Parquet stores. Its key `stranded` is required, and decides the columns.
    """
    cells = STRANDED_COLUMNS if about["stranded"] else UNSTRANDED_COLUMNS

    def to_columns(counts: Counts) -> Columns:
        return {name: counts.reads[:, strand, allele] for name, (strand, allele) in cells.items()}

    if path.suffix.lower() == ".parquet":
        write_stored(path, "counts", contigs, about, tables, NO_COUNTS, to_columns)
    else:
        write_count_text(path, tables, cells)
        write_warnings_beside(path)


def _from_columns(sites: Sites, columns: Columns) -> Counts:
    # Sites vary fastest in memory, so each column is one plain copy and callers' sums run along it.
    reads = np.zeros((2, 5, len(sites)), np.int32)
    for name, cell in (STRANDED_COLUMNS if "A_fwd" in columns else UNSTRANDED_COLUMNS).items():
        reads[cell] = columns[name]
    return Counts(sites.contig, sites.positions, sites.ref, reads.transpose(2, 0, 1))
