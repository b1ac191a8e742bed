"""Rough solves, by Gauss–Seidel sweeps with Anderson mixing. No result rests on them."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphresp.errors import NotConvergedError
from graphresp.solver import anderson, kernels, scratch
from graphresp.solver.arrays import Floats
from graphresp.solver.components import Order
from graphresp.solver.rows import CHUNKS
from graphresp.solver.system import Pattern, System
from graphresp.solver.traps import Traps

Solution = NDArray[np.floating[Any]]

WIDE = 16  # float32 columns in one cache line, which is what one link costs
# By the number of columns: their precision, and the sweeps that mixing combines.
_PRECISION: dict[int, Any] = {1: np.float64, 8: np.float32, WIDE: np.float32}
_DEPTH = {1: 6, 8: 4, WIDE: 4}
_TINY = 2.0**-64
_SETBACKS = 3  # rounds in a row without progress, with mixing and again without


def bytes_per_node(width: int) -> int:
    return width * int(np.dtype(_PRECISION[width]).itemsize) * _DEPTH[width]


class Rounds:
    """The rough solves of one system. Plain sweeps, which always converge, are the last resort."""

    def __init__(self) -> None:
        self._mixing, self._setbacks, self._lost = True, 0, 0.0

    def rough(
        self, system: System, c: Floats, goal: Floats, traps: Traps | None = None
    ) -> Solution:
        """y ≈ c + gain ⊙ (A y), until each column's residual is near its `goal` or rounding."""
        if 0 < goal.max() < _TINY:  # squares and float32 would underflow
            return np.asarray(
                self.rough(system, c / _TINY, goal / _TINY, traps) * np.float64(_TINY)
            )
        if traps:  # they cut across components
            whole = Pattern(system.pattern.rows, Order.all_at_once(len(c)))
            system = replace(system, pattern=whole, weight=system.weight.copy())
            system.weight[traps.nodes] = 0
        return _solve(system, c, goal, _DEPTH[c.shape[1]] if self._mixing else 1, traps)

    def judge(self, before: Floats | float, after: Floats | float) -> None:
        """Note the residuals around a round. It must halve them, and make good any setback."""
        with np.errstate(all="ignore"):
            self._lost += np.log2(np.max(np.divide(after, before)))
        if self._lost <= -1:
            self._setbacks, self._lost = 0, 0.0
        elif (setbacks := self._setbacks + 1) < _SETBACKS:
            self._setbacks = setbacks
        else:
            self.distrust()

    def distrust(self) -> None:
        if not self._mixing:
            raise NotConvergedError(
                "The solver stopped converging, so there is no result. Use a smaller --alpha."
            )
        self._mixing, self._setbacks, self._lost = False, 0, 0.0


def _solve(system: System, c: Floats, goal: Floats, depth: int, traps: Traps | None) -> Solution:
    pattern, (size, columns) = system.pattern, c.shape
    rows, (before, core, after), bounds = pattern.rows, pattern.order, pattern.core_bounds
    width, precision = (0,) * columns, _PRECISION[columns]
    stages = np.r_[core, size][bounds[:: kernels.PER_STAGE]]
    held = size + int(np.diff(stages).max())
    largest = max(len(core), *(np.diff(part.starts).max(initial=0) for part in (before, after)))
    both = scratch.borrow(held + largest * max(1, depth - 1), columns, precision)
    y, history = both[:held], both[held:]
    y[:size] = 0

    boost, (looped, loops) = np.ones(size), pattern.diagonal
    boost[looped] = 1 / (1 - system.gain[looped] * loops)
    equations = (*rows[:3], system.gain, boost, system.weight, c, y)
    work, tallies = anderson.workspace(depth, CHUNKS, columns), np.zeros((3, CHUNKS, columns))
    floor = min(float(np.finfo(precision).eps) / (1 - system.alpha), 0.01)
    rules = (system.alpha, floor, system.adjoint)

    kernels.settle(*equations, *before, history, work, tallies, goal, rules, width)
    tallies[:], sweep = 0, 0
    while len(core):
        rows.run(kernels.sweep, *equations, core, bounds, tallies, width)
        if traps:
            traps.solve(c, y[:size])
        if anderson.steer(work, tallies, CHUNKS, sweep, goal, len(core) / size, rules):
            break
        rows.run(kernels.mix, y, history, work[1], sweep, core, width)
        sweep += 1
    kernels.settle(*equations, *after, history, work, tallies, goal, rules, width)
    return y[:size]
