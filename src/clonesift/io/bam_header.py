"""Getting past a BAM's header, whose content is left to pysam."""

from collections.abc import Iterator

from clonesift.io.bgzf import DamagedError


def skip_header(batches: Iterator[list[bytes]]) -> bytes:
    """Consume inflated blocks to the header's end, and return the bytes that came with them after it."""
    content = bytearray()

    def size_at(at: int) -> int:
        reach(at + 4)
        return int.from_bytes(content[at : at + 4], "little")

    def reach(end: int) -> None:
        while len(content) < end:
            blocks = next(batches, None)
            if blocks is None:
                raise DamagedError("it ends inside its header")
            content.extend(b"".join(blocks))

    at = 12 + size_at(4)
    for _ in range(size_at(at - 4)):
        at += 8 + size_at(at)
    reach(at)
    return bytes(content[at:])
