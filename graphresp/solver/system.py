"""A sparse linear system, and its residual."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphresp.runtime.arrays import Floats, Indices, Rough
from graphresp.solver import kernels, tiles
from graphresp.solver.components import Extent, Order, extent
from graphresp.solver.rows import CHUNKS, Rows, chunked


@dataclass(frozen=True)
class Pattern:
    """The matrix A and its order of work, which all systems on that matrix share."""

    rows: Rows
    order: Order

    @cached_property
    def diagonal(self) -> tuple[Indices, Floats]:
        """The nodes that have a self-link, and the values of those links."""
        values = kernels.diagonal(self.rows.indptr, self.rows.indices, self.rows.values)
        return np.flatnonzero(values), values[values != 0]

    @cached_property
    def core_bounds(self) -> Indices:
        """The position in `order.core` where each chunk of the core starts, and the last ends."""
        return chunked(np.r_[0, np.diff(self.rows.indptr)[self.order.core].cumsum(dtype=np.int64)])

    @cached_property
    def windows(self) -> Indices:
        """The row of y where each strand's window starts, and where the last ends.

        The windows lie behind the nodes' own rows, and each is as long as its strand's longest
        chunk. `kernels` explains strands.
        """
        spans, core = np.zeros(CHUNKS, np.int64), self.order.core
        if len(core):
            filled = np.flatnonzero(np.diff(bounds := self.core_bounds))
            spans[filled] = core[bounds[filled + 1] - 1] - core[bounds[filled]] + 1
        return np.cumsum(np.r_[self.rows.size, spans.reshape(kernels.STRANDS, -1).max(axis=1)])

    def core(self, gain: Floats) -> kernels.Core:
        """Describe the giant component as `kernels.sweep` needs it for a system with this gain."""
        boost, (looped, loops) = np.ones(self.rows.size), self.diagonal
        boost[looped] = 1 / (1 - gain[looped] * loops)
        return kernels.Core(self.order.core, self.core_bounds, self.windows, boost)

    @cached_property
    def places(self) -> Indices:
        """Each node's position in the order of work."""
        before, core, after = self.order
        places, first = np.empty(self.rows.size, np.uint32), 0
        for nodes in (before.nodes, core, after.nodes):
            places[nodes] = np.arange(first, first := first + len(nodes), dtype=np.uint32)
        return places

    @cached_property
    def extent(self) -> Extent:
        """The sizes of the components other than the core, which say how much room they need."""
        a, b = (extent(self.rows.indptr, parts) for parts in (self.order.before, self.order.after))
        return Extent(max(a.nodes, b.nodes), max(a.links, b.links), a.cyclic + b.cyclic)


@dataclass(frozen=True)
class System:
    """A linear system M x = b or Mᵀ x = b, in the scaled form that the kernels solve.

        y = unit ⊙ b + gain ⊙ (A y),    with y = unit ⊙ x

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
    tiling: tiles.Tiling | None = None  # of A, or of its transpose if that `is_turned`
    is_turned: bool = False

    def equations(self, c: Rough, y: Rough) -> kernels.Equations:
        """Pack y = c + gain ⊙ (A y) into the tuple that the kernels take."""
        return kernels.Equations(self.pattern.rows, self.gain, self.weight, c, y, (0,) * c.shape[1])

    def subtract(self, c: Rough, y: Rough) -> tuple[Floats, Floats]:
        """Replace `c` by the residual of `y`, and return each column's norm and largest entry."""
        tallies = np.zeros((2, CHUNKS, c.shape[1]))
        if self.pattern.rows.is_small:
            c[:] = c + self.pattern.rows.times(y) * self.gain[:, None] - y
            sizes = np.abs(c) * self.weight[:, None]
            tallies[:, 0] = sizes.sum(axis=0), sizes.max(axis=0)
        elif self.tiling:
            cut = self.tiling.tiles(self.is_turned)
            self.pattern.rows.run(tiles.subtract, self.equations(c, y), cut, tallies)
        else:
            self.pattern.rows.run(kernels.subtract, self.equations(c, y), tallies)
        total = tallies[kernels.TOTAL].sum(axis=0)
        peak = tallies[kernels.PEAK].max(axis=0) + 0 * total  # a maximum would lose a NaN
        return peak if self.adjoint else total, peak
