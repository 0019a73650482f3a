"""The columns in which a table of alleles is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from clonesift.core.allele_rows import AlleleRows, allele_rows
from clonesift.core.sites import Sites
from clonesift.io.stored import Columns, StoredTable

T = TypeVar("T", bound=AlleleRows)

_SPELLING = ("ref_allele", "alt_allele", "homology")


def stored_alleles(kind: str, empty: T, suffixes: Mapping[str, Sequence[str]]) -> StoredTable[T]:
    """Describe a subclass of `AlleleRows`, each of whose fields is stored under its name.

    A field with a second axis has a column for each index, as in `depth_fwd`. `suffixes` names them for the
    fields whose second axis is not the strand.
    """
    columns_of = {
        field.name: [f"{field.name}_{suffix}" for suffix in suffixes.get(field.name, ("fwd", "rev"))]
        if getattr(empty, field.name).ndim > 1
        else [field.name]
        for field in fields(empty)[len(fields(AlleleRows)) :]
    }

    def to_columns(table: T) -> Columns:
        columns = {name: getattr(table, name) for name in _SPELLING}
        for field, names in columns_of.items():
            values = getattr(table, field).astype(getattr(empty, field).dtype)
            columns |= zip(names, values.reshape(len(table), len(names)).T, strict=True)
        return columns

    def from_columns(sites: Sites, columns: Columns) -> T:
        refs, alts, homology = (columns[name].tolist() for name in _SPELLING)
        values: dict[str, Any] = {
            field: np.column_stack([columns[name] for name in names]) if len(names) > 1 else columns[field]
            for field, names in columns_of.items()
        }
        return type(empty)(**vars(allele_rows(sites.contig, sites.positions, refs, alts, homology)), **values)

    return StoredTable(kind, empty, to_columns, from_columns)
