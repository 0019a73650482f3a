"""Skipping a BAM's header (SAM specification, section 4.2). pysam is what parses it."""

from collections.abc import Iterator

from clonesift.io.bgzf import DamagedError


def skip_header(batches: Iterator[list[bytes]]) -> bytes:
    """Consume decompressed blocks up to the header's end, and return the surplus bytes after it."""
    content = bytearray()

    def size_at(at: int) -> int:
        read_up_to(at + 4)
        return int.from_bytes(content[at : at + 4], "little")

    def read_up_to(end: int) -> None:
        while len(content) < end:
            blocks = next(batches, None)
            if blocks is None:
                raise DamagedError("it ends inside its header")
            content.extend(b"".join(blocks))

    # The magic, the text's length, the text, and then the number of contigs.
    at = 12 + size_at(4)
    for _ in range(size_at(at - 4)):
        # The length of the contig's name, the name, and the contig's length.
        at += 8 + size_at(at)
    read_up_to(at)
    return bytes(content[at:])
