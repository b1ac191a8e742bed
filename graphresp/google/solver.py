"""The one solver: rough float32 solves, corrected by a float64 residual.

Nothing is assumed about the rough solves. Each one's effect on the residual is computed
anew in float64, and every error bound in this package is derived from that residual alone.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from graphresp.errors import NotConvergedError
from graphresp.google import kernels, scratch
from graphresp.google.anderson import History
from graphresp.google.arrays import Floats
from graphresp.google.kernels import WIDE
from graphresp.google.system import System

WIDTHS = (1, 8, WIDE)  # each is compiled once; a pass takes longer the more bytes it moves
_HISTORY = {1: 6, 8: 4, WIDE: 4}  # sweeps that Anderson mixing combines, by width
_MAX_ROUNDS = 60
_STALLED = 12  # sweeps without progress
_LEFT_BY_SWEEP = 0.45  # the usual residual after a sweep, as a share of the change it made


def bytes_per_node(width: int) -> int:
    """The memory of a solve, apart from the solution that it keeps."""
    return width * (8 + 4 * _HISTORY[width])


class Solve:
    """A solution of `system` for up to `WIDE` columns of `source`, improved on request.

    `observe` is a linear map applied to each correction of y, for callers who need only a few
    numbers from the solution. `value` adds up what it returns, and is x itself without it.
    """

    def __init__(
        self,
        system: System,
        source: Floats | sparse.sparray,
        observe: Callable[[NDArray[np.float32]], Floats] | None = None,
    ) -> None:
        self._system = system
        self._observe = observe or (lambda y: y / system.unit[:, None])
        self._columns = source.shape[1]
        self._width = (0,) * min(width for width in WIDTHS if width >= self._columns)
        self._residual = scratch.aligned(len(system.gain), len(self._width), np.float64)
        self._tallies = np.zeros((3, kernels.CHUNKS, len(self._width)))
        self._accelerated = True
        self._rounds = 0
        self.value: Any = 0.0
        self._set(source)

    def _set(self, source: Floats | sparse.sparray) -> None:
        system, residual = self._system, self._residual
        if isinstance(source, np.ndarray):
            nodes: Any = slice(None)
        else:
            source = sparse.coo_array(source)
            nodes = np.unique(source.row)
            source = source.tocsr()[nodes].toarray()
        scaled = source * np.where(system.gain[nodes] > 0, system.unit[nodes], 0)[:, None]
        residual[nodes, : self._columns] = scaled
        sizes = np.abs(scaled, out=scaled)
        sizes *= system.weight[nodes, None]
        self.peak: Floats = sizes.max(axis=0, initial=0)
        self.size: Floats = self.peak if system.adjoint else sizes.sum(axis=0)

    def residual(self, column: int = 0) -> Floats:
        """b − M x. Its norm is `size[column]`, and its largest weighted entry `peak[column]`."""
        return np.asarray(self._residual[:, column] / self._system.unit)

    def polished(self, column: int = 0) -> Floats:
        """x plus its residual: one plain step, which is free.

        It shrinks the error by α, and gives equal values to nodes with equal incoming links.
        """
        value = self.value[:, column] if self._rounds else 0.0
        return np.asarray(value + self.residual(column))

    def improve(self, factor: Floats | float) -> None:
        """Shrink each column's residual by `factor`, or as far as float32 can in one round."""
        system, before = self._system, self.size
        wanted = np.where(np.asarray(factor) < 1, np.minimum(0.9 * factor, 0.2), 1)
        goal = before * np.maximum(wanted, 1.5e-7 / (1 - system.alpha))
        y = self._rough(goal)
        self._run(kernels.subtract, self._residual, y)
        self.size = self._tallied()
        self.peak = self._tallies[1].max(axis=0)[: self._columns]
        self.value += self._observe(y[:, : self._columns])
        self._rounds += 1

        helped = bool(np.all(self.size <= np.maximum(before * factor, before / 2)))
        if self._rounds > _MAX_ROUNDS or not (helped or self._accelerated):
            raise NotConvergedError(
                f"The solver stopped converging at a residual of {self.size.max():.1e}. "
                "Use a larger --tolerance or a smaller --alpha."
            )
        self._accelerated &= helped  # plain sweeps are slower, but always converge

    def _rough(self, goal: Floats) -> NDArray[np.float32]:
        """Gauss–Seidel sweeps on the residual, with Anderson mixing."""
        system, width, mixing = self._system, len(self._width), self._accelerated
        history = History(system, width, _HISTORY[width] if mixing else 1)
        best, best_sweep = np.full(self._columns, np.inf), 0
        for sweep in range(10 + int(math.log(1e-7) / math.log(system.alpha))):
            self._run(kernels.sweep, self._residual, history.y, history.held)
            if mixing:
                history.mix(self._tallies[2])
            change = self._tallied()
            unfinished = change * (_LEFT_BY_SWEEP if mixing else 1) > goal
            if np.any(unfinished & (change < best)):
                best, best_sweep = np.minimum(best, change), sweep
            if not unfinished.any() or (mixing and sweep - best_sweep > _STALLED):
                break
        return history.y

    def _run(self, kernel: Callable[..., None], *arrays: Any) -> None:
        system = self._system
        arguments = (*system.rows, system.gain, system.weight, *arrays, self._tallies, self._width)
        system.run(kernel, *arguments)

    def _tallied(self) -> Floats:
        total, peak, _ = self._tallies[:, :, : self._columns]
        return np.asarray(peak.max(axis=0) if self._system.adjoint else total.sum(axis=0))
