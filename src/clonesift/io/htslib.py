"""What is left to htslib: opening files for their header and index, and decoding CRAM and SAM."""

import fcntl
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import pysam

from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Targets
from clonesift.io.bed import write_targets
from clonesift.io.fasta import Reference

# pysam's samtools takes over the process's output, so it gets a process of its own.
_SAMTOOLS_VIEW = """
import sys, pysam
try:
    pysam.view(*sys.argv[1:], catch_stdout=False)
except pysam.SamtoolsError as error:
    sys.exit(error.value)
sys.stderr.write(pysam.view.get_messages() or "")
"""
_WITHOUT_TAGS = ("--input-fmt-option", "required_fields=0x7ff", "--input-fmt-option", "decode_md=0")
# Or glibc would give back each CRAM container's buffers, and fault them in again for the next.
_KEEP_MEMORY = dict.fromkeys(("MALLOC_TOP_PAD_", "MALLOC_MMAP_THRESHOLD_"), str(1 << 25))


@contextmanager
def quietly(path: Path, problem: str, remedy: str) -> Iterator[str]:
    """The name to open `path` by, in a block where htslib's complaints become one InputError."""
    verbosity = pysam.set_verbosity(0)
    try:
        yield str(path.absolute())  # htslib would take a relative name such as `data:x.bam` for a URL.
    except (OSError, ValueError, NotImplementedError) as error:
        raise InputError(f"{problem} ({error}). {remedy}", path) from error
    finally:
        pysam.set_verbosity(verbosity)


@contextmanager
def opened(path: Path, index: Path | None = None) -> Iterator[pysam.AlignmentFile]:
    with (
        quietly(path, "is truncated, damaged or not aligned", "Check it with `samtools quickcheck`") as name,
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
) -> Iterator[IO[bytes]]:
    """A stream of uncompressed BAM. `skipping` is an index and the regions to keep to."""
    with tempfile.TemporaryDirectory(prefix="clonesift-") as scratch, tempfile.TemporaryFile() as messages:
        folder = Path(scratch).absolute()
        command = [sys.executable, "-P", "-c", _SAMTOOLS_VIEW, "--no-PG", "-u", "-@", str(threads - 1)]
        if cram_reference:
            command += ["-T", str(cram_reference.spelt_as(names, folder)), *_WITHOUT_TAGS]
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
            with suppress(AttributeError, OSError):  # Only Linux can, and only within a user's quota.
                fcntl.fcntl(decoder.stdout, fcntl.F_SETPIPE_SZ, 1 << 20)
            try:
                yield decoder.stdout
            except InputError:
                # A stream that has ended too early is better explained by what ended it.
                if decoder.stdout.read(1) or decoder.wait() == 0:
                    raise
        messages.seek(0)
        said = messages.read().decode(errors="replace")
        if decoder.returncode or "unrecognized reference name" in said:
            raise _decoding_error(said, path, cram_reference)


def _decoding_error(said: str, path: Path, reference: Reference | None) -> InputError:
    lines = [line.partition("] ")[2] for line in said.splitlines() if "[E::" in line or "[W::" in line]
    cause = lines[0] if lines else said.strip()
    if reference and "reference" in said.lower():
        remedy = "Give as --fasta the reference that it was made with"
        return InputError(f"cannot be decoded with {shown(reference.path)} ({cause}). {remedy}", path)
    return InputError(f"is damaged ({cause}). Copy it again", path)
