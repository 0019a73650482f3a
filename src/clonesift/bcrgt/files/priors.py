"""BCRgt's trained priors: Parquet, with a row for each SNP. docs/output.md describes the columns."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from clonesift.bcrgt.model.snp_arrays import SnpPriors
from clonesift.core.errors import InputError
from clonesift.core.warnings import inherit_warnings
from clonesift.io import stored
from clonesift.io.output import replacing

_KIND = "priors"
_EMPTY = SnpPriors.untrained(np.empty(0, object))
# After the name, each column holds one field's values for a SNP as a flat list. These are their true shapes.
_COLUMN_SHAPES = {field.name: getattr(_EMPTY, field.name).shape[1:] for field in fields(SnpPriors)[1:]}


def write_priors(path: Path, chunks: Iterable[SnpPriors], about: Mapping[str, Any]) -> None:
    """Write each of `chunks` as a row group, and `about` into the header."""
    schema = _to_arrow(_EMPTY).schema
    with (
        replacing(path) as draft,
        pq.ParquetWriter(draft, schema, compression="zstd", write_page_checksum=True) as writer,
    ):
        for chunk in chunks:
            writer.write_table(_to_arrow(chunk))
        writer.add_key_value_metadata({stored.HEADER_KEY: json.dumps(stored.header_of(_KIND, about))})


def read_priors(path: Path) -> tuple[SnpPriors, dict[str, Any]]:
    """Return the priors and the file's header. The stage inherits their warnings."""
    if not stored.is_stored(path):
        raise InputError("is not Parquet. Give what `bcrgt train` wrote", path)
    with stored.reading(path):
        header = stored.checked_header(pq.read_metadata(path), _KIND, path)
        inherit_warnings(f"the priors: {text}" for text in header["warnings"])
        table = pq.ParquetFile(path, page_checksum_verification=True).read(use_threads=False)
        ids = np.array(table["probeset_id"].to_pylist(), object)
        columns = []
        for name, shape in _COLUMN_SHAPES.items():
            values = stored.to_numpy(table[name].combine_chunks().flatten())
            columns.append(values.astype(np.float32).reshape(-1, *shape))
        return SnpPriors(ids, *columns), header


def _to_arrow(priors: SnpPriors) -> Any:
    columns = {"probeset_id": stored.from_strings(priors.ids.tolist())}
    for name, shape in _COLUMN_SHAPES.items():
        values = stored.from_numpy(getattr(priors, name).astype(np.float32).ravel())
        columns[name] = pa.FixedSizeListArray.from_arrays(values, math.prod(shape))
    return pa.Table.from_arrays(list(columns.values()), names=list(columns))
