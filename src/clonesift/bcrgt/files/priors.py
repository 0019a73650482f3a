"""BCRgt's trained priors: Parquet, with a row for each SNP."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from clonesift.bcrgt.model.snp_arrays import SnpPriors
from clonesift.core.errors import InputError
from clonesift.io import stored
from clonesift.io.output import replacing

_KIND = "priors"
_NONE = SnpPriors.none(np.empty(0, object))
_SHAPES = {field.name: getattr(_NONE, field.name).shape[1:] for field in fields(SnpPriors)[1:]}


def write_priors(path: Path, parts: Iterable[SnpPriors], about: Mapping[str, Any]) -> None:
    with (
        replacing(path) as draft,
        pq.ParquetWriter(
            draft, _to_arrow(_NONE).schema, compression="zstd", write_page_checksum=True
        ) as writer,
    ):
        for part in parts:
            writer.write_table(_to_arrow(part))
        writer.add_key_value_metadata({stored.HEADER_KEY: json.dumps(stored.header_of(_KIND, about))})


def read_priors(path: Path) -> tuple[SnpPriors, dict[str, Any]]:
    if not stored.is_stored(path):
        raise InputError("is not Parquet. Give what `bcrgt train` wrote", path)
    with stored.reading(path):
        header = stored.checked_header(pq.read_metadata(path), _KIND, path)
        table = pq.ParquetFile(path, page_checksum_verification=True).read(use_threads=False)
        arrays = (
            np.array(table[name].combine_chunks().flatten(), np.float32).reshape(-1, *shape)
            for name, shape in _SHAPES.items()
        )
        return SnpPriors(np.array(table["probeset_id"].to_pylist(), object), *arrays), header


def _to_arrow(priors: SnpPriors) -> Any:
    lists = {
        name: pa.FixedSizeListArray.from_arrays(
            pa.array(getattr(priors, name).astype(np.float32).ravel()), int(np.prod(shape))
        )
        for name, shape in _SHAPES.items()
    }
    return pa.table({"probeset_id": pa.array(priors.ids.tolist(), pa.string()), **lists})
