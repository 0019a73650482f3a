"""BAM, CRAM and SAM files. BAM is inflated here; htslib turns the others into a stream of BAM."""

import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import pysam

from clonesift.errors import InputError, shown
from clonesift.formats.bam_header import skip_header
from clonesift.formats.bed import write_targets
from clonesift.formats.bgzf import END_MARKER, DamagedError, inflate
from clonesift.formats.fasta import Reference
from clonesift.formats.text import leading_bytes, open_binary
from clonesift.intervals import Intervals, Targets
from clonesift.reads import Reads

log = logging.getLogger(__name__)

# What ends a whole file of CRAM 3 and of CRAM 2.1 (CRAM specification, section 9).
_CRAM_ENDS = (bytes.fromhex("0001000606010001000100ee63014b"), bytes.fromhex("0001000606010001000100"))
_CRAM_FIELDS = "0x7ff"  # All but the optional tags.
_SAMTOOLS = """
import sys, pysam
try:
    pysam.view(*sys.argv[1:], catch_stdout=False)
except pysam.SamtoolsError as error:
    sys.exit(error.value)
sys.stderr.write(pysam.view.get_messages() or "")
"""

# htslib inflates about three times slower than libdeflate, so its index pays off only where it skips most
# of a large file.
_MIN_BYTES_TO_SKIP = 1 << 26
_MAX_SHARE_TO_SKIP = 0.25
_MAX_PROBES = 2_000
_INDEX_WINDOW = 1 << 14


def is_alignment_file(path: Path) -> bool:
    head = leading_bytes(path)
    return head.startswith((b"BAM\1", b"CRAM")) or (head.startswith(b"@") and head[3:4] == b"\t")


class AlignmentFile:
    """An alignment file whose header is sound and whose end is in place."""

    def __init__(self, path: Path, index: Path | None = None) -> None:
        self.path = path
        if index and not index.is_file():
            raise InputError("does not exist. Check the path, or give no index", index)
        self._index = index or _index_beside(path)
        head = leading_bytes(path)
        self.is_cram = head.startswith(b"CRAM")
        with open_binary(path) as raw:
            self._is_blocked_bam = head.startswith(b"BAM") and raw.read(2) == b"\x1f\x8b"
            if self._is_blocked_bam and raw.read(12)[-2:] != b"BC":
                raise InputError(
                    "is compressed with gzip, not as BAM is. Run it through `samtools view -b`", path
                )
            raw.seek(max(0, path.stat().st_size - len(END_MARKER)))
            tail = raw.read()
            if (self._is_blocked_bam and tail != END_MARKER) or (
                self.is_cram and not tail.endswith(_CRAM_ENDS)
            ):
                raise InputError("is truncated: its end-of-file marker is missing. Copy it again", path)
            raw.seek(0)
            try:
                if self._is_blocked_bam:  # pysam cannot close a file whose header is damaged.
                    skip_header(inflate(raw, 1))
            except DamagedError as error:
                raise InputError(f"has a damaged header: {error}. Copy it again", path) from error
        with self._opened() as file:
            self.contigs: dict[str, int] = dict(zip(file.references, file.lengths, strict=True))

    def reads(
        self, reference: Reference | None, names: Mapping[str, str], targets: Targets | None, threads: int
    ) -> Iterator[Reads]:
        """All mapped reads that touch `targets`, and perhaps others.

        Targets are spelt as in this file, and `names` gives the reference's spelling of its contigs.
        """
        from clonesift.formats.bam import read_bam  # Loads numba, which a look at the header can spare.

        regions = targets if targets and self._should_skip(targets) else None
        native = self._is_blocked_bam and not regions
        with (
            open_binary(self.path) if native else self._decoded(reference, names, regions, threads) as stream
        ):
            yield from read_bam(stream, self.path, list(self.contigs), threads if native else 1)

    @contextmanager
    def _opened(self, index: Path | None = None) -> Iterator[pysam.AlignmentFile]:
        verbosity = pysam.set_verbosity(0)
        try:
            # An absolute path, or htslib would take a name such as `data:x.bam` for a URL.
            with pysam.AlignmentFile(
                str(self.path.absolute()), index_filename=str(index.absolute()) if index else None
            ) as file:
                yield file
        except (OSError, ValueError, NotImplementedError) as error:
            raise InputError(
                f"is truncated, damaged or not aligned ({error}). Check it with `samtools quickcheck`",
                self.path,
            ) from error
        finally:
            pysam.set_verbosity(verbosity)

    def _should_skip(self, targets: Targets) -> bool:
        """Whether to read only the targets. An index that is not this file's would give a short count."""
        status = self.path.stat()
        if not self._index or self._index.stat().st_mtime < status.st_mtime or not self._index.stat().st_size:
            return False
        if not self._is_blocked_bam or status.st_size < _MIN_BYTES_TO_SKIP:
            return self.is_cram
        try:
            return (
                self._index_ends_with_reads()
                and self._bytes_on(targets) < _MAX_SHARE_TO_SKIP * status.st_size
            )
        except InputError:
            log.warning("%s does not fit %s, which is read without it", shown(self._index), shown(self.path))
            return False

    def _index_ends_with_reads(self) -> bool:
        """Whether the last read that the index knows is the file's last placed one."""
        with self._opened(self._index) as file:
            filled = [entry.contig for entry in file.get_index_statistics() if entry.total]
            if not filled:
                return False
            low, high = 0, self.contigs[filled[-1]]
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if next(file.fetch(filled[-1], middle), None) else (low, middle)
            ends = [file.tell() for _ in file.fetch(filled[-1], low)]
            if not ends:
                return False
            file.seek(ends[-1])
            following = next(file, None)
            return following is None or following.reference_id < 0

    def _bytes_on(self, targets: Targets) -> float:
        """How much of the file lies on or near the targets; all of it, if they are too many to probe."""
        size = self.path.stat().st_size
        clusters = {
            contig: Intervals.merge(rows[:, 0], rows[:, 1] + _INDEX_WINDOW)
            for contig, rows in targets.rows.items()
        }
        if sum(len(cluster.starts) for cluster in clusters.values()) > _MAX_PROBES:
            return size
        with self._opened(self._index) as file:

            def offset(contig: str, position: int) -> int:
                """The byte at which reads from `position` on start; past the contig, the file's size."""
                contigs = list(self.contigs)
                for later in contigs[contigs.index(contig) :]:
                    if next(file.fetch(later, position if later == contig else 0), None):
                        return int(file.tell()) >> 16
                return size

            return sum(
                offset(contig, min(int(end), self.contigs[contig] - 1)) - offset(contig, int(start))
                for contig, cluster in clusters.items()
                for start, end in zip(cluster.starts, cluster.ends, strict=True)
                if start < self.contigs[contig]
            )

    @contextmanager
    def _decoded(
        self, reference: Reference | None, names: Mapping[str, str], regions: Targets | None, threads: int
    ) -> Iterator[IO[bytes]]:
        with (
            tempfile.TemporaryDirectory(prefix="clonesift-") as scratch,
            tempfile.TemporaryFile() as messages,
        ):
            folder = Path(scratch).absolute()
            arguments = ["--no-PG", "-u", "-@", str(threads - 1)]
            if self.is_cram and reference:
                arguments += ["-T", str(reference.spelt_as(names, folder))]
                arguments += ["--input-fmt-option", f"required_fields={_CRAM_FIELDS}"]
                arguments += ["--input-fmt-option", "decode_md=0"]
            inputs = [str(self.path.absolute())]
            if regions and self._index:
                write_targets(folder / "regions.bed", regions)
                arguments += ["-M", "-L", str(folder / "regions.bed"), "-X"]
                inputs.append(str(self._index.absolute()))
            # With both set to an empty folder, htslib cannot download a reference that it misses.
            environment = os.environ | dict.fromkeys(("REF_PATH", "REF_CACHE"), f"{folder}/none/%s")
            command = [sys.executable, "-P", "-c", _SAMTOOLS, *arguments, *inputs]
            with subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=messages, env=environment
            ) as decoder:
                assert decoder.stdout is not None
                try:
                    yield decoder.stdout
                except InputError:
                    # A stream that has ended too early is better explained by what ended it.
                    if decoder.stdout.read(1) or decoder.wait() == 0:
                        raise
                finally:
                    decoder.stdout.close()
            messages.seek(0)
            said = messages.read().decode(errors="replace")
            if decoder.returncode or "unrecognized reference name" in said:
                raise self._decoding_error(said, reference)

    def _decoding_error(self, said: str, reference: Reference | None) -> InputError:
        lines = [line.partition("] ")[2] for line in said.splitlines() if "[E::" in line or "[W::" in line]
        cause = lines[0] if lines else said.strip()
        if self.is_cram and reference and "reference" in said.lower():
            return InputError(
                f"cannot be decoded with {shown(reference.path)} ({cause}). "
                "Give as --fasta the reference that it was made with",
                self.path,
            )
        return InputError(f"is damaged ({cause}). Copy it again", self.path)


def _index_beside(path: Path) -> Path | None:
    suffixes = (".bai", ".csi", ".crai")
    candidates = [Path(f"{path}{suffix}") for suffix in suffixes]
    if path.suffix in (".bam", ".cram"):
        candidates.append(path.with_suffix(".bai" if path.suffix == ".bam" else ".crai"))
    return next(filter(Path.exists, candidates), None)
