"""A batch's intensities in a scratch folder, to be read a chunk of SNPs at a time whatever their layout."""

import pickle
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from clonesift.bcrgt.files.intensities import Block, read_intensities
from clonesift.bcrgt.files.probes import Annotation
from clonesift.core.arrays import Floats, Ints
from clonesift.core.errors import InputError


class ArrayStore:
    """SNPs and samples are in the order in which the files first have them."""

    def __init__(self, files: Iterable[Path], folder: Path, chunk_snps: int) -> None:
        """`folder` must be private to this process, as what is in it is unpickled."""
        self._folder, self._size = folder, chunk_snps
        self._snps: dict[str, int] = {}
        self._samples: dict[str, int] = {}
        self.annotation = Annotation()  # What the files themselves say of the SNPs.
        for path in files:
            for block in read_intensities(path):
                self._add(block, path)
        self.ids, self.samples = np.array(list(self._snps), object), list(self._samples)

    @property
    def chunks(self) -> list[slice]:
        return [
            slice(start, min(start + self._size, len(self.ids)))
            for start in range(0, len(self.ids), self._size)
        ]

    def values(self, chunk: slice) -> Floats:
        """(SNP, sample, 2), with NaN where no file has the SNP for the sample."""
        shape = chunk.stop - chunk.start, len(self.samples)
        values, writes = (
            np.full(shape[0] * shape[1], complex(np.nan, np.nan), np.complex64),
            np.zeros(shape[0] * shape[1], np.int64),
        )
        with (self._folder / str(chunk.start // self._size)).open("rb") as file:
            while file.peek(1):
                path, snps, samples, own = pickle.load(file)
                cells = ((snps - chunk.start).astype(np.int64) * shape[1] + samples).ravel()
                np.add.at(writes, cells, 1)
                values[cells] = own.view(
                    np.complex64
                ).ravel()  # Both alleles move as one number, which is faster.
                for cell in cells[writes[cells] > 1][:1]:
                    snp, sample = divmod(chunk.start * shape[1] + cell, shape[1])

                    problem = f"has {self.ids[snp]} for the sample '{self.samples[sample]}' a second time"
                    raise InputError(f"{problem}. Give each array, and each SNP, a name of its own", path)
        return values.view(np.float32).reshape(*shape, 2)

    def _add(self, block: Block, path: Path) -> None:
        known = len(self._snps)
        snps, samples = _numbered(block.snps, self._snps), _numbered(block.samples, self._samples)
        if block.notes:
            self.annotation.add_report(block.snps, block.notes, np.flatnonzero(snps >= known).tolist())
        for chunk in np.unique(snps // self._size):
            rows = snps // self._size == chunk
            cells = (snps[rows], samples[rows]) if block.values.ndim == 2 else (snps[rows, None], samples)
            with (self._folder / str(chunk)).open("ab") as file:
                pickle.dump(
                    (path, *cells, np.ascontiguousarray(block.values[rows], np.float32)),
                    file,
                    pickle.HIGHEST_PROTOCOL,
                )


def _numbered(names: Sequence[str], numbers: dict[str, int]) -> Ints:
    return np.array([numbers.setdefault(name, len(numbers)) for name in names], np.int32)
