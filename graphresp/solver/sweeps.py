"""Rough solves, by Gauss–Seidel sweeps with Anderson mixing. No result rests on them."""

from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphresp.errors import NotConvergedError
from graphresp.runtime import scratch
from graphresp.runtime.arrays import Floats
from graphresp.solver import anderson, kernels, settling
from graphresp.solver.components import Components, Order
from graphresp.solver.rows import CHUNKS
from graphresp.solver.system import Pattern, System
from graphresp.solver.traps import Traps

Solution = NDArray[np.floating[Any]]

WIDE = 16  # float32 columns in one cache line, which is what one link costs
# By the number of columns: their precision, and the sweeps that mixing combines.
_PRECISION: dict[int, Any] = {1: np.float64, 8: np.float32, WIDE: np.float32}
_DEPTH = {1: 6, 8: 4, WIDE: 4}
_CACHED = 2_000_000  # nodes; beyond, float32 spares more cache misses than a second round costs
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
    rows, (before, core, after) = pattern.rows, pattern.order
    width, precision = (0,) * columns, _PRECISION[columns]
    if len(core) > _CACHED and depth > 1 and not traps:
        precision = np.float32
    (nodes, links, cyclic), kept = pattern.extent, max(1, depth - 1)
    a_node = 1 / max(1, cyclic + len(core))  # of the goal; the other nodes are solved exactly
    nodes, mixed, held = (n + -n % kernels.LINE for n in (nodes, size, int(pattern.copies[-1])))
    room = max(mixed * kept if len(core) else 0, nodes * (kept + 2))
    y, history = np.split(scratch.borrow(held + room, columns, precision), [held])
    y[:mixed] = 0

    work, tallies = anderson.workspace(depth, CHUNKS, columns), np.zeros((3, CHUNKS, columns))
    floor = min(float(np.finfo(precision).eps) / (1 - system.alpha), 0.01)
    rules = (system.alpha, floor, system.adjoint)

    def settle(part: Components) -> None:
        copy = settling.Copy(
            np.zeros(nodes + 1, rows.indptr.dtype),
            np.empty(links + 1, np.uint32),
            *np.empty((2, nodes)),
            *np.split(history, [nodes, 2 * nodes]),
        )
        values = None if rows.values is None else np.empty(links + 1)
        equations = (*rows[:3], system.gain, system.weight, c, y)
        steering = (work, tallies, goal, a_node, rules, width)
        settling.settle(*equations, *part, pattern.places, copy, values, *steering)

    settle(before)
    if len(core):
        boost, (looped, loops) = np.ones(size), pattern.diagonal
        boost[looped] = 1 / (1 - system.gain[looped] * loops)
        equations = (*rows[:3], system.gain, boost, system.weight, c, y)
        chunks = (core, pattern.core_bounds, pattern.copies)
        tallies[:] = 0  # a sweep passes over empty chunks, which would keep the last component's
        for sweep in count():
            rows.run(kernels.sweep, *equations, *chunks, tallies, width)
            if traps:
                traps.solve(c, y[:size])
            if anderson.steer(work, tallies, CHUNKS, sweep, goal, len(core) * a_node, rules):
                break
            rows.run(kernels.mix, y[:mixed], history, work[1], sweep, width)
    settle(after)
    return y[:size]
