"""Decompressing bzip2 on all cores.

Its blocks are independent, and each starts with a 48-bit mark at any bit. So each is cut out and
wrapped as a stream of its own. The libraries that do this lack wheels for some of our platforms.
"""

import bz2
from collections.abc import Iterator
from typing import IO

import numpy as np

from graphresp.runtime.arrays import Bytes, Indices
from graphresp.runtime.compiled import native
from graphresp.runtime.threads import in_order

_BLOCK, _END = 0x314159265359, 0x177245385090  # each is followed by a 32-bit checksum
_HEADER = int.from_bytes(b"BZh9")
_READ = 1 << 22  # bytes, more than any block has


def check_end(file: IO[bytes]) -> None:
    """Raise `EOFError` if the file lacks the mark that ends a stream, as a cut download does."""
    file.seek(max(0, file.seek(0, 2) - 11))
    last = int.from_bytes(file.read())
    file.seek(0)
    if all(last >> (32 + padding) & (2**48 - 1) != _END for padding in range(8)):
        raise EOFError("its end is missing")


def chunks(file: IO[bytes]) -> Iterator[bytes]:
    """Yield a file's decompressed bytes in order, while all threads work on the next blocks."""
    check_end(file)  # `_blocks` would drop a last block that is cut short
    given = 0
    try:
        for chunk in in_order(bz2.decompress, _blocks(file)):
            given += len(chunk)
            yield chunk
    except (OSError, ValueError):
        # Once in a thousand Wikipedias, a mark occurs by chance. Decompressing in sequence gets
        # past that, and fails again if the file is damaged.
        file.seek(0)
        with bz2.open(file) as stream:
            stream.seek(given)
            yield from iter(lambda: stream.read(_READ), b"")


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    """Yield each block as a stream of its own, or raise `ValueError` if the marks do not fit.

    `expected` is the bit at which the next mark must be, or −1 if it may be anywhere.
    """
    data, expected = b"", 32
    while more := file.read(_READ):
        data += more
        marks = _marks(np.frombuffer(data, np.uint8)).tolist()
        if not marks or len(data) > 2 * _READ:
            raise ValueError("no mark")
        for (start, is_block), (stop, _) in zip(marks, [*marks[1:], (0, 0)], strict=True):
            if expected not in (-1, start):
                raise ValueError("a gap between streams")
            if not stop:
                data, expected = data[start // 8 :], start % 8
            elif is_block:
                expected = -1
                yield _as_stream(data, start, stop)
            else:
                expected = (start + 80 + 7) // 8 * 8 + 32


def _as_stream(data: bytes, start: int, stop: int) -> bytes:
    """Wrap the block between the bits `start` and `stop` in a header and an end mark."""
    length = stop - start
    bits = int.from_bytes(data[start // 8 : (stop + 7) // 8]) >> (-stop % 8) & ((1 << length) - 1)
    checksum = bits >> (length - 80) & 0xFFFFFFFF
    whole, length = ((_HEADER << length | bits) << 48 | _END) << 32 | checksum, length + 112
    return (whole << (-length % 8)).to_bytes((length + 7) // 8)


@native
def _marks(data: Bytes) -> Indices:
    """Return a row for each mark: its first bit, and 1 for a block's start or 0 for an end."""
    found, count, window = np.empty((len(data) // 5 + 1, 2), np.int64), 0, 0
    for at in range(len(data)):
        window = (window << 8 | data[at]) & (2**56 - 1)
        for shift in range(7, -1, -1):
            mark = window >> shift & (2**48 - 1)
            if mark == _BLOCK or mark == _END:  # noqa: SIM109 - numba
                found[count, 0], found[count, 1] = 8 * at - 40 - shift, mark == _BLOCK
                count += 1
    return found[:count]
