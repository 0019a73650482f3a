"""What tells how well a batch of arrays was called: a row for each array, and some SNPs' clusters."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from clonesift.bcrgt.model.snp_arrays import SnpClusters
from clonesift.bcrgt.result import ArrayCheck
from clonesift.core.errors import InputError
from clonesift.io.output import cell_text
from clonesift.io.table import Table, real_numbers
from clonesift.io.task_files import read_json, write_json

_KINDS = (float, np.uint8, np.uint8, float, float)  # Of the arrays in `SnpClusters`.


def read_array_checks(path: Path) -> list[ArrayCheck]:
    names, found = ArrayCheck._fields, list[ArrayCheck]()
    for batch in Table(path, lambda own: {*names} <= {*own}, "header that `--summary` writes").batches(names):
        numbers = (real_numbers(batch.texts(name)) for name in names[1:-1])
        found += map(ArrayCheck, map(cell_text, batch.texts("sample")), *numbers, batch.texts("status"))
    return found


def write_clusters(path: Path, clusters: Sequence[SnpClusters], options: Mapping[str, Any]) -> None:
    def listed(values: Any) -> Any:
        return np.where(np.isnan(values), np.array(None), values.round(6)).tolist()

    snps = [dict(zip(own._fields, [own.name, *map(listed, own[1:])], strict=True)) for own in clusters]
    write_json(path, {"options": options, "snps": snps})


def read_clusters(path: Path) -> tuple[list[SnpClusters], dict[str, Any]]:
    """And the options of the run."""
    try:
        content, names = read_json(path), SnpClusters._fields[1:]
        clusters = [
            SnpClusters(snp["name"], *map(np.array, (snp[name] for name in names), _KINDS))
            for snp in content["snps"]
        ]
        return clusters, content["options"]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"is not as the pipeline writes it ({error!r})", path) from error
