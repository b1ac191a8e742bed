"""A sparse linear system, and its residual."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphresp.runtime.arrays import Floats, Indices
from graphresp.solver import kernels
from graphresp.solver.components import Extent, Order, extent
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
        return chunked(np.r_[0, np.diff(self.rows.indptr)[self.order.core].cumsum(dtype=np.int64)])

    @cached_property
    def copies(self) -> Indices:
        """Where each strand's copy of a chunk starts, beyond the last node, and the last ends."""
        spans, core = np.zeros(CHUNKS, np.int64), self.order.core
        if len(core):
            filled = np.flatnonzero(np.diff(bounds := self.core_bounds))
            spans[filled] = core[bounds[filled + 1] - 1] - core[bounds[filled]] + 1
        return np.cumsum(np.r_[self.rows.size, spans.reshape(kernels.STRANDS, -1).max(axis=1)])

    @cached_property
    def places(self) -> Indices:
        """Each node's place in the order of work."""
        before, core, after = self.order
        places, first = np.empty(self.rows.size, np.uint32), 0
        for nodes in (before.nodes, core, after.nodes):
            places[nodes] = np.arange(first, first := first + len(nodes), dtype=np.uint32)
        return places

    @cached_property
    def extent(self) -> Extent:
        """Of the components other than the core."""
        before, after = (extent(self.rows.indptr, *part) for part in self.order[::2])
        return Extent(max(before[0], after[0]), max(before[1], after[1]), before[2] + after[2])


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
