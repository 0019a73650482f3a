"""Read and write panels of normals: clonesift's Parquet file, and the original AmpliSolve's error table."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clonesift.core.arrays import Bools, Floats
from clonesift.core.contigs import Contigs
from clonesift.core.sites import BASES, SiteFile, Sites
from clonesift.core.warnings import inherit_warnings
from clonesift.counting.depth_bins import CountedBins
from clonesift.counting.files.stored_bins import stored_bins
from clonesift.io.site_text import by_contig, held_in_memory, read_sites
from clonesift.io.stored import Columns, StoredTable, is_stored, open_stored, write_stored
from clonesift.io.stored_alleles import stored_alleles
from clonesift.io.table import Batch, Table
from clonesift.variants.model.panel import NO_PANEL, NO_PANEL_ALLELES, Panel, PanelAlleles, blank_panel

# In the Parquet file, a field of `Panel` has a column for each base (`highest_A`), or for each base and
# strand (`error_A_fwd`). These give the column's suffix for each index after the site's.
_BASE_SUFFIXES = {(code,): base for code, base in enumerate(BASES)}
_STRAND_BASE_SUFFIXES = {
    (strand, code): f"{base}_{name}"
    for strand, name in enumerate(("fwd", "rev"))
    for code, base in enumerate(BASES)
}
_FIELD_AND_INDEX_BY_COLUMN = {
    f"{field}_{suffix}": (field, index)
    for field, suffixes in (
        ("error", _STRAND_BASE_SUFFIXES),
        ("highest", _BASE_SUFFIXES),
        ("noise_reads", _STRAND_BASE_SUFFIXES),
        ("noise_depth", _STRAND_BASE_SUFFIXES),
        ("flanks", _BASE_SUFFIXES),
        ("background_reads", _STRAND_BASE_SUFFIXES),
        ("background_depth", _STRAND_BASE_SUFFIXES),
        ("spread", _STRAND_BASE_SUFFIXES),
        ("raised", _BASE_SUFFIXES),
    )
    for index, suffix in suffixes.items()
}
_STORED_ALLELES = stored_alleles("panel alleles", NO_PANEL_ALLELES, {})

# The original program's table. A cell of rates reads `forward_reverse`, and `duplicate` is YES for a site
# that lies in several amplicons.
_RATE_COLUMNS = [f"thres_{base}" for base in "acgt"]
_HIGHEST_VAF_COLUMNS = [f"germ_max_{base}" for base in "acgt"]
_ORIGINAL_COLUMNS = ["chrom", "position", "reference", "duplicate", *_RATE_COLUMNS, *_HIGHEST_VAF_COLUMNS]
# The original writes this, with fewer decimals than a real rate, for the paper's non-callable alleles.
_TOO_FEW_NORMALS = "0.01_0.01"
_NO_HIGHEST_VAF = "-"
_RATE_FOR_ZERO = 0.0010008  # The original's caller puts this in place of a rate of 0.
_MOST_WARNINGS = 2  # How many of a long list are repeated in each sample's VCF.
_MAX_VALUE = 2  # A rate is a fraction plus a pseudocount, and neither exceeds 1.


def write_panel(
    path: Path,
    panels: Iterable[Panel],
    contigs: Contigs,
    about: Mapping[str, Any],
    alleles: Iterable[PanelAlleles] | None = None,
    bins: Iterable[CountedBins] | None = None,
) -> None:
    """Store a panel as Parquet. `panels` are its windows in order, and `about` goes into the metadata.

    `bins` have a column for each of the `normals_with_bins` that `about` counts.
    """
    further: dict[str, Any] = {
        "alleles": (_STORED_ALLELES, alleles),
        "bins": (stored_bins(about.get("normals_with_bins", 0)), bins),
    }
    write_stored(path, _stored_panel(), contigs, about, panels, **further)


def open_panel(path: Path) -> SiteFile[Panel]:
    """Open a file from `write_panel`, or an error table of the original AmpliSolve program.

    The original's table fills only `error`, `highest` and `amplicon_edge`. Callers can tell it by the key
    `original` in the result's `about`. The stage inherits the panel's warnings.
    """
    if is_stored(path):
        panel = open_stored(path, _stored_panel(), alleles=_STORED_ALLELES, bins=stored_bins())
        inherit_warnings(f"the panel of normals: {text}" for text in _abridged(panel.about["warnings"]))
        return panel
    expected = "header of an AmpliSolve error table. Make a panel with `clonesift amplisolve fit`"
    table = Table(path, lambda names: set(_ORIGINAL_COLUMNS) <= set(names), expected)
    about = {"original": True, "stranded": True}
    return held_in_memory(path, _read_original_table(table), NO_PANEL, _rates_differ, about)


def _abridged(warnings: list[str]) -> list[str]:
    """Keep the last warnings, which are of the panel as a whole. There may be others for every normal."""
    if len(warnings) <= _MOST_WARNINGS + 1:
        return warnings
    return [*warnings[-_MOST_WARNINGS:], f"it has {len(warnings) - _MOST_WARNINGS} more warnings"]


def _stored_panel() -> StoredTable[Panel]:
    return StoredTable("panel", NO_PANEL, _to_columns, _from_columns)


def _to_columns(panel: Panel) -> Columns:
    columns = {
        name: getattr(panel, field)[:, *index] for name, (field, index) in _FIELD_AND_INDEX_BY_COLUMN.items()
    }
    return columns | {"amplicon_edge": panel.amplicon_edge.astype(np.uint8), "normals": panel.normals}


def _from_columns(sites: Sites, columns: Columns) -> Panel:
    panel = blank_panel(sites)
    for name, (field, index) in _FIELD_AND_INDEX_BY_COLUMN.items():
        getattr(panel, field)[:, *index] = columns[name]
    return replace(panel, amplicon_edge=columns["amplicon_edge"] != 0, normals=columns["normals"])


def _read_original_table(table: Table) -> Iterator[Panel]:
    """Yield the rows of the original's error table, in pieces that each keep to one contig."""
    for batch in table.batches(_ORIGINAL_COLUMNS):
        panel = blank_panel(read_sites(batch, "position", "reference"))
        for base in range(4):
            panel.error[:, :, base] = _parse_column(batch, _RATE_COLUMNS[base], 2, _TOO_FEW_NORMALS)
            panel.highest[:, base] = _parse_column(batch, _HIGHEST_VAF_COLUMNS[base], 1, _NO_HIGHEST_VAF)[
                :, 0
            ]
        panel.error[panel.error == 0] = _RATE_FOR_ZERO
        panel.amplicon_edge[:] = [cell.upper() == "YES" for cell in batch.texts("duplicate")]
        # The original marks the reference base and a missing estimate by negative numbers. We use 0.
        panel = replace(panel, error=np.maximum(panel.error, 0), highest=np.maximum(panel.highest, 0))
        yield from by_contig(batch, "chrom", panel)


def _parse_column(batch: Batch, column: str, width: int, missing: str) -> Floats:
    """Parse cells that each hold `width` numbers joined by underscores, and return them as (row, width).

    A cell that reads `missing` gives -1. Cells repeat often, so each distinct one is parsed only once.
    """
    cells = batch.texts(column)
    parsed: dict[str, list[float]] = {missing: [-1.0] * width}
    for cell in dict.fromkeys(cells).keys() - parsed.keys():
        numbers = _parse_cell(cell)
        if len(numbers) != width or not all(-np.inf < number <= _MAX_VALUE for number in numbers):
            example = "_".join(["0.002"] * width)
            problem = f"column {column} holds '{cell[:40]}', but needs a value such as {example}"
            raise batch.error(cells.index(cell), problem)
        parsed[cell] = numbers
    return np.array([parsed[cell] for cell in cells])


def _parse_cell(cell: str) -> list[float]:
    """Return a cell's numbers, which may have decimal commas, or an empty list if a part is not a number."""
    try:
        return [float(part) for part in cell.replace(",", ".").split("_")]
    except ValueError:
        return []


def _rates_differ(first: Panel, second: Panel) -> Bools:
    """Mark the rows that disagree. The original lists a site once for each amplicon that it lies in."""
    return np.asarray((first.error != second.error).any(axis=(1, 2)))
