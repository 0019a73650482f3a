"""Samples' copy numbers: SEG, ASCAT's segments, a table with copy_number, or a fit of the genome graph."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from clonesift.bcrgt.model.snp_arrays import CopySegment, copy_state, state_of_total
from clonesift.copy_number.graph.files.reading import read_fit
from clonesift.io.site_text import contig_names
from clonesift.io.table import Batch, Table, real_numbers

_NAMES = (
    ("sample", "id", "sample_id", "sample_name", "'id"),
    ("chromosome", "chrom", "chr"),
    ("start", "startpos", "loc.start", "start_position"),
    ("end", "endpos", "loc.end", "end_position"),
)
_MEASURES = (
    ("nmajor", "nminor"),
    ("copy_number",),
    ("segment_mean",),
    ("seg.mean",),
    ("seg_mean",),
    ("log2",),
)


def read_copy_numbers(path: Path, state_of_ratio: Callable[[float], int]) -> dict[str, list[CopySegment]]:
    """By sample. These files are 1-based and inclusive. A segment whose value is NA is left out."""
    table = Table(
        path,
        lambda names: (
            all({*own} & {*names} for own in _NAMES) and any({*own} <= {*names} for own in _MEASURES)
        ),
        "header with sample, chromosome, start and end, and Segment_Mean, nMajor and nMinor, or copy_number",
    )
    sample, contig, start, end = (next(filter(table.names.__contains__, own)) for own in _NAMES)
    measures = next(own for own in _MEASURES if {*own} <= {*table.names})
    found: dict[str, list[CopySegment]] = {}
    for batch in table.batches([sample, contig, start, end, *measures]):
        starts, ends = batch.integers(start), batch.integers(end)
        for row in np.flatnonzero(ends < starts)[:1]:
            raise batch.error(row, "ends before it starts")
        values = np.column_stack(
            [_values(batch, name, is_ratio=measures not in _MEASURES[:2]) for name in measures]
        )
        columns = (
            batch.texts(sample),
            contig_names(batch, contig),
            (starts - 1).tolist(),
            ends.tolist(),
            values.tolist(),
        )
        for name, chromosome, first, last, own in zip(*columns, strict=True):
            segments = found.setdefault(name, [])
            if not np.isnan(own).any():
                copies = (copy_state, state_of_total)[len(own) == 1]
                state = copies(*map(round, own)) if measures in _MEASURES[:2] else state_of_ratio(*own)
                segments.append(CopySegment(chromosome, first, last, state))
    return found


def read_graph_copies(folder: Path) -> dict[str, list[CopySegment]]:
    """Those of the largest clone, under the tumour's name. There are none if no mixture was found."""
    fit = read_fit(folder)
    if not fit.summary["fractions"]:
        return {}
    columns = (fit.contig, fit.start, fit.end, *fit.copies[..., 0].T)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    segments = [CopySegment(contig, start, end, copy_state(a, b)) for contig, start, end, a, b in rows]
    return {fit.summary.get("name", "tumour"): segments}


def read_pairs(path: Path) -> dict[str, str]:
    """Each tumour's normal."""
    tumours = ("tumour", "tumor", "sample")
    table = Table(
        path, lambda names: "normal" in names and bool({*tumours} & {*names}), "header with tumour and normal"
    )
    tumour = next(filter(table.names.__contains__, tumours))
    batches = table.batches([tumour, "normal"], short_rows=True)
    pairs = (
        pair for batch in batches for pair in zip(batch.texts(tumour), batch.texts("normal"), strict=True)
    )
    return {name: normal for name, normal in pairs if normal}


def _values(batch: Batch, name: str, *, is_ratio: bool) -> list[float]:
    cells = [cell.replace("\u2212", "-") for cell in batch.texts(name)]
    values = real_numbers(cells)
    for row, (cell, value) in enumerate(zip(cells, values, strict=True)):
        if not (np.isfinite(value) and (is_ratio or value >= 0)) and cell.lower() not in ("", "na", "nan"):
            raise batch.error(row, f"column {name} holds '{cell[:40]}', where a number or NA belongs")
    return values
