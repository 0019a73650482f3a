"""Read copy numbers (SEG, ASCAT's segments, a table with copy_number, or a genome graph's fit) and pairs."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from clonesift.bcrgt.model.snp_arrays import CopySegment, copy_state, state_of_total
from clonesift.copy_number.graph.files.reading import read_fit
from clonesift.io.site_text import contig_names
from clonesift.io.table import Batch, Table, real_numbers

# The accepted names of the columns for the sample, the contig, the start and the end.
_LOCATION_COLUMNS = (
    ("sample", "id", "sample_id", "sample_name", "'id"),
    ("chromosome", "chrom", "chr"),
    ("start", "startpos", "loc.start", "start_position"),
    ("end", "endpos", "loc.end", "end_position"),
)
# The columns that can give a segment's value. The first set that a file has is read.
_ALLELE_COPIES, _TOTAL_COPIES = ("nmajor", "nminor"), ("copy_number",)
_LOG_RATIOS = (("segment_mean",), ("seg.mean",), ("seg_mean",), ("log2",))
_VALUE_COLUMNS = (_ALLELE_COPIES, _TOTAL_COPIES, *_LOG_RATIOS)
_TUMOUR_COLUMNS = ("tumour", "tumor", "sample")


def read_copy_numbers(path: Path, state_of_ratio: Callable[[float], int]) -> dict[str, list[CopySegment]]:
    """Return each sample's segments. `state_of_ratio` turns a log2 ratio into a copy state.

    The file's coordinates are 1-based and inclusive. A segment whose value is NA is left out.
    """
    table = Table(
        path,
        _is_segment_header,
        "header with sample, chromosome, start and end, and Segment_Mean, nMajor and nMinor, or copy_number",
    )
    sample_column, contig_column, start_column, end_column = (
        _first_present(accepted, table.names) for accepted in _LOCATION_COLUMNS
    )
    value_columns = next(columns for columns in _VALUE_COLUMNS if set(columns) <= set(table.names))
    is_ratio = value_columns in _LOG_RATIOS

    def state_of(values: list[float]) -> int:
        if is_ratio:
            return state_of_ratio(*values)
        copies = [round(value) for value in values]
        return copy_state(*copies) if value_columns == _ALLELE_COPIES else state_of_total(*copies)

    by_sample: dict[str, list[CopySegment]] = {}
    for batch in table.batches([sample_column, contig_column, start_column, end_column, *value_columns]):
        starts, ends = batch.integers(start_column), batch.integers(end_column)
        if len(backwards := np.flatnonzero(ends < starts)):
            raise batch.error(backwards[0], "ends before it starts")
        values = np.column_stack([_segment_values(batch, name, is_ratio=is_ratio) for name in value_columns])
        samples, contigs = batch.texts(sample_column), contig_names(batch, contig_column)
        rows = zip(samples, contigs, (starts - 1).tolist(), ends.tolist(), values.tolist(), strict=True)
        for sample, contig, start, end, row_values in rows:
            segments = by_sample.setdefault(sample, [])
            if not np.isnan(row_values).any():
                segments.append(CopySegment(contig, start, end, state_of(row_values)))
    return by_sample


def read_graph_copies(folder: Path) -> dict[str, list[CopySegment]]:
    """Return the largest clone's segments under the tumour's name, or nothing if the fit found no mixture."""
    fit = read_fit(folder)
    if not fit.summary["fractions"]:
        return {}
    columns = (fit.contig, fit.start, fit.end, *fit.copies[..., 0].T)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    segments = [CopySegment(contig, start, end, copy_state(a, b)) for contig, start, end, a, b in rows]
    return {fit.summary.get("name", "tumour"): segments}


def read_pairs(path: Path) -> dict[str, str]:
    """Return the name of each tumour's normal. Tumours with none are left out."""
    table = Table(
        path,
        lambda names: "normal" in names and any(name in names for name in _TUMOUR_COLUMNS),
        "header with tumour and normal",
    )
    tumour_column = _first_present(_TUMOUR_COLUMNS, table.names)
    normal_of = {}
    for batch in table.batches([tumour_column, "normal"], short_rows=True):
        pairs = zip(batch.texts(tumour_column), batch.texts("normal"), strict=True)
        normal_of.update({tumour: normal for tumour, normal in pairs if normal})
    return normal_of


def _is_segment_header(names: Sequence[str]) -> bool:
    has_location = all(set(accepted) & set(names) for accepted in _LOCATION_COLUMNS)
    return has_location and any(set(columns) <= set(names) for columns in _VALUE_COLUMNS)


def _first_present(accepted: Sequence[str], names: Sequence[str]) -> str:
    return next(name for name in accepted if name in names)


def _segment_values(batch: Batch, column: str, *, is_ratio: bool) -> list[float]:
    """Return a column's numbers, with NaN for NA. Only a ratio may be negative."""
    cells = [cell.replace("\N{MINUS SIGN}", "-") for cell in batch.texts(column)]
    values = real_numbers(cells)
    for row, (cell, value) in enumerate(zip(cells, values, strict=True)):
        is_valid = np.isfinite(value) and (is_ratio or value >= 0)
        if not is_valid and cell.lower() not in ("", "na", "nan"):
            raise batch.error(row, f"column {column} holds '{cell[:40]}', where a number or NA belongs")
    return values
