"""BAM, CRAM and SAM files. BAM is inflated here; htslib turns the others into a stream of BAM."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from clonesift.core.errors import InputError
from clonesift.core.intervals import Targets
from clonesift.core.reads import Reads
from clonesift.io import htslib
from clonesift.io.alignment_index import find_index, saves_time
from clonesift.io.bam_header import skip_header
from clonesift.io.bgzf import END_MARKER, DamagedError, inflate
from clonesift.io.fasta import Reference
from clonesift.io.text import leading_bytes, open_binary

# What ends a whole file of CRAM 3 and of CRAM 2.1 (CRAM specification, section 9).
_CRAM_ENDS = (bytes.fromhex("0001000606010001000100ee63014b"), bytes.fromhex("0001000606010001000100"))


def is_alignment_file(path: Path) -> bool:
    head = leading_bytes(path)
    return head.startswith((b"BAM\1", b"CRAM")) or (head.startswith(b"@") and head[3:4] == b"\t")


class AlignmentFile:
    """An alignment file whose header is sound and whose end is in place."""

    def __init__(self, path: Path, index: Path | None = None) -> None:
        self.path = path
        with open_binary(path) as raw:
            start = raw.read(len(END_MARKER))
        self.is_cram = start.startswith(b"CRAM")
        self.is_compressed_bam = start.startswith(b"\x1f\x8b") and leading_bytes(path).startswith(b"BAM")
        if self.is_cram:
            self._require_end(_CRAM_ENDS)
        elif self.is_compressed_bam:
            self._check_bam(start)
        self.index = find_index(path, index)
        with htslib.opened(path) as file:
            self.contigs: dict[str, int] = dict(zip(file.references, file.lengths, strict=True))
            self.samples = re.findall(r"^@RG.*\tSM:([^\t\r\n]+)", str(file.header), re.MULTILINE)

    def reads(
        self, reference: Reference | None, names: Mapping[str, str], targets: Targets | None, threads: int
    ) -> Iterator[Reads]:
        """All mapped reads that touch `targets`, and perhaps others.

        Targets are spelt as in this file, and `names` gives the reference's spelling of its contigs.
        """
        from clonesift.io.bam import read_bam  # Loads numba, which a look at the header can spare.

        path, index, skipping = self.path, self.index, None
        if (
            index
            and targets
            and (self.is_cram or (self.is_compressed_bam and saves_time(path, index, targets)))
        ):
            skipping = index, targets
        if self.is_compressed_bam and not skipping:
            with open_binary(path) as stream:
                yield from read_bam(stream, path, list(self.contigs), threads)
        else:
            with htslib.decoded(path, reference if self.is_cram else None, names, skipping, threads) as pipe:
                yield from read_bam(pipe, path, list(self.contigs), threads=1)

    def _require_end(self, markers: tuple[bytes, ...]) -> None:
        with open_binary(self.path) as raw:
            raw.seek(max(0, self.path.stat().st_size - max(map(len, markers))))
            if not raw.read().endswith(markers):
                raise InputError("is truncated: its end-of-file marker is missing. Copy it again", self.path)

    def _check_bam(self, start: bytes) -> None:
        if start[12:14] != b"BC":
            raise InputError("is compressed with plain gzip. Run it through `samtools view -b`", self.path)
        self._require_end((END_MARKER,))
        try:  # Before pysam sees it, which cannot close a file whose header is damaged.
            with open_binary(self.path) as raw:
                skip_header(inflate(raw, 1))
        except DamagedError as error:
            raise InputError(f"has a damaged header: {error}. Copy it again", self.path) from error
