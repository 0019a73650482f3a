"""Reading the reference genome. A missing index is built in a scratch folder, not beside the user's file."""

import gzip
import shutil
import zlib
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np
import pysam
from pysam.utils import SamtoolsError

from clonesift.core.arrays import Bytes, Ints
from clonesift.core.errors import InputError
from clonesift.core.sites import UNKNOWN, encode_bases
from clonesift.io.htslib_log import htslib_silenced
from clonesift.io.text import leading_bytes, open_binary

# Positions that are further apart are fetched separately.
_MAX_GAP = 2_000
_WINDOW = 1 << 22
_LOWER_CASE = 0x20  # The bit of ASCII that makes a letter lower case.


class Reference:
    """An indexed FASTA. Bases are returned as codes: 0 to 3 for A, C, G and T, and UNKNOWN for the rest."""

    def __init__(self, path: Path, scratch: Path) -> None:
        """Open `path`. `scratch` is an empty folder for links and for any index that must be built."""
        self.path = path
        self._link = index_fasta(path, scratch)
        try:
            self._file = pysam.FastaFile(str(self._link))
        except (OSError, ValueError) as error:
            raise InputError("has a damaged index. Make it again with `samtools faidx`", path) from error
        self.contigs: dict[str, int] = dict(zip(self._file.references, self._file.lengths, strict=True))

    def close(self) -> None:
        self._file.close()

    def bases(self, contig: str, positions: Ints) -> Bytes:
        """Return the bases at ascending 0-based `positions`. Those outside the contig are UNKNOWN."""
        codes = np.full(len(positions), UNKNOWN, np.uint8)
        first, last = np.searchsorted(positions, (0, self.contigs.get(contig, 0)))
        if first == last:
            return codes
        cuts = [first, *(first + 1 + np.flatnonzero(np.diff(positions[first:last]) > _MAX_GAP)), last]
        for low, high in pairwise(cuts):
            start, end = int(positions[low]), int(positions[high - 1]) + 1
            codes[low:high] = self._fetch(contig, start, end)[positions[low:high] - start]
        return codes

    def sequence(self, contig: str, start: int, end: int) -> Bytes:
        """Return the bases from `start` to `end`. Those beyond the contig's end are UNKNOWN."""
        last = min(end, self.contigs[contig])
        codes = np.full(end - start, UNKNOWN, np.uint8)
        if start < last:
            codes[: last - start] = self._fetch(contig, start, last)
        return codes

    def composition(self, contig: str, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """Count the G and C, and the bases that are not N, in spans whose starts and ends both ascend."""
        counts = np.zeros((len(starts), 2), np.int64)
        is_new_fetch = (starts[1:] - ends[:-1] > _MAX_GAP) | (np.diff(starts // _WINDOW) > 0)
        for first, last in pairwise([0, *(np.flatnonzero(is_new_fetch) + 1).tolist(), len(starts)]):
            if first == last:
                continue
            origin = int(starts[first])
            text = self._letters(contig, origin, int(ends[last - 1])).encode("ascii", "replace")
            # Coding the letters would take several times as long, which shows on a whole genome.
            letters = np.frombuffer(text, np.uint8) | _LOWER_CASE
            is_strong, is_known = (letters == ord("g")) | (letters == ord("c")), letters != ord("n")
            spans = map(slice, (starts[first:last] - origin).tolist(), (ends[first:last] - origin).tolist())
            counts[first:last] = [
                (np.count_nonzero(is_strong[span]), np.count_nonzero(is_known[span])) for span in spans
            ]
        return counts[:, 0], counts[:, 1]

    def windows(self, contig: str) -> Iterator[tuple[int, Bytes]]:
        """Yield a whole contig in pieces, each as its start and its bases."""
        length = self.contigs[contig]
        return (
            (start, self._fetch(contig, start, min(start + _WINDOW, length)))
            for start in range(0, length, _WINDOW)
        )

    def spelt_as(
        self, names: Mapping[str, str], folder: Path, lacking: Mapping[str, int] | None = None
    ) -> Path:
        """Link the FASTA into `folder` with an index that renames its contigs, and return the link.

        `names` maps each new name to the FASTA's. This lets htslib decode a CRAM that spells the contigs
        differently. `lacking` has the lengths of contigs that the FASTA lacks, for a program that demands
        them but uses none of their reads. The index lends them the start of the longest contig.
        """
        link = folder / "reference"
        link.symlink_to(self._link.resolve())
        if (block_index := Path(f"{self._link}.gzi")).exists():
            Path(f"{link}.gzi").symlink_to(block_index.resolve())
        layout = dict(line.split("\t", 1) for line in Path(f"{self._link}.fai").read_text().splitlines())
        rows = [f"{alias}\t{layout[name]}\n" for alias, name in names.items()]
        longest, place = layout[max(self.contigs, key=self.contigs.__getitem__)].split("\t", 1)
        rows += [
            f"{name}\t{min(length, int(longest))}\t{place}\n" for name, length in (lacking or {}).items()
        ]
        Path(f"{link}.fai").write_text("".join(rows))
        return link

    def _fetch(self, contig: str, start: int, end: int) -> Bytes:
        return encode_bases(self._letters(contig, start, end))

    def _letters(self, contig: str, start: int, end: int) -> str:
        try:
            letters = self._file.fetch(contig, start, end)
        except (OSError, ValueError):
            letters = ""
        if len(letters) != end - start or ">" in letters:
            raise InputError(
                f"has no sequence at {contig}:{start + 1}-{end}, though its index says so. "
                "Check that the file is whole, and index it again with `samtools faidx`",
                self.path,
            )
        return letters


def index_fasta(path: Path, folder: Path) -> Path:
    """Make `folder`/reference an indexed FASTA, by linking what is there and building the rest."""
    if not leading_bytes(path).lstrip().startswith(b">"):
        raise InputError("is not a FASTA file: it does not start with '>'", path)
    with open_binary(path) as file:
        head = file.read(14)
    zipped, is_bgzf = head.startswith(b"\x1f\x8b"), head[12:14] == b"BC"
    folder.mkdir(parents=True, exist_ok=True)
    link = folder / "reference"
    indexes = {suffix: Path(f"{path}{suffix}") for suffix in ((".fai", ".gzi") if zipped else (".fai",))}
    try:
        if zipped and not is_bgzf:
            with gzip.open(path) as source, link.open("wb") as copy:
                shutil.copyfileobj(source, copy)
        else:
            link.symlink_to(path.resolve())
            if all(map(Path.exists, indexes.values())) and (zipped or _index_fits(path, indexes[".fai"])):
                for suffix, index in indexes.items():
                    Path(f"{link}{suffix}").symlink_to(index.resolve())
                return link
        with htslib_silenced():
            pysam.faidx(str(link))
    except (SamtoolsError, gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(
            "cannot be indexed. Check that it is whole, and that the lines of each contig are equally long",
            path,
        ) from error
    return link


def _index_fits(path: Path, index: Path) -> bool:
    """Check that the last contig lies where the index says. An edit or new line endings would move it."""
    try:
        name, *numbers = index.read_bytes().splitlines()[-1].split(b"\t")
        length, offset, line_bases, line_bytes = map(int, numbers)
        lines, rest = divmod(length - 1, line_bases)
        with path.open("rb") as file:
            file.seek(max(0, offset - 4096))
            title = file.read(min(offset, 4096))
            file.seek(offset + lines * line_bytes + rest)
            tail = file.read(256).strip()
    except (OSError, ValueError, IndexError, ZeroDivisionError):
        return False
    return title.endswith(b"\n") and title.splitlines()[-1].startswith(b">" + name) and len(tail) == 1
