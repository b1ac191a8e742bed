"""A sparse linear system in the form that the kernels take."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from graphresp.solver import kernels, threads
from graphresp.solver.arrays import Floats, Indices

_ROW_COST = 6  # a row takes about as long as this many links
_WORTH_THREADS = 500_000  # links; below this, waking threads costs more than it saves


class Rows(NamedTuple):
    """CSR arrays, unsigned so that kernels need no check for negative indices."""

    indptr: Indices
    indices: Indices
    values: Floats | None
    bounds: Indices  # the first row of each chunk of about equal work

    @classmethod
    def of(cls, matrix: sparse.csr_array, values: Floats | None) -> "Rows":
        work = matrix.indptr + _ROW_COST * np.arange(len(matrix.indptr))
        bounds = np.searchsorted(work, np.linspace(0, work[-1], kernels.CHUNKS + 1))
        indptr = matrix.indptr.view(f"u{matrix.indptr.itemsize}")
        indices = matrix.indices.astype(np.int32, copy=False).view(np.uint32)
        return cls(indptr, indices, values, bounds)

    def take(self, rows: Indices) -> sparse.csr_array:
        starts, ends = (self.indptr[rows + n].astype(np.int64) for n in (0, 1))
        indptr = np.r_[0, np.cumsum(ends - starts)]
        links = np.arange(indptr[-1]) + np.repeat(starts - indptr[:-1], ends - starts)
        values = np.ones(len(links)) if self.values is None else self.values[links]
        shape = (len(rows), len(self.indptr) - 1)
        return sparse.csr_array((values, self.indices[links], indptr), shape=shape)

    def team(self) -> AbstractContextManager[None]:
        """As many threads as these rows are worth."""
        return threads.threads(1 if len(self.indices) < _WORTH_THREADS else None)

    def run(self, kernel: Callable[..., None], *arguments: Any) -> None:
        with self.team():
            threads.run(kernel, *self, *arguments)


@dataclass(frozen=True)
class System:
    """M x = b or Mᵀ x = b, written as y = unit ⊙ b + gain ⊙ (A y) with y = unit ⊙ x.

    Scaling the unknowns by `unit` spares the kernels a stored value for each link. A node
    that is left out of the system has gain 0. Residuals of y are measured after multiplying
    by `weight`: in the maximum norm for an adjoint system and otherwise in the 1-norm, which
    are the norms in which the inverse is at most 1 / (1 − α).
    """

    rows: Rows
    gain: Floats
    unit: Floats
    weight: Floats
    alpha: float
    adjoint: bool

    def subtract(self, c: Floats, y: NDArray[np.floating[Any]]) -> Floats:
        """Replace `c` by the residual of `y`, and return the kernel's tallies of that."""
        tallies = np.zeros((3, kernels.CHUNKS, c.shape[1]))
        self.rows.run(kernels.subtract, self.gain, self.weight, c, y, tallies, (0,) * c.shape[1])
        return tallies

    def size(self, tallies: Floats) -> Floats:
        """Each column's norm."""
        return np.asarray(tallies[1].max(axis=0) if self.adjoint else tallies[0].sum(axis=0))
