"""Reading the lines of a text file in any Unicode encoding or Windows-1252, gzipped or not."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Generator
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO, cast

from clonesift.core.errors import InputError, shown
from clonesift.core.warnings import warn

MAX_LINE = 1 << 24  # Chosen by us, so that a binary file with no line ends cannot fill the memory.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def open_binary(path: Path) -> BinaryIO:
    """Open an input file for reading bytes. A pipe or an unreadable path raises an InputError."""
    if path.is_fifo() or path.is_char_device():
        raise InputError("is a pipe, but must be read more than once. Save it to a file first", path)
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the path", path) from error


def leading_bytes(path: Path, size: int = 64) -> bytes:
    """Return the first `size` bytes of a file, after decompression if it is gzipped."""
    with open_binary(path) as file:
        head = file.read(1 << 16)
    if not head.startswith(b"\x1f\x8b"):
        return head[:size]
    try:
        return zlib.decompressobj(wbits=31).decompress(head, size)
    except zlib.error as error:
        raise InputError("is damaged at its start. Copy it again", path) from error


def read_lines(path: Path, *, expect_end: bool = False) -> Generator[str, None, None]:
    """Yield each line, with any kind of line ending turned into a newline.

    With `expect_end`, warn if the last line has no ending, as the file may have been cut short.
    """
    encoding = _encoding(leading_bytes(path), path)
    with ExitStack() as stack:
        stream = stack.enter_context(open_binary(path))
        zipped = stream.read(2) == b"\x1f\x8b"
        stream.seek(0)
        if zipped:
            stream = cast(BinaryIO, stack.enter_context(gzip.GzipFile(fileobj=stream)))
        text = io.TextIOWrapper(stream, encoding, "surrogateescape" if encoding == "utf-8-sig" else "strict")
        warned = False
        try:
            while line := text.readline(MAX_LINE):
                if len(line) == MAX_LINE:
                    raise InputError(f"has a line of over {MAX_LINE:,} characters, so it is no table", path)
                if not line.isascii():
                    recoded = _from_code_page(line)
                    if recoded != line and not warned:
                        warn("%s is not UTF-8, and is read as Windows-1252", shown(path))
                        warned = True
                    line = recoded.lstrip("\ufeff")  # Each of several joined files has its byte order mark.
                if expect_end and not zipped and not line.endswith("\n"):
                    warn("%s has no line end after its last row. Check that it is whole", shown(path))
                yield line
        except (OSError, EOFError, zlib.error, UnicodeError) as error:
            raise InputError(f"is cut short or damaged ({error}). Copy it again", path) from error


def _encoding(head: bytes, path: Path) -> str:
    """Guess a file's encoding from its first bytes, or raise an InputError if it is not text."""
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("is a workbook or an archive, not text. Save the table as CSV", path)
    if not head:
        raise InputError("is empty. Check the step that made it", path)
    if head.startswith(b"\x1f\x8b"):
        raise InputError("is compressed twice. Unzip it once", path)
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if b"\0" not in head:
        return "utf-8-sig"
    # In UTF-16 with no byte order mark, every second byte of ASCII text is zero.
    for high_bytes, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return encoding
    raise InputError("is not a text file. Check that it is the file you meant", path)


def _from_code_page(line: str) -> str:
    """Decode as Windows-1252 the bytes that were not UTF-8, which the line holds as surrogates."""
    return re.sub(
        "[\udc80-\udcff]", lambda found: bytes([ord(found[0]) & 0xFF]).decode("cp1252", "replace"), line
    )
