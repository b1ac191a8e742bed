"""Names for the array types that the mathematics passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.integer[Any]]


def dot(left: Floats, right: Floats) -> float:
    """An inner product outside BLAS, whose last digits depend on its number of threads.

    NumPy sums in pairs, so the rounding does not grow with the length.
    """
    return float((left * right).sum())


def norm(vector: Floats) -> float:
    """The 1-norm."""
    return float(np.abs(vector).sum())
