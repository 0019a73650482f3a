"""Panels of normals: clonesift's own, and the error table of the original AmpliSolve."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clonesift.core.arrays import Bools, Floats
from clonesift.core.contigs import Contigs
from clonesift.core.sites import BASES, SiteFile, Sites
from clonesift.io.site_text import by_contig, held_in_memory, read_sites
from clonesift.io.stored import Columns, is_stored, open_stored, write_stored
from clonesift.io.table import Batch, Table
from clonesift.variants.model.panel import NO_PANEL, Panel

_BY_BASE = {(code,): base for code, base in enumerate(BASES)}
_BY_STRAND = {
    (strand, code): f"{base}_{name}"
    for strand, name in enumerate(("fwd", "rev"))
    for code, base in enumerate(BASES)
}
# Each stored column's field and its place in that field's row.
_CELLS = {
    f"{field}_{suffix}": (field, cell)
    for field, suffixes in (
        ("error", _BY_STRAND),
        ("highest", _BY_BASE),
        ("noise_reads", _BY_STRAND),
        ("noise_depth", _BY_STRAND),
        ("flanks", _BY_BASE),
        ("background_reads", _BY_STRAND),
        ("background_depth", _BY_STRAND),
        ("spread", _BY_STRAND),
        ("raised", _BY_BASE),
    )
    for cell, suffix in suffixes.items()
}

_RATES = [f"thres_{base}" for base in "acgt"]
_HIGHEST = [f"germ_max_{base}" for base in "acgt"]
_ORIGINAL_COLUMNS = ["chrom", "position", "reference", "duplicate", *_RATES, *_HIGHEST]
# The original writes this, with fewer decimals than a real rate, for the paper's non-callable alleles.
_TOO_FEW_NORMALS = "0.01_0.01"
_RATE_FOR_ZERO = 0.0010008  # What the original's caller puts in place of a rate of 0.


def write_panel(path: Path, panels: Iterable[Panel], contigs: Contigs, about: Mapping[str, Any]) -> None:
    write_stored(path, "panel", contigs, about, panels, NO_PANEL, _to_columns)


def open_panel(path: Path) -> SiteFile[Panel]:
    """The original's table has only rates. Its `about` says that it is the `original`."""
    if is_stored(path):
        return open_stored(path, "panel", NO_PANEL, _from_columns)
    expected = "header of an AmpliSolve error table. Make a panel with `clonesift amplisolve fit`"
    table = Table(path, lambda names: set(_ORIGINAL_COLUMNS) <= set(names), expected)
    return held_in_memory(
        path, _original_rows(table), NO_PANEL, _differ, {"original": True, "stranded": True}
    )


def _to_columns(panel: Panel) -> Columns:
    columns = {name: getattr(panel, field)[:, *cell] for name, (field, cell) in _CELLS.items()}
    return columns | {"amplicon_edge": panel.amplicon_edge.astype(np.uint8), "normals": panel.normals}


def _from_columns(sites: Sites, columns: Columns) -> Panel:
    panel = _blank(sites)
    for name, (field, cell) in _CELLS.items():
        getattr(panel, field)[:, *cell] = columns[name]
    return replace(panel, amplicon_edge=columns["amplicon_edge"] != 0, normals=columns["normals"])


def _blank(sites: Sites) -> Panel:
    return replace(NO_PANEL.at(sites.positions), contig=sites.contig, ref=sites.ref)


def _original_rows(table: Table) -> Iterator[Panel]:
    for batch in table.batches(_ORIGINAL_COLUMNS):
        panel = _blank(read_sites(batch, "position", "reference"))
        for code in range(4):
            panel.error[:, :, code] = _numbers(batch, _RATES[code], 2, _TOO_FEW_NORMALS)
            panel.highest[:, code] = _numbers(batch, _HIGHEST[code], 1, "-")[:, 0]
        panel.error[panel.error == 0] = _RATE_FOR_ZERO
        panel.amplicon_edge[:] = [cell.upper() == "YES" for cell in batch.texts("duplicate")]
        # Negative numbers are its markers for the reference base and for no estimate.
        panel = replace(panel, error=np.maximum(panel.error, 0), highest=np.maximum(panel.highest, 0))
        yield from by_contig(batch, "chrom", panel)


def _numbers(batch: Batch, name: str, count: int, missing: str) -> Floats:
    """(row, count), from cells of numbers joined by underscores; -1 where a cell is `missing`."""
    cells = batch.texts(name)
    parsed: dict[str, list[float]] = {missing: [-1.0] * count}
    for cell in dict.fromkeys(cells).keys() - parsed.keys():
        try:
            parsed[cell] = [float(part) for part in cell.replace(",", ".").split("_")]
        except ValueError:
            parsed[cell] = []
        if len(parsed[cell]) != count or not all(-np.inf < value <= 2 for value in parsed[cell]):
            example = "_".join(["0.002"] * count)
            raise batch.error(
                cells.index(cell), f"column {name} holds '{cell[:40]}', where the like of {example} belongs"
            )
    return np.array([parsed[cell] for cell in cells])


def _differ(one: Panel, other: Panel) -> Bools:
    return np.asarray((one.error != other.error).any(axis=(1, 2)))
