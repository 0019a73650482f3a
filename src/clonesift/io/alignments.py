"""Reading BAM, CRAM and SAM. We decompress BAM ourselves, and htslib converts the others to a BAM stream."""

import os
import re
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path

from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Targets
from clonesift.core.reads import Reads
from clonesift.core.sheet import SAMPLE_MARK
from clonesift.core.warnings import warn
from clonesift.io import htslib
from clonesift.io.alignment_index import find_index, saves_time, skips_most_of_cram
from clonesift.io.bam_header import skip_header
from clonesift.io.bgzf import END_MARKER, DamagedError, inflate
from clonesift.io.fasta import Reference
from clonesift.io.text import leading_bytes, open_binary

_MAX_NAMES_SHOWN = 20
# The last bytes of the end-of-file containers of CRAM 3 and CRAM 2.1 (CRAM specification, section 9).
_CRAM_ENDS = (bytes.fromhex("0001000606010001000100ee63014b"), bytes.fromhex("0001000606010001000100"))


def split_sample(path: Path) -> tuple[Path, str | None]:
    """Split `FILE::SAMPLE`, which chooses one sample's reads, unless a file has that very name."""
    if not os.path.lexists(path):
        for mark in re.finditer(f"(?={SAMPLE_MARK}.)", text := str(path)):
            if os.path.lexists(text[: mark.start()]):
                return Path(text[: mark.start()]), text[mark.start() + len(SAMPLE_MARK) :]
    return path, None


def is_alignment_file(path: Path) -> bool:
    """Return whether a file starts like BAM, CRAM, or SAM with a header."""
    head = leading_bytes(split_sample(path)[0])
    return head.startswith((b"BAM\1", b"CRAM")) or (head.startswith(b"@") and head[3:4] == b"\t")


class AlignmentFile:
    """A BAM, CRAM or SAM file, or with `FILE::SAMPLE` the reads of one sample in it.

    Creating one checks its header and its end-of-file marker, and warns if it pools several samples.
    """

    def __init__(self, path: Path, index: Path | None = None) -> None:
        path, self.chosen_sample = split_sample(path)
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
            sample_of_group = _sample_of_each_read_group(str(file.header))
        self.samples = list(dict.fromkeys(filter(None, sample_of_group.values())))
        self.read_groups: list[str] | None = None  # The only ones to read, if not all are.
        if self.chosen_sample is not None:
            self._choose(self.chosen_sample, sample_of_group)
        elif len(self.samples) > 1:
            warn(
                "%s: its read groups name the samples %s, whose reads are pooled. To take one, add %s to the "
                "file's name, or fill in read_group_sample in the samplesheet",
                *(shown(path), _listed(self.samples), SAMPLE_MARK + self.samples[0]),
            )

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
        if self.is_compressed_bam and not skipping and not self.read_groups:
            with open_binary(path) as stream:
                yield from read_bam(stream, path, list(self.contigs), threads)
        else:
            cram_reference = reference if self.is_cram else None
            with htslib.decoded(path, cram_reference, names, skipping, threads, self.read_groups) as pipe:
                yield from read_bam(pipe, path, list(self.contigs), threads=1)

    def can_skip_most(self, targets: Targets) -> bool:
        """Return whether the index spares reading most of a large file. `targets` are as in `reads`."""
        if self.index and self.is_cram:
            return skips_most_of_cram(self.path, self.index, targets, list(self.contigs))
        return bool(self.index and self.is_compressed_bam and saves_time(self.path, self.index, targets))

    def copy_chosen_reads(self, output: Path, reference: Reference, names: Mapping[str, str]) -> None:
        """Write the chosen sample's reads as a BAM. `names` is as in `reads`."""
        cram_reference = reference if self.is_cram else None
        with (
            htslib.decoded(
                self.path, cram_reference, names, None, 1, self.read_groups, compressed=True
            ) as pipe,
            output.open("wb") as copy,
        ):
            shutil.copyfileobj(pipe, copy)

    def _choose(self, sample: str, sample_of_group: Mapping[str, str]) -> None:
        if sample not in self.samples:
            known = (
                f"Choose from {_listed(self.samples)}" if self.samples else "It names none, so choose none"
            )
            raise InputError(f"has no read group of the sample '{sample}'. {known}", self.path)
        self.samples = [sample]
        if set(sample_of_group.values()) != {sample}:
            self.read_groups = [group for group, name in sample_of_group.items() if name == sample]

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


def _sample_of_each_read_group(header: str) -> dict[str, str]:
    """Return the SM of each @RG line by its ID, or an empty string where it has none."""
    lines = (line.rstrip("\r") for line in header.split("\n") if line.startswith("@RG\t"))
    groups = ({field[:2]: field[3:] for field in line.split("\t")} for line in lines)
    return {group.get("ID", ""): group.get("SM", "") for group in groups}


def _listed(samples: list[str]) -> str:
    more = len(samples) - _MAX_NAMES_SHOWN
    return ", ".join(f"'{name}'" for name in samples[:_MAX_NAMES_SHOWN]) + (
        f" and {more} more" if more > 0 else ""
    )
