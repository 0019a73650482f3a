"""Reading and writing count files, as Parquet or as text."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from clonesift.core.contigs import Contigs
from clonesift.core.errors import InputError
from clonesift.core.sites import SiteFile, Sites
from clonesift.core.warnings import inherit_warnings
from clonesift.counting.allele_counts import FEATURES, NO_ALLELE_COUNTS, AlleleCounts
from clonesift.counting.depth_bins import CountedBins
from clonesift.counting.files.count_text import (
    STRANDED_COLUMNS,
    UNSTRANDED_COLUMNS,
    read_count_text,
    write_count_text,
)
from clonesift.counting.files.stored_bins import stored_bins
from clonesift.counting.result import NO_COUNTS, Counts
from clonesift.io.stored import Columns, StoredTable, is_stored, open_stored, write_stored
from clonesift.io.stored_alleles import stored_alleles
from clonesift.io.table_warnings import read_warnings_beside, write_warnings_beside

SUFFIXES = (".parquet", ".tsv", ".tsv.gz")
ALLELES_REMEDY = "Count the reads into a .parquet file, with --fasta"
_ALLELE_COUNTS = stored_alleles(
    "allele counts", NO_ALLELE_COUNTS, {"alt_features": FEATURES, "all_features": FEATURES}
)


def open_counts(path: Path, *, only_start: bool = False) -> SiteFile[Counts]:
    """Open a count file of any format. With `only_start`, read only the first rows of a text file.

    The stage inherits the file's warnings.
    """
    if is_stored(path):
        counts = _open_stored_counts(path)
        inherit_warnings(counts.about["warnings"])
        return counts
    inherit_warnings(read_warnings_beside(path))
    return read_count_text(path, only_start=only_start)


def open_alleles(path: Path) -> SiteFile[Counts]:
    """Open a count file for its alleles alone, so that the stage does not inherit its warnings."""
    counts = _open_stored_counts(path) if is_stored(path) else None
    if counts is None or not counts.alleles:
        raise InputError(f"has no counts of indels. {ALLELES_REMEDY}", path)
    return counts


def write_counts(
    path: Path,
    tables: Iterable[Counts],
    contigs: Contigs,
    about: Mapping[str, Any],
    alleles: Iterable[AlleleCounts] | None = None,
    bins: Iterable[CountedBins] | None = None,
) -> None:
    """Write counts as Parquet or TSV, according to the suffix of `path`.

    `about` is the metadata that Parquet stores. Its key `stranded` is required, and decides the columns.
    Only Parquet takes `alleles` and `bins`, which are read after the last of `tables`.
    """
    cells = STRANDED_COLUMNS if about["stranded"] else UNSTRANDED_COLUMNS
    if holds_alleles(path):
        sites = _stored_counts(cells)
        write_stored(
            path, sites, contigs, about, tables, alleles=(_ALLELE_COUNTS, alleles), bins=(stored_bins(), bins)
        )
    else:
        write_count_text(path, tables, cells)
        write_warnings_beside(path)


def holds_alleles(output: Path) -> bool:
    return output.suffix.lower() == ".parquet"


def _open_stored_counts(path: Path) -> SiteFile[Counts]:
    return open_stored(path, _stored_counts(STRANDED_COLUMNS), alleles=_ALLELE_COUNTS, bins=stored_bins())


def _stored_counts(cells: Mapping[str, tuple[int, int]]) -> StoredTable[Counts]:
    def to_columns(counts: Counts) -> Columns:
        return {name: counts.reads[:, strand, allele] for name, (strand, allele) in cells.items()}

    return StoredTable("counts", NO_COUNTS, to_columns, _from_columns)


def _from_columns(sites: Sites, columns: Columns) -> Counts:
    # Sites vary fastest in memory, so each column is one plain copy and callers' sums run along it.
    reads = np.zeros((2, 5, len(sites)), np.int32)
    for name, cell in (STRANDED_COLUMNS if "A_fwd" in columns else UNSTRANDED_COLUMNS).items():
        reads[cell] = columns[name]
    return Counts(sites.contig, sites.positions, sites.ref, reads.transpose(2, 0, 1))
