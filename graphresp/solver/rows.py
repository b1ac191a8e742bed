"""A sparse matrix in the form that the kernels take."""

from collections.abc import Callable
from typing import Concatenate, NamedTuple, ParamSpec

import numpy as np
from scipy import sparse

from graphresp.runtime import threads
from graphresp.runtime.arrays import Floats, Indices, Rough, spans

P = ParamSpec("P")
Links = tuple[Indices, Indices]  # the `indptr` and `indices` of a CSR matrix

CHUNKS = 1024
WORTH_THREADS = 500_000  # links; below this, waking threads costs more than it saves
SMALL = 30_000  # links and rows; a matrix with no more of either needs no compiled solver
_ROW_COST = 6  # a row takes about as long as this many links


class Rows(NamedTuple):
    """A sparse matrix as CSR arrays, with its rows cut into chunks for threads.

    The arrays are unsigned, so that kernels need no check for negative indices.
    """

    indptr: Indices
    indices: Indices
    values: Floats | None  # None when every link counts 1
    bounds: Indices  # the first row of each chunk

    @classmethod
    def of(cls, matrix: sparse.csr_array, values: Floats | None) -> "Rows":
        """Wrap a SciPy matrix's structure, with `values` in place of its data."""
        indptr, indices = unsigned(matrix)
        return cls(indptr, indices, values, chunked(matrix.indptr))

    @property
    def size(self) -> int:
        """The number of rows, which is that of the nodes."""
        return len(self.indptr) - 1

    @property
    def is_small(self) -> bool:
        """Whether NumPy and SciPy solve with it in less time than it takes to load a kernel."""
        return max(self.size, len(self.indices)) <= SMALL

    def times(self, y: Rough) -> Floats:
        """Return A y. A row is summed in pairs, so rounding hardly grows with its length."""
        terms = y.T.astype(float)[:, self.indices] * (1 if self.values is None else self.values)
        filled, result = np.flatnonzero(np.diff(self.indptr)), np.zeros(y.shape)
        for column, each in enumerate(terms):
            result[filled, column] = np.add.reduceat(each, self.indptr[filled].astype(np.intp))
        return result

    def take(self, rows: Indices) -> sparse.csr_array:
        """Copy some of the rows into a SciPy matrix."""
        starts, ends = (self.indptr[rows + n].astype(np.int64) for n in (0, 1))
        indptr = np.r_[0, np.cumsum(ends - starts)]
        links = spans(starts, ends - starts)
        values = np.ones(len(links)) if self.values is None else self.values[links]
        return sparse.csr_array((values, self.indices[links], indptr), shape=(len(rows), self.size))

    def run(
        self, kernel: Callable[Concatenate[Indices, P], None], *args: P.args, **kwargs: P.kwargs
    ) -> None:
        """Run a kernel on all allowed threads, or on one if the matrix is small."""
        with threads.threads(1 if len(self.indices) < WORTH_THREADS else None):
            threads.run(kernel, *args, **kwargs)


def unsigned(matrix: sparse.csr_array) -> Links:
    """Return a matrix's `indptr` and `indices` as unsigned arrays, without a copy if possible."""
    indices = matrix.indices.astype(np.int32, copy=False).view(np.uint32)
    return matrix.indptr.view(f"u{matrix.indptr.itemsize}"), indices


def chunked(indptr: Indices) -> Indices:
    """Return the row numbers that cut a matrix into `CHUNKS` chunks of about equal work."""
    work = indptr + np.arange(0, _ROW_COST * len(indptr), _ROW_COST)
    return np.searchsorted(work, np.linspace(0, work[-1], CHUNKS + 1).astype(np.int64))
