"""Stored tables of sites: Parquet, with a row group for each block and a header in the metadata.

A Parquet file holds one table, and its footer says where the parts of that lie. So each further table, of
alleles or of bins, lies as a whole Parquet file before that footer, where any other reader passes over it.
"""

import json
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from clonesift.core.contigs import Contigs
from clonesift.core.errors import InputError
from clonesift.core.intervals import Span
from clonesift.core.sites import BASES, BLOCK_SITES, SiteFile, Sites, encode_bases, in_blocks
from clonesift.core.version import __version__
from clonesift.core.warnings import stage_warnings
from clonesift.io.output import replacing
from clonesift.io.text import leading_bytes

T = TypeVar("T", bound=Sites)
Columns = Mapping[str, NDArray[Any]]

FORMAT_VERSION = 2  # It adds the alleles and the bins. A file that has neither is still written as version 1.
HEADER_KEY = b"clonesift"


def is_stored(path: Path) -> bool:
    return leading_bytes(path).startswith(b"PAR1")


def stored_kind(path: Path) -> str | None:
    with reading(path):
        kind: str | None = _header(pq.read_metadata(path)).get("kind")
    return kind


class StoredTable(NamedTuple, Generic[T]):
    """How one type of table is stored. `to_columns` gives the columns that follow chrom, pos and ref."""

    kind: str
    empty: T
    to_columns: Callable[[T], Columns]
    from_columns: Callable[[Sites, Columns], T]


def write_stored(
    path: Path,
    table: StoredTable[T],
    contigs: Contigs,
    about: Mapping[str, Any],
    parts: Iterable[T],
    **further: tuple[StoredTable[Any], Iterable[Any] | None],
) -> None:
    """Write a table of sites as Parquet, part by part, and then each `further` table that has parts.

    Those are named as the fields of `SiteFile` that they are read into. `about` goes into the header. It and
    the further tables are read after the last site, so they may grow on the way.
    """
    with (
        replacing(path) as draft,
        pa.OSFile(os.fsencode(draft), "wb") as file,
        _writer(file, table) as writer,
    ):
        for block in in_blocks(parts):
            writer.write_table(_to_arrow(block, table.to_columns(block)))
        header = header_of(table.kind, {"contigs": list(contigs.items()), **about})
        for name, (inner_table, inner_parts) in further.items():
            if inner_parts is None:
                continue
            inner, start = draft.with_name(name), file.tell()
            write_stored(inner, inner_table, contigs, {}, inner_parts)
            with inner.open("rb") as written:
                shutil.copyfileobj(written, file)
            inner.unlink()
            header |= {"format_version": FORMAT_VERSION, f"{name}_at": [start, file.tell()]}
            header["further_tables"] = header.get("further_tables", 0) + 1
        writer.add_key_value_metadata({HEADER_KEY: json.dumps(header)})


def open_stored(path: Path, table: StoredTable[T], **further: StoredTable[Any]) -> SiteFile[T]:
    """Open a stored file. Only its footers are read now, and each block when it is asked for."""
    # The file is opened anew for each block, as a panel may have more normals than a process has handles.
    file = _open_table(path, table, lambda: pa.OSFile(os.fsencode(path)))
    with reading(path):
        if "stranded" not in file.about:
            raise ValueError("its header is not whole")
        places = {name: file.about[f"{name}_at"] for name in further if f"{name}_at" in file.about}
        if file.about["format_version"] > 1 and len(places) != file.about.get("further_tables", 1):
            raise ValueError("its header is not whole")
    opened: dict[str, Any] = {
        name: _open_table(path, further[name], partial(_open_part, path, place))
        for name, place in places.items()
    }
    return replace(file, **opened)


def _open_part(path: Path, place: Sequence[int]) -> Any:
    start, end = place
    with pa.memory_map(os.fsencode(path)) as whole:
        whole.seek(start)
        return pa.BufferReader(whole.read_buffer(end - start))


def _writer(file: Any, table: StoredTable[T]) -> Any:
    schema = _to_arrow(table.empty, table.to_columns(table.empty)).schema
    numbers = [name for name in schema.names[3:] if schema.field(name).type != pa.string()]
    return pq.ParquetWriter(
        file,
        schema,
        compression="zstd",
        use_dictionary=["chrom", "ref"],
        column_encoding={"pos": "DELTA_BINARY_PACKED"} | dict.fromkeys(numbers, "BYTE_STREAM_SPLIT"),
        write_batch_size=BLOCK_SITES,
        write_statistics=["chrom", "pos"],
        write_page_checksum=True,
        store_schema=False,
    )


def _open_table(path: Path, table: StoredTable[T], open_source: Callable[[], Any]) -> SiteFile[T]:
    with reading(path), open_source() as source:
        metadata = pq.read_metadata(source)
        header = checked_header(metadata, table.kind, path)
        blocks = []
        for group in map(metadata.row_group, range(metadata.num_row_groups)):
            kinds = {
                (part.column(0).physical_type, part.column(1).physical_type)
                for part in (group, metadata.schema)
            }
            if kinds != {("BYTE_ARRAY", "INT32")}:
                raise ValueError("its columns have other types")  # Arrow would abort the process.
            chrom, pos = group.column(0).statistics, group.column(1).statistics
            blocks.append(Span(chrom.min, pos.min - 1, pos.max))
        # The pages have checksums, but the footer has none.
        contigs = dict(header.pop("contigs"))
        if not {block.contig for block in blocks} <= contigs.keys():
            raise ValueError("its header does not fit its rows")

    def load(number: int) -> T:
        with (
            reading(path),
            open_source() as source,
            pq.ParquetFile(
                source, metadata=metadata, read_dictionary=["ref"], page_checksum_verification=True
            ) as file,
        ):
            rows = file.read_row_group(number, metadata.schema.names[1:], use_threads=False).combine_chunks()
            ref = rows["ref"].chunk(0)
            codes = encode_bases("".join(ref.dictionary.to_pylist()))[to_numpy(ref.indices)]
            columns = {name: to_numpy(rows[name].chunk(0)) for name in rows.column_names if name != "ref"}
            sites = Sites(blocks[number].contig, columns["pos"].astype(np.int64) - 1, codes)
            if (sites.positions[0], sites.positions[-1] + 1) != blocks[number][1:]:
                raise ValueError("its index does not fit its rows")
            return table.from_columns(sites, columns)

    return SiteFile(path, contigs, blocks, load, table.empty, header)


def header_of(kind: str, about: Mapping[str, Any]) -> dict[str, Any]:
    """Return the header of a stored file that has one table, with the stage's warnings so far."""
    identity = {"kind": kind, "format_version": 1, "clonesift_version": __version__}
    return identity | dict(about) | {"warnings": stage_warnings()}


def checked_header(metadata: Any, kind: str, path: Path) -> dict[str, Any]:
    """Return a stored file's header, if it is of this `kind` and of a version that this release can read."""
    header = _header(metadata)
    if header.get("kind") != kind:
        found = (
            f"clonesift's {header['kind']}" if "kind" in header else "a table that clonesift did not write"
        )
        raise InputError(f"holds {found}, not {kind}. Check that it is the file you meant", path)
    if header["format_version"] > FORMAT_VERSION:
        raise InputError(f"comes from clonesift {header['clonesift_version']}. Upgrade to read it", path)
    return {"warnings": [], **header}


def _header(metadata: Any) -> dict[str, Any]:
    return dict(json.loads((metadata.metadata or {}).get(HEADER_KEY, "{}")))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever a damaged Parquet file makes Arrow raise into an InputError."""
    try:
        yield
    except (OSError, pa.ArrowException, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"is cut short or damaged ({error}). Copy it again", path) from error


# Arrays cross by their buffers: pyarrow's own converters import pandas, which doubles a task's start-up.


def to_numpy(array: Any) -> NDArray[Any]:
    """Return a read-only view of an Arrow array of numbers that has no nulls, or a copy of one of strings."""
    if array.type == pa.string():
        return np.array(array.to_pylist(), object)
    return np.from_dlpack(array)


def from_numpy(values: NDArray[Any]) -> Any:
    """Return an Arrow array of the numbers or the strings in a flat numpy array."""
    if values.dtype == object:
        return from_strings(values)
    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, buffer])


def from_strings(strings: Iterable[str]) -> Any:
    """Return an Arrow array of strings."""
    encoded = [string.encode() for string in strings]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.StringArray.from_buffers(len(encoded), pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded)))


def _labels(codes: NDArray[Any], labels: Iterable[str]) -> Any:
    return pa.DictionaryArray.from_arrays(
        from_numpy(codes.astype(np.int32)), from_strings(labels), safe=False
    )


def _to_arrow(sites: Sites, columns: Columns) -> Any:
    arrays = {
        "chrom": _labels(np.zeros(len(sites)), [sites.contig]),
        "pos": from_numpy((sites.positions + 1).astype(np.int32)),
        "ref": _labels(sites.ref, f"{BASES}N"),
        **{name: from_numpy(values) for name, values in columns.items()},
    }
    schema = pa.schema([pa.field(name, array.type, nullable=False) for name, array in arrays.items()])
    return pa.Table.from_arrays(list(arrays.values()), schema=schema)
