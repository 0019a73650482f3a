"""A batch's intensities and known genotypes in a scratch folder, to be read a chunk of SNPs at a time."""

import pickle
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from clonesift.bcrgt.files.genotypes import genotype_rows
from clonesift.bcrgt.files.intensities import IntensityBlock, read_intensities
from clonesift.bcrgt.files.probes import Annotation
from clonesift.core.arrays import Floats, Ints
from clonesift.core.errors import InputError


class ArrayStore:
    """The intensities of a batch, sorted into one scratch file for each chunk of SNPs.

    The input may come by SNP or by sample, in any number of files. `ids` and `samples` are in the order in
    which they first appear.
    """

    def __init__(self, files: Iterable[Path], folder: Path, chunk_snps: int) -> None:
        """`folder` must be private to this process, as what is in it is unpickled."""
        self._folder, self._chunk_snps = folder, chunk_snps
        self._snp_numbers: dict[str, int] = {}
        self._sample_numbers: dict[str, int] = {}
        self.annotation = Annotation()  # What the intensity files themselves say about the SNPs.
        for path in files:
            for block in read_intensities(path):
                self._add(block, path)
        self.ids, self.samples = np.array(list(self._snp_numbers), object), list(self._sample_numbers)

    @property
    def chunks(self) -> list[slice]:
        """The rows of each chunk."""
        starts = range(0, len(self.ids), self._chunk_snps)
        return [slice(start, min(start + self._chunk_snps, len(self.ids))) for start in starts]

    def values(self, chunk: slice) -> Floats:
        """Return the intensities (SNP, sample, 2) of one of `chunks`, with NaN where no file has any."""
        snp_count, sample_count = chunk.stop - chunk.start, len(self.samples)
        # Both alleles are moved as one complex number, which is faster than indexing pairs.
        pairs = np.full(snp_count * sample_count, complex(np.nan, np.nan), np.complex64)
        times_given = np.zeros(len(pairs), np.int64)
        for path, snps, samples, intensities in self._pieces(chunk.start // self._chunk_snps):
            cells = ((snps - chunk.start).astype(np.int64) * sample_count + samples).ravel()
            pairs[cells] = intensities.view(np.complex64).ravel()
            np.add.at(times_given, cells, 1)
            if len(repeated := cells[times_given[cells] > 1]):
                row, sample = divmod(repeated[0], sample_count)
                snp = self.ids[chunk.start + row]
                problem = f"has {snp} for the sample '{self.samples[sample]}' a second time"
                raise InputError(f"{problem}. Give each array, and each SNP, a name of its own", path)
        return pairs.view(np.float32).reshape(snp_count, sample_count, 2)

    def _add(self, block: IntensityBlock, path: Path) -> None:
        """Append a piece of `block` to the scratch file of each chunk that it has SNPs of."""
        earlier_snps = len(self._snp_numbers)
        snps = _numbered(block.snps, self._snp_numbers)
        samples = _numbered(block.samples, self._sample_numbers)
        if block.annotation:
            new_rows = np.flatnonzero(snps >= earlier_snps).tolist()
            self.annotation.add_report(block.snps, block.annotation, new_rows)
        chunk_numbers = snps // self._chunk_snps
        has_sample_per_row = block.intensities.ndim == 2
        for number in np.unique(chunk_numbers):
            rows = chunk_numbers == number
            cells = (snps[rows], samples[rows]) if has_sample_per_row else (snps[rows, None], samples)
            intensities = np.ascontiguousarray(block.intensities[rows], np.float32)
            with (self._folder / str(number)).open("ab") as file:
                pickle.dump((path, *cells, intensities), file, pickle.HIGHEST_PROTOCOL)

    def _pieces(self, chunk_number: int) -> Iterator[tuple[Path, Ints, Ints, Floats]]:
        """Yield each piece's source file, its SNPs and samples (which broadcast), and its intensities."""
        with (self._folder / str(chunk_number)).open("rb") as file:
            while file.peek(1):
                yield pickle.load(file)


class GenotypeStore:
    """A table of known genotypes, rewritten to a scratch file in the order of the batch's SNPs.

    The file has a byte for each SNP and sample: the number of B alleles plus 1. So the rows that are never
    written, and read as zeros, are unknown genotypes.
    """

    def __init__(self, path: Path, ids: Sequence[str], folder: Path) -> None:
        self._file = folder / "genotypes"
        self.samples, rows = genotype_rows(path, ids)
        with self._file.open("wb") as file:
            file.truncate(len(ids) * len(self.samples))
            for row, genotypes in rows:
                file.seek(row * len(self.samples))
                file.write((np.array(genotypes, np.int8) + 1).tobytes())
        self._shape = len(ids), len(self.samples)

    def genotypes(self, rows: Ints | slice) -> Ints:
        """Return the number of B alleles (SNP, sample) for the table's `samples`, or -1 if it is unknown."""
        return np.asarray(np.memmap(self._file, np.int8, "r", shape=self._shape)[rows] - 1)


def _numbered(names: Sequence[str], numbers: dict[str, int]) -> Ints:
    """Return the number of each name, and give the next free numbers to new ones."""
    return np.array([numbers.setdefault(name, len(numbers)) for name in names], np.int32)
