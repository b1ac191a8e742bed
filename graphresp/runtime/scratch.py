"""Working memory for the kernels."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Kind = TypeVar("Kind", bound=np.generic)

_kept = threading.local()


def aligned(rows: int, width: int, dtype: type[Kind]) -> NDArray[Kind]:
    """Allocate a matrix of zeros that starts on a cache line, so that no row straddles two."""
    size = rows * width * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(rows, width)


def borrow(rows: int, width: int, dtype: type[Kind]) -> NDArray[Kind]:
    """Return an aligned matrix with any values in it, valid until this thread borrows again.

    Inside `reused`, every call hands out the same memory. Elsewhere it is new each time.
    """
    if not hasattr(_kept, "bytes"):
        return aligned(rows, width, dtype)
    size = rows * width * np.dtype(dtype).itemsize
    if len(_kept.bytes) < size:
        _kept.bytes = aligned(size, 1, np.uint8).ravel()
    return np.asarray(_kept.bytes[:size].view(dtype).reshape(rows, width))


@contextmanager
def reused() -> Iterator[None]:
    """Keep this thread's borrowed memory between solves, until the `with` block ends.

    A fresh gigabyte can cost as much time as a pass over the links.
    """
    _kept.bytes = np.empty(0, np.uint8)
    try:
        yield
    finally:
        del _kept.bytes
