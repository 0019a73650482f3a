"""Reading BAM, CRAM and SAM. We decompress BAM ourselves, and htslib converts the others to a BAM stream."""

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

# The last bytes of the end-of-file containers of CRAM 3 and CRAM 2.1 (CRAM specification, section 9).
_CRAM_ENDS = (bytes.fromhex("0001000606010001000100ee63014b"), bytes.fromhex("0001000606010001000100"))


def is_alignment_file(path: Path) -> bool:
    """Return whether a file starts like BAM, CRAM, or SAM with a header."""
    head = leading_bytes(path)
    return head.startswith((b"BAM\1", b"CRAM")) or (head.startswith(b"@") and head[3:4] == b"\t")


class AlignmentFile:
    """A BAM, CRAM or SAM file. Creating one checks its header and its end-of-file marker."""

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
        """Yield batches of mapped reads: all that touch `targets`, and perhaps others.

        `targets` use this file's contig names, and `names` maps those to the reference's.
        """
        # Imported late because it loads numba, which reading only the header does not need.
        from clonesift.io.bam import read_bam

        path, index, skipping = self.path, self.index, None
        if index and targets:
            is_worthwhile = self.is_cram or (self.is_compressed_bam and saves_time(path, index, targets))
            skipping = (index, targets) if is_worthwhile else None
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
        # Check the header before pysam sees it, because pysam cannot close a file whose header is damaged.
        try:
            with open_binary(self.path) as raw:
                skip_header(inflate(raw, 1))
        except DamagedError as error:
            raise InputError(f"has a damaged header: {error}. Copy it again", self.path) from error
