"""Names for the array types that the mathematics and the kernels pass around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Rough = NDArray[np.floating[Any]]  # float32 where that spares memory, or else float64
Indices = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]  # of 64 bits
# In a kernel, numba makes a float of an unsigned integer plus a signed one. So positions are cast
# between the kinds all the time, and a type checker could not follow that.
Position: TypeAlias = Any

NO_TIME = -(2**63)  # in a column of times, for a relationship that is always there


def dot(left: Floats, right: Floats) -> float:
    """Return the inner product of two vectors, with the same digits on any number of threads.

    BLAS does not promise that. NumPy sums in pairs, so the rounding hardly grows with the length.
    """
    return float((left * right).sum())


def norm(vector: Floats) -> float:
    """Return the 1-norm, the sum of the absolute values."""
    return float(np.abs(vector).sum())


def sums(places: Indices, values: Floats, size: int) -> Floats:
    """Add up the values by their places, of which there are at least `size`."""
    return np.asarray(np.bincount(places, values, size), float)


def spans(firsts: Indices, counts: Indices) -> Indices:
    """Concatenate the ranges that start at `firsts` and have the lengths `counts`."""
    shifts = np.repeat(firsts - counts.cumsum() + counts, counts)
    return np.asarray(np.arange(counts.sum()) + shifts)
