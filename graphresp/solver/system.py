"""A sparse linear system, and its residual."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphresp.solver import kernels
from graphresp.solver.arrays import Floats, Indices
from graphresp.solver.components import Order
from graphresp.solver.rows import CHUNKS, Rows, chunked


@dataclass(frozen=True)
class Pattern:
    """What all systems on one matrix A share."""

    rows: Rows
    order: Order

    @cached_property
    def diagonal(self) -> tuple[Indices, Floats]:
        """The nodes with a self-link, and its value."""
        values = kernels.diagonal(*self.rows[:3])
        return np.flatnonzero(values), values[values != 0]

    @cached_property
    def core_bounds(self) -> Indices:
        """The core's chunks, as positions in it."""
        return chunked(np.diff(self.rows.indptr)[self.order.core])


@dataclass(frozen=True)
class System:
    """M x = b or Mᵀ x = b, written as y = unit ⊙ b + gain ⊙ (A y) with y = unit ⊙ x.

    Scaling the unknowns by `unit` spares the kernels a stored value for each link. A node
    that is left out of the system has gain 0. Residuals of y are measured after multiplying
    by `weight`: in the maximum norm for an adjoint system and otherwise in the 1-norm, which
    are the norms in which the inverse is at most 1 / (1 − α).
    """

    pattern: Pattern
    gain: Floats
    unit: Floats
    weight: Floats
    alpha: float
    adjoint: bool

    def subtract(self, c: Floats, y: NDArray[np.floating[Any]]) -> tuple[Floats, Floats]:
        """Replace `c` by the residual of `y`. Returns each column's norm and largest entry."""
        rows, width = self.pattern.rows, (0,) * c.shape[1]
        totals, peaks = np.zeros((2, CHUNKS, len(width)))
        rows.run(kernels.subtract, *rows, self.gain, self.weight, c, y, totals, peaks, width)
        peak = peaks.max(axis=0) + 0 * totals.sum(axis=0)  # only the sum keeps a NaN
        return peak if self.adjoint else totals.sum(axis=0), peak
