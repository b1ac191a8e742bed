"""Working memory for the kernels."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_kept = threading.local()


def aligned(rows: int, width: int, dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no row straddles two."""
    size = rows * width * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(rows, width)


def borrow(count: int) -> NDArray[np.float32]:
    """Aligned floats of any value, which are the caller's until this thread borrows again."""
    if not hasattr(_kept, "floats"):
        return aligned(count, 1, np.float32).ravel()
    if len(_kept.floats) < count:
        _kept.floats = aligned(count, 1, np.float32).ravel()
    return np.asarray(_kept.floats[:count])


@contextmanager
def reused() -> Iterator[None]:
    """Keep what is borrowed between solves. A fresh gigabyte can cost as much as a pass."""
    _kept.floats = np.empty(0, np.float32)
    try:
        yield
    finally:
        del _kept.floats
