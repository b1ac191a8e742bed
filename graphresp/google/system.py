"""A sparse linear system in the form that the kernels take, and the threads they run on."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numba
import numpy as np
from scipy import sparse

from graphresp.google.arrays import Floats, Indices

_CHUNKS = 1024
_ROW_COST = 6  # a row takes about as long as this many links
_WORTH_THREADS = 500_000  # links; below this, waking threads costs more than it saves

# By default OpenMP's threads spin for milliseconds at each barrier. Beside a busy Neo4j that
# makes a solve twenty times slower. It reads this when numba first starts its threads.
os.environ.setdefault("GOMP_SPINCOUNT", "3000")

# Numba's fallback thread pool aborts the process when two threads enter it at once.
_one_kernel = threading.Lock()


class Rows(NamedTuple):
    """CSR arrays, unsigned so that kernels need no check for negative indices."""

    indptr: Indices
    indices: Indices
    values: Floats | None
    bounds: Indices  # the first row of each chunk of about equal work

    @classmethod
    def of(cls, matrix: sparse.csr_array, values: Floats | None) -> "Rows":
        work = matrix.indptr + _ROW_COST * np.arange(len(matrix.indptr))
        bounds = np.unique(np.searchsorted(work, np.linspace(0, work[-1], _CHUNKS + 1)))
        indices = matrix.indices.astype(np.int32, copy=False).view(np.uint32)
        return cls(matrix.indptr.astype(np.uint64), indices, values, bounds)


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
        with _one_kernel, threads(1 if len(self.rows.indices) < _WORTH_THREADS else None):
            kernel(*args)


@contextmanager
def threads(limit: int | None) -> Iterator[None]:
    """Let the kernels called from this thread use at most `limit` cores."""
    before = numba.get_num_threads()
    numba.set_num_threads(min(limit or before, before))
    try:
        yield
    finally:
        numba.set_num_threads(before)
