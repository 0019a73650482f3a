"""The work that is left to htslib: reading headers and indexes, and decoding CRAM and SAM."""

import fcntl
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import pysam

from clonesift.core.disk_space import shortage_in
from clonesift.core.errors import InputError, shown
from clonesift.core.folders import scratch_folder
from clonesift.core.intervals import Targets
from clonesift.io.bed import write_targets
from clonesift.io.fasta import Reference
from clonesift.io.htslib_log import htslib_silenced

# pysam's samtools takes over the process's output, so it gets a process of its own.
_SAMTOOLS_VIEW = """
import sys, pysam
try:
    pysam.view(*sys.argv[1:], catch_stdout=False)
except pysam.SamtoolsError as error:
    sys.exit(error.value)
sys.stderr.write(pysam.view.get_messages() or "")
"""
# Decode only SAM's eleven mandatory fields, as the tags are not used.
_WITHOUT_TAGS = ("--input-fmt-option", "required_fields=0x7ff", "--input-fmt-option", "decode_md=0")
# Without these, glibc would free each CRAM container's buffers and fault them in again for the next.
_KEEP_MEMORY = dict.fromkeys(("MALLOC_TOP_PAD_", "MALLOC_MMAP_THRESHOLD_"), str(1 << 25))


@contextmanager
def htslib_errors(path: Path, problem: str, remedy: str) -> Iterator[str]:
    """Silence htslib within a block, and turn its errors into one InputError.

    Yields the name by which to open `path`. The error's message is made from `problem` and `remedy`.
    """
    try:
        with htslib_silenced():
            yield str(path.absolute())  # htslib would take a relative name such as `data:x.bam` for a URL.
    except (OSError, ValueError, NotImplementedError) as error:
        if shortage_in(error):
            raise
        raise InputError(f"{problem} ({error}). {remedy}", path) from error


@contextmanager
def opened(path: Path, index: Path | None = None) -> Iterator[pysam.AlignmentFile]:
    """Open an alignment file with pysam, for its header or its index."""
    with (
        htslib_errors(
            path, "is truncated, damaged or not aligned", "Check it with `samtools quickcheck`"
        ) as name,
        pysam.AlignmentFile(name, index_filename=str(index.absolute()) if index else None) as file,
    ):
        yield file


@contextmanager
def decoded(
    path: Path,
    cram_reference: Reference | None,
    names: Mapping[str, str],
    skipping: tuple[Path, Targets] | None,
    threads: int,
    read_groups: Sequence[str] | None = None,
    *,
    compressed: bool = False,
) -> Iterator[IO[bytes]]:
    """Run `samtools view` on a file, and yield its output as a stream of BAM, by default uncompressed.

    `names` maps the file's contig names to the reference's. `skipping`, if given, is an index and the only
    regions to read. `read_groups`, if given, are the IDs of the only ones to read.
    """
    with scratch_folder() as folder, tempfile.TemporaryFile() as messages:
        command = [sys.executable, "-P", "-c", _SAMTOOLS_VIEW, "--no-PG", "-@", str(threads - 1)]
        command.append("-1" if compressed else "-u")
        if cram_reference:
            command += [
                "-T",
                str(cram_reference.spelt_as(names, folder)),
                *(() if read_groups else _WITHOUT_TAGS),
            ]
        if read_groups:
            (listing := folder / "groups.txt").write_text(
                "".join(f"{name}\n" for name in read_groups), "utf-8"
            )
            # -R drops the other groups from the header, but only -D drops the reads that have no group.
            command += ["-R", str(listing), "-D", f"RG:{listing}"]
        if skipping:
            index, regions = skipping
            write_targets(folder / "regions.bed", regions)
            command += [
                "-M",
                "-L",
                f"{folder}/regions.bed",
                "-X",
                str(path.absolute()),
                str(index.absolute()),
            ]
        else:
            command.append(str(path.absolute()))
        # With both set to an empty folder, htslib cannot download a reference that it misses.
        environment = os.environ | dict.fromkeys(("REF_PATH", "REF_CACHE"), f"{folder}/none/%s")
        environment |= _KEEP_MEMORY
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=messages, env=environment) as decoder:
            assert decoder.stdout is not None
            with suppress(AttributeError, OSError):  # Only Linux can enlarge a pipe, and only within a quota.
                fcntl.fcntl(decoder.stdout, fcntl.F_SETPIPE_SZ, 1 << 20)
            try:
                yield decoder.stdout
            except InputError:
                # If the stream ended early because samtools failed, its message explains more than ours.
                if decoder.stdout.read(1) or decoder.wait() == 0:
                    raise
        messages.seek(0)
        stderr = messages.read().decode(errors="replace")
        if decoder.returncode or "unrecognized reference name" in stderr:
            raise _decoding_error(stderr, path, cram_reference)


def _decoding_error(stderr: str, path: Path, reference: Reference | None) -> InputError:
    lines = [line.partition("] ")[2] for line in stderr.splitlines() if "[E::" in line or "[W::" in line]
    cause = lines[0] if lines else stderr.strip()
    if reference and "reference" in stderr.lower():
        remedy = "Give as --fasta the reference that it was made with"
        return InputError(f"cannot be decoded with {shown(reference.path)} ({cause}). {remedy}", path)
    return InputError(f"is damaged ({cause}). Copy it again", path)
