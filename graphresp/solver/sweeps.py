"""Rough solves in float32: Gauss–Seidel sweeps with Anderson mixing. No result rests on them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphresp.errors import NotConvergedError
from graphresp.solver import kernels
from graphresp.solver.anderson import History
from graphresp.solver.arrays import Floats
from graphresp.solver.kernels import WIDE
from graphresp.solver.system import System
from graphresp.solver.traps import Traps

HISTORY = {1: 6, 8: 4, WIDE: 4}  # sweeps that Anderson mixing combines, by width
_WINDOW = 12  # sweeps between looks at the progress
_LEFT_BY_SWEEP = 0.45  # the usual residual after a sweep, as a share of the change it made
_TINY = 2.0**-64
_SETBACKS = 3  # rounds in a row without progress, with mixing and again without


class Rounds:
    """The rough solves of one system. Plain sweeps, which always converge, are the last resort."""

    def __init__(self) -> None:
        self._mixing, self._setbacks, self._lost = True, 0, 0.0

    def rough(
        self, system: System, c: Floats, goal: Floats, traps: Traps | None = None
    ) -> NDArray[np.floating[Any]]:
        if 0 < goal.max() < _TINY:  # float32 would underflow
            return self.rough(system, c / _TINY, goal / _TINY, traps).astype(float) * _TINY
        return _sweep(system, c, goal, self._mixing, traps)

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


def _sweep(
    system: System, c: Floats, goal: Floats, mixing: bool, traps: Traps | None
) -> NDArray[np.floating[Any]]:
    """y ≈ c + gain ⊙ (A y), until each column's residual is near its `goal` or stops falling."""
    width = c.shape[1]
    history = History(system, width, HISTORY[width] if mixing else 1)
    tallies = np.zeros((3, kernels.CHUNKS, width))
    weight = system.weight
    if traps:
        weight = weight.copy()
        weight[traps.nodes] = 0
    pace = _Pace(system.alpha, len(goal))
    for _ in range(10 + int(3 * math.log(1e-7) / math.log(system.alpha))):
        system.rows.run(
            kernels.sweep, system.gain, weight, c, history.y, history.held, tallies, (0,) * width
        )
        if traps:
            traps.solve(c, history.y)
        change = system.size(tallies)[: len(goal)]
        unfinished = change * (_LEFT_BY_SWEEP if mixing else 1) > goal
        pace.record(change, unfinished)
        if mixing:
            history.mix(tallies[2], pace.plain)
        if not (unfinished & ~pace.stalled).any():
            break
    return history.y


class _Pace:
    """Which columns do without mixing for a while, and which have reached the limit of float32.

    Plain sweeps shrink the change by α each. Mixing usually does far better, but on chains and
    rings it can stand still. A column that falls behind gets plain sweeps, for longer each time.
    """

    def __init__(self, alpha: float, columns: int) -> None:
        self.stalled = np.zeros(columns, bool)
        self._rate, self._sweeps = alpha**_WINDOW, 0
        self._best = self._earlier = np.full(columns, np.inf)
        self._pause, self._next_pause = np.zeros(columns, int), np.full(columns, 2)

    @property
    def plain(self) -> NDArray[np.intp]:
        return np.flatnonzero(self._pause)

    def record(self, change: Floats, unfinished: NDArray[np.bool_]) -> None:
        self._best, self._sweeps = np.minimum(self._best, change), self._sweeps + 1
        if self._sweeps % _WINDOW:
            return
        behind = unfinished & (self._pause == 0) & ~(self._best < self._earlier * self._rate)
        self.stalled |= (self._pause == 1) & ~(self._best < self._earlier)
        self._pause = np.where(behind, self._next_pause, np.maximum(self._pause - 1, 0))
        self._next_pause[behind] *= 2
        self._earlier, self._best = self._best, np.full(len(change), np.inf)
