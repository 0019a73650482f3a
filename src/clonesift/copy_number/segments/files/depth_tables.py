"""Reading tables of bins and of SNP counts, either of which may hold several samples."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonesift.copy_number.segments.result import DepthBins, SnpCounts
from clonesift.core.arrays import Bools, Floats
from clonesift.core.errors import InputError
from clonesift.io.site_text import contig_names
from clonesift.io.table import Batch, Table, column_key, real_numbers, whole_numbers

Columns = dict[str, NDArray[Any]]
Names = Mapping[str, Sequence[str]]

# Each column's names, ours first.
_SHARED: Names = {"sample": ("sample",), "chrom": ("chrom", "chromosome", "chr", "contig"), "gc": ("gc",)}
_BINS: Names = {
    **_SHARED,
    **{name: (name,) for name in ("start", "end", "ratio", "depth", "kind", "snps", "major", "minor")},
}
# FACETS's snp-pileup numbers its files, and is given the normal first.
_SNPS: Names = {
    **_SHARED,
    "pos": ("pos", "position"),
    "normal_ref": ("normal_ref", "file1r"),
    "normal_alt": ("normal_alt", "file1a"),
    "tumour_ref": ("tumour_ref", "tumor_ref", "file2r"),
    "tumour_alt": ("tumour_alt", "tumor_alt", "file2a"),
    "pool": ("pool",),
}
_IS_OFF_TARGET = dict.fromkeys(("target", "on", "on_target", "ontarget", "amplicon", "genome", ""), False)
_IS_OFF_TARGET |= dict.fromkeys(("off", "off_target", "offtarget", "antitarget", "background"), True)
_MISSING = {"", ".", "na", "nan", "n/a", "#n/a", "null", "none", "inf", "#div/0!"}
_ALLELES = ("snps", "major", "minor")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")
_MAX_VALUE = 1e12


def read_bins(path: Path, sample: str | None, *, prefer_depth: bool = False) -> DepthBins:
    """Read one sample's bins. Of the columns `ratio` and `depth`, the first is used unless `prefer_depth`."""
    [bins] = _read_bins(path, sample, prefer_depth, several=False).values()
    return bins


def read_normals_bins(path: Path, *, prefer_depth: bool) -> dict[str, DepthBins]:
    """Read the bins of every sample, by its name. That is empty if the table has no column `sample`."""
    return _read_bins(path, None, prefer_depth, several=True)


def read_snp_counts(path: Path, sample: str | None) -> SnpCounts:
    """Read one sample's counts at SNP sites. The normal's columns may be absent or empty."""
    table = Table(
        path,
        lambda names: (
            _has(names, _SNPS, "chrom", "pos")
            and (_has(names, _SNPS, "tumour_ref", "tumour_alt") or {"file1r", "file1a"} <= {*names})
        ),
        "header of SNP counts, which is: chrom pos normal_ref normal_alt tumour_ref tumour_alt",
        expect_end=True,
    )
    names = _found(table, _SNPS)
    if "tumour_ref" not in names:  # A pileup of one file is of the tumour alone.
        names |= {"tumour_ref": names.pop("normal_ref"), "tumour_alt": names.pop("normal_alt")}
    _require_together(names, ("normal_ref", "normal_alt"), path)

    def parse(batch: Batch) -> Columns:
        columns: Columns = {"pos": batch.integers(names["pos"], low=1) - 1}
        for name in ("tumour_ref", "tumour_alt", "normal_ref", "normal_alt"):
            if name in names:
                columns[name] = _counts(batch, names[name])
        return columns | {name: _numbers(batch, name) for name in ("gc", "pool") if name in names}

    [columns] = _by_sample(table, names, sample, parse, several=False).values()
    columns = _without_repeats(columns, [name for name in columns if name != "line"], path)
    tumour, normal = (
        np.column_stack([columns.get(f"{role}_{allele}", 0 * columns["pos"]) for allele in ("ref", "alt")])
        for role in ("tumour", "normal")
    )
    pool = columns.get("pool")
    return SnpCounts(
        columns["chrom"],
        columns["pos"],
        tumour,
        normal if normal.any() else None,
        _gc_shares(columns, path),
        pool if pool is not None and (pool > 0).any() else None,
    )


def _read_bins(path: Path, sample: str | None, prefer_depth: bool, *, several: bool) -> dict[str, DepthBins]:
    table = Table(
        path,
        lambda names: _has(names, _BINS, "chrom", "start", "end") and bool({"ratio", "depth"} & {*names}),
        "header of a table of bins, which is: chrom start end, and ratio or depth",
        expect_end=True,
    )
    names = _found(table, _BINS)
    if {"ratio", "depth"} <= {*names}:
        del names["ratio" if prefer_depth else "depth"]
    if "major" in names or "minor" in names:
        _require_together(names, _ALLELES, path)

    def parse(batch: Batch) -> Columns:
        columns: Columns = {name: batch.integers(name) for name in ("start", "end")}
        for row in np.flatnonzero(columns["end"] <= columns["start"])[:1]:
            raise batch.error(row, "does not end after it starts. Starts are 0-based, and ends exclusive")
        if "kind" in names:
            columns["kind"] = _is_off_target(batch)
        numeric = ("ratio", "depth", "gc", *_ALLELES)
        return columns | {name: _numbers(batch, name) for name in numeric if name in names}

    samples = {}
    for name, listed in _by_sample(table, names, sample, parse, several=several).items():
        columns = _without_repeats(listed, ["chrom", "start", "end"], path)
        samples[name] = DepthBins(
            columns["chrom"],
            columns["start"],
            columns["end"],
            columns["ratio" if "ratio" in names else "depth"],
            "ratio" in names,
            _gc_shares(columns, path),
            *map(columns.get, ("kind", "snps", "major", "minor")),
        )
    return samples


def _has(header: list[str], names: Names, *wanted: str) -> bool:
    return all({*names[name]} & {*header} for name in wanted)


def _found(table: Table, names: Names) -> dict[str, str]:
    """Return the table's name for each of our columns that it has."""
    spellings = {name: [each for each in choices if each in table.names] for name, choices in names.items()}
    return {name: found[0] for name, found in spellings.items() if found}


def _require_together(names: Mapping[str, str], group: Sequence[str], path: Path) -> None:
    present, absent = ([name for name in group if (name in names) == wanted] for wanted in (True, False))
    if present and absent:
        raise InputError(
            f"has a column {present[0]}, but no {absent[0]}. Give {', '.join(group)} or none", path
        )


def _by_sample(
    table: Table,
    names: Mapping[str, str],
    sample: str | None,
    parse: Callable[[Batch], Columns],
    *,
    several: bool,
) -> dict[str, Columns]:
    """Parse the rows of `sample`, or of all samples, of which there must be one unless `several`."""
    parts: dict[str, list[Columns]] = {}
    seen: dict[str, None] = {}
    for name, rows, batch in _sample_rows(table, names):
        seen[name] = None
        if (name == sample or "sample" not in names) if sample is not None else (several or len(seen) == 1):
            own = batch if len(rows) == len(batch.lines) else batch.only(rows)
            place = {"chrom": np.array(contig_names(own, names["chrom"])), "line": np.array(own.lines)}
            parts.setdefault(name, []).append(place | parse(own))
    listed = ", ".join(f"'{name}'" for name in list(seen)[:12]) + (" and more" if len(seen) > 12 else "")
    if not seen:
        raise InputError("has no rows below its header. Check the step that wrote it", table.path)
    if not parts:
        raise InputError(f"has no sample '{sample}'. Give --sample one of {listed}", table.path)
    if sample is None and len(seen) > 1 and not several:
        raise InputError(f"has the samples {listed}. Choose one with --sample", table.path)
    return {
        name: {column: np.concatenate([part[column] for part in own]) for column in own[0]}
        for name, own in parts.items()
    }


def _sample_rows(table: Table, names: Mapping[str, str]) -> Iterator[tuple[str, list[int], Batch]]:
    """Yield each sample's name and rows in each batch."""
    for batch in table.batches(names.values()):
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(batch.texts("sample") if "sample" in names else [""] * len(batch.lines)):
            rows.setdefault(name, []).append(row)
        for name, own in rows.items():
            yield name, own, batch


def _numbers(batch: Batch, name: str) -> Floats:
    """Parse a column as non-negative floats, with NaN where a value is missing."""
    try:
        values = np.fromiter(map(float, batch.columns[name]), float, len(batch.lines))
    except ValueError:
        values = np.array(real_numbers(batch.texts(name)))
    if name not in ("ratio", "gc") and _has_thousands(batch.texts(name), is_count=name in _ALLELES):
        wholes = np.array(whole_numbers(batch.columns[name]), float)
        values = np.where(np.isnan(wholes), values, wholes)
    for row in np.flatnonzero(~((values >= 0) & (values < _MAX_VALUE))).tolist():
        cell = batch.columns[name][row].strip()
        # HMMcopy and others give a GC content of -1 to a bin with unknown bases.
        if cell.lower() not in _MISSING and not (name == "gc" and values[row] == -1):
            remedy = (
                ". Give the ratio itself, not its logarithm" if name == "ratio" and values[row] < 0 else ""
            )
            raise batch.error(
                row, f"column {name} holds '{cell[:40]}', where a number from 0 up belongs{remedy}"
            )
        values[row] = np.nan
    return values


def _has_thousands(cells: Sequence[str], *, is_count: bool) -> bool:
    """Tell whether cells like 1,234 or 1.234 are whole numbers. Among depths, cells like 987 must show it."""
    marked = [cell for cell in cells if "," in cell or "." in cell[1:]]
    if not marked or not all(map(_THOUSANDS.fullmatch, marked)):
        return False
    return is_count or any(cell.isdigit() and len(cell) == 3 for cell in cells)


def _counts(batch: Batch, name: str) -> NDArray[np.int64]:
    """Parse a column of reads, in which a missing value is none."""
    cells = batch.columns[name]
    if missing := {cell for cell in set(cells) if cell.strip().lower() in _MISSING}:
        batch = Batch(batch.path, batch.lines, {name: ["0" if cell in missing else cell for cell in cells]})
    return batch.integers(name).astype(np.int64)


def _is_off_target(batch: Batch) -> Bools:
    cells = batch.texts("kind")
    kinds = {cell: _IS_OFF_TARGET.get(column_key(cell)) for cell in dict.fromkeys(cells)}
    for cell in (cell for cell, kind in kinds.items() if kind is None):
        raise batch.error(cells.index(cell), f"column kind holds '{cell[:40]}'. Write target or off")
    return np.array([kinds[cell] for cell in cells])


def _gc_shares(columns: Columns, path: Path) -> Floats | None:
    """Return the GC content as a share, though the table may have it in per cent."""
    if (gc := columns.get("gc")) is None:
        return None
    for row in np.flatnonzero(gc > 100)[:1]:
        raise InputError(f"column gc holds {gc[row]:g}. Give a share from 0 to 1", path, columns["line"][row])
    return gc / 100 if (gc > 1).any() else gc


def _without_repeats(columns: Columns, keys: Sequence[str], path: Path) -> Columns:
    """Keep one of the rows that have the same `keys`, after checking that they agree in all else."""
    order = np.lexsort([columns[key] for key in keys])

    def is_as_before(name: str) -> Bools:
        values = columns[name][order]
        return np.asarray(
            (values[1:] == values[:-1]) | ((values[1:] != values[1:]) & (values[:-1] != values[:-1]))
        )

    is_repeat = np.all([is_as_before(key) for key in keys], axis=0)
    agrees = np.all([is_as_before(name) for name in columns if name != "line"], axis=0)
    for row in np.flatnonzero(is_repeat & ~agrees)[:1]:
        first, second = columns["line"][order[row : row + 2]]
        problem = f"repeats the bin of line {first} with other values"
        raise InputError(f"{problem}. Keep one, or name their samples in a column `sample`", path, second)
    kept = np.sort(order[np.append(True, ~is_repeat)])
    return {name: values[kept] for name, values in columns.items()}
