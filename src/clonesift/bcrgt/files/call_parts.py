"""The calls of each chunk of SNPs, as they wait on disk to be merged. This is no stored format."""

import io
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from clonesift.core.arrays import Bytes, Ints


def part_path(folder: Path, number: int) -> Path:
    return folder / f"{number}.npy"


def write_part(path: Path, calls: Bytes) -> None:
    """Write one chunk's `calls` (SNP, sample, 2), which are each call and its quality."""
    np.save(content := io.BytesIO(), calls)  # Given a file, NumPy can overlook a write that fails.
    path.write_bytes(content.getbuffer())


def read_part(path: Path) -> Bytes:
    return np.asarray(np.load(path))


def read_in_order(parts: Sequence[Path], chunk_snps: int, rows: Ints) -> Iterator[Bytes]:
    """Yield the calls (sample, 2) of each SNP in `rows`, which number the SNPs of all `parts` in turn.

    The rows may come in any order. At most `chunk_snps` of them are held, and one file is open, at a time.
    """
    for start in range(0, len(rows), chunk_snps):
        part_numbers, rows_in_part = np.divmod(rows[start : start + chunk_snps], chunk_snps)
        calls_by_part = {
            number: iter(_read_rows(parts[number], rows_in_part[part_numbers == number]))
            for number in np.unique(part_numbers).tolist()
        }
        yield from (next(calls_by_part[number]) for number in part_numbers.tolist())


def _read_rows(path: Path, rows: Ints) -> Bytes:
    return np.asarray(np.load(path, mmap_mode="r")[rows])
