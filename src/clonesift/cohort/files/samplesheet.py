"""Reading the samplesheet, and finding what is wrong within each of its rows."""

import posixpath
import re
from pathlib import Path

from clonesift.core.errors import InputError
from clonesift.core.sheet import SEXES, SheetRow
from clonesift.io.table import Table

REQUIRED = ("patient", "sample", "status")
DATA = ("bam", "cram", "counts", "segments")
OPTIONAL = ("sex", "replicate", "control", "bai", "crai", "read_group_sample", "breakpoints", "phased_vcf")

_IS_TUMOUR = {"0": False, "normal": False, "1": True, "tumour": True, "tumor": True}
_SEXES = SEXES | dict.fromkeys(("", "na", "n/a", "unknown", "."), "")
_NO_FILE = ("", "NA", ".", "-")


def read_samplesheet(path: Path, folder: str) -> tuple[list[SheetRow], list[tuple[int, str]]]:
    """Return the rows, and the line and message of each fault. Relative paths start at `folder`."""
    expected = "header row. It needs the columns patient, sample, status, and bam, cram, counts or segments"
    table = Table(path, lambda names: len({*REQUIRED, *DATA} & set(names)) >= 2, expected)
    missing = [name for name in REQUIRED if name not in table.names]
    if set(DATA).isdisjoint(table.names):
        missing.append("bam, cram, counts or segments")
    if missing:
        raise InputError(f"has no column {'; and none named '.join(missing)}. Add it to the header", path)
    rows, problems = [], []
    for batch in table.batches(REQUIRED + DATA + OPTIONAL, short_rows=True):
        columns = {name: batch.texts(name) for name in batch.columns}
        for number, line in enumerate(batch.lines):
            cells = dict.fromkeys(DATA + OPTIONAL, "") | {
                name: texts[number] for name, texts in columns.items()
            }
            row, faults = _read_row(line, cells, folder)
            rows.append(row)
            problems += [(line, fault) for fault in faults]
    if not rows:
        raise InputError("has a header but no samples. Add a row for each file", path)
    return rows, problems


def _read_row(line: int, cells: dict[str, str], folder: str) -> tuple[SheetRow, list[str]]:
    faults = [f"{name} is empty. Fill it in" for name in ("patient", "sample") if not cells[name]]
    faults += [
        f"{name} holds a tab or another control character. Remove it"
        for name, cell in cells.items()
        if re.search(r"[\x00-\x1f\x7f]", cell)
    ]
    # A spreadsheet may have saved 1 as 1.0 or 1,00.
    is_tumour = _IS_TUMOUR.get(re.sub(r"(?<=\d)[.,]0+$", "", cells["status"].lower()))
    if is_tumour is None:
        faults.append(f"status is '{cells['status']}'. Write 0 or normal, or 1 or tumour")
    if cells["sex"].lower() not in _SEXES:
        faults.append(f"sex is '{cells['sex']}'. Write XX or XY, or leave it empty")
    kinds = [kind for kind in DATA if cells[kind] not in _NO_FILE]
    if len(kinds) != 1:
        faults.append(
            f"names {' and '.join(kinds) or 'no file'}. Fill in just one of bam, cram, counts and segments"
        )
    kind = kinds[0] if len(kinds) == 1 else ""
    chosen = "" if cells["read_group_sample"] in _NO_FILE else cells["read_group_sample"]
    if chosen and kind in ("counts", "segments"):
        faults.append(f"read_group_sample is '{chosen}', but {kind} have no read groups. Leave it empty")
    index = cells["bai"] if kind == "bam" else cells["crai"] if kind == "cram" else ""
    row = SheetRow(
        line,
        cells["patient"],
        cells["sample"],
        is_tumour,
        replicate=cells["replicate"],
        control=cells["control"],
        sex=_SEXES.get(cells["sex"].lower(), ""),
        kind=kind,
        path=_resolved(cells.get(kind, ""), folder),
        index=_resolved(index, folder),
        breakpoints=_resolved(cells["breakpoints"], folder),
        phased_vcf=_resolved(cells["phased_vcf"], folder),
        read_group_sample=chosen,
    )
    return row, faults


def _resolved(cell: str, folder: str) -> str:
    """Turn a cell into an absolute path or a URL, or into an empty string if it names no file."""
    if cell in _NO_FILE:
        return ""
    if re.match(r"/|[a-z][a-z0-9]*://", cell):
        return cell
    # sarek writes OUTDIR/csv/recalibrated.csv, with paths that start where it was launched.
    results, name = posixpath.split(folder.rstrip("/"))
    if name == "csv" and (found := re.search(r"(?<=/)preprocessing/.*", cell)):
        return posixpath.join(results, found[0])
    return posixpath.join(folder, cell)
