"""The files that show how well a batch was called: the table of arrays, and some SNPs' clusters as JSON."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonesift.bcrgt.model.snp_arrays import SnpClusters
from clonesift.bcrgt.result import ArrayCheck
from clonesift.core.errors import InputError
from clonesift.io.output import cell_text, write_table
from clonesift.io.table import Table, real_numbers
from clonesift.io.table_warnings import warnings_cell, warnings_in
from clonesift.io.task_files import read_json, write_json

# The arrays of `SnpClusters`, in the order of its fields.
_ARRAY_TYPES = {"points": float, "calls": np.uint8, "states": np.uint8, "centres": float, "shapes": float}


def write_array_checks(path: Path, checks: Iterable[ArrayCheck]) -> None:
    rows = ((*check[:-1], warnings_cell(check.warnings)) for check in checks)
    write_table(path, [ArrayCheck._fields, *rows])


def read_array_checks(path: Path) -> list[ArrayCheck]:
    *columns, _ = ArrayCheck._fields  # An older file has no column of warnings.
    table = Table(path, lambda names: set(columns) <= set(names), "header that `--summary` writes")
    checks: list[ArrayCheck] = []
    for batch in table.batches(ArrayCheck._fields):
        samples = map(cell_text, batch.texts("sample"))
        numbers = [real_numbers(batch.texts(column)) for column in columns[1:-1]]
        warnings = (warnings_in([cell]) for cell in batch.columns.get("warnings", [""] * len(batch.lines)))
        checks += map(ArrayCheck, samples, *numbers, batch.texts("status"), warnings)
    return checks


def write_clusters(path: Path, clusters: Sequence[SnpClusters], options: Mapping[str, Any]) -> None:
    snps = [
        {"name": snp.name} | {key: _to_json(getattr(snp, key)) for key in _ARRAY_TYPES} for snp in clusters
    ]
    write_json(path, {"options": options, "snps": snps})


def read_clusters(path: Path) -> tuple[list[SnpClusters], dict[str, Any]]:
    """Return the SNPs' clusters, and the options of the run."""
    try:
        content = read_json(path)
        clusters = [
            SnpClusters(snp["name"], *(np.array(snp[key], dtype) for key, dtype in _ARRAY_TYPES.items()))
            for snp in content["snps"]
        ]
        return clusters, content["options"]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"is not as the pipeline writes it ({error!r})", path) from error


def _to_json(values: NDArray[Any]) -> Any:
    """Return nested lists of rounded numbers, with None for NaN, which JSON lacks."""
    return np.where(np.isnan(values), np.array(None), values.round(6)).tolist()
