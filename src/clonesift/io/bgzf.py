"""Decompressing BGZF with libdeflate (SAM specification, section 4.1)."""

import struct
import zlib
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO

import deflate

END_MARKER = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")

# A block's header: gzip's magic and flags, the length of the extra field, its BC tag, and the block's size -
# 1.
_HEADER = struct.Struct("<4s6xH4sH")
_MAX_BLOCK = 1 << 16  # The most bytes that a block may hold, by the specification.


class DamagedError(Exception):
    """A BGZF or BAM stream is corrupt. The message says how."""


def inflate(stream: IO[bytes], batch_bytes: int, threads: int = 1) -> Iterator[list[bytes]]:
    """Yield the decompressed blocks, in lists of about `batch_bytes` bytes. Every CRC is checked."""
    batches = _compressed_batches(stream, batch_bytes)
    if threads == 1:
        yield from map(_inflate_blocks, batches)
        return
    with ThreadPoolExecutor(threads - 1) as pool:
        ahead: deque[Future[list[bytes]]] = deque()
        for batch in batches:
            ahead.append(pool.submit(_inflate_blocks, batch))
            if len(ahead) > 2 * threads:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()


def _compressed_batches(stream: IO[bytes], batch_bytes: int) -> Iterator[list[tuple[bytes, int]]]:
    """Yield lists of compressed blocks, each block with its stated size after decompression."""
    batch, size = [], 0
    while header := stream.read(_HEADER.size):
        if len(header) < _HEADER.size:
            raise DamagedError("it ends inside a block")
        magic, _, subfield, last_byte = _HEADER.unpack(header)
        if magic != b"\x1f\x8b\x08\x04" or subfield != b"BC\x02\x00" or last_byte < len(END_MARKER) - 1:
            raise DamagedError("a block has no valid header")
        block = header + stream.read(last_byte + 1 - _HEADER.size)
        inflated = int.from_bytes(block[-4:], "little")
        if len(block) <= last_byte or inflated > _MAX_BLOCK:
            raise DamagedError("a block is cut short or misstates its size")
        batch.append((block, inflated))
        size += max(inflated, len(block))
        if size >= batch_bytes:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _inflate_blocks(batch: list[tuple[bytes, int]]) -> list[bytes]:
    try:
        # libdeflate's wrapper takes a stated size of 0 on trust, so zlib checks the blocks that claim it.
        blocks = [
            deflate.gzip_decompress(block) if size else zlib.decompress(block, 31) for block, size in batch
        ]
    except (deflate.DeflateError, zlib.error, ValueError) as error:
        raise DamagedError("a block fails its checksum") from error
    if any(len(block) != size for block, (_, size) in zip(blocks, batch, strict=True)):
        raise DamagedError("a block misstates its size")
    return blocks  # type: ignore[return-value]
