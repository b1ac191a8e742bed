"""A sparse linear system in the form that the kernels take."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from graphresp.google import threads
from graphresp.google.arrays import Floats, Indices
from graphresp.google.kernels import CHUNKS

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
        bounds = np.searchsorted(work, np.linspace(0, work[-1], CHUNKS + 1))
        indptr = matrix.indptr.view(f"u{matrix.indptr.itemsize}")
        indices = matrix.indices.astype(np.int32, copy=False).view(np.uint32)
        return cls(indptr, indices, values, bounds)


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

    def run(self, kernel: Callable[..., None], *args: Any) -> None:
        with threads.threads(1 if len(self.rows.indices) < _WORTH_THREADS else None):
            threads.run(kernel, *args)
