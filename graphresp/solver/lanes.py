"""One row of a matrix as a single value, which compiled code holds in SIMD registers as float64.

A kernel written with it reads like scalar code and serves one right-hand side or sixteen.
Plain loops over so few columns keep their running sums in memory, which is what makes them
slow. The width must be known when compiling, so it travels as the length of a tuple.

These functions say what each operation means, and `simd` has its instructions.
"""

from typing import TypeAlias

import numpy as np

from graphresp.runtime.arrays import Floats, Position, Rough
from graphresp.runtime.compiled import primitive

Lanes: TypeAlias = Floats  # with +, − and ×, whose right side may also be a number
Width = tuple[int, ...]  # as long as a row is wide, which numba then knows when it compiles

AHEAD = np.uint64(192)  # links between asking memory for a row and using it

_simd = primitive("graphresp.solver.simd")


@_simd
def load(matrix: Rough, row: Position, width: Width) -> Lanes:
    """Read one row of a float32 or float64 array, taken as a matrix of this `width`."""
    return np.array(matrix.reshape(-1, len(width))[row], float)


@_simd
def store(matrix: Rough, row: Position, lanes: Lanes) -> None:
    """Write one row of such a matrix, rounded to its precision."""
    matrix.reshape(-1, len(lanes))[row] = lanes


@_simd
def prefetch(matrix: np.ndarray, row: Position, width: Width) -> None:
    """Start fetching a row of a matrix from memory, without waiting for it. It changes nothing."""


@_simd
def zero(width: Width) -> Lanes:
    """Return lanes that are all 0."""
    return np.zeros(len(width))


@_simd
def larger(left: Lanes, right: Lanes) -> Lanes:
    """Return the larger of two numbers in each lane, or the right one if either is NaN."""
    return np.where(left > right, left, right)


@_simd
def summed(lanes: Lanes) -> float:
    """Add up the lanes, from the first to the last."""
    return float(lanes.cumsum()[-1])


@_simd
def repeated(lanes: Lanes, width: Width) -> Lanes:
    """Repeat `lanes` until they fill a larger width."""
    return np.resize(lanes, len(width))
