"""Approximate ("rough") solves, by Gauss–Seidel sweeps with Anderson mixing.

No error bound rests on them: `solve` checks each by its residual.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from graphresp.errors import NotConvergedError, option
from graphresp.runtime import scratch
from graphresp.runtime.arrays import Floats, Rough
from graphresp.solver import kernels, settling, small, tiles
from graphresp.solver.anderson import Steering, Stopping, steer
from graphresp.solver.components import Order
from graphresp.solver.kernels import Equations
from graphresp.solver.rows import CHUNKS
from graphresp.solver.system import Pattern, System
from graphresp.solver.traps import Traps

Precision = type[np.float32] | type[np.float64]

WIDE = 16  # float32 columns in one cache line, which is what one link costs
# By the number of columns: their precision, and the sweeps that mixing combines.
_PRECISION: dict[int, Precision] = {1: np.float64, 8: np.float32, WIDE: np.float32}
_DEPTH = {1: 6, 8: 4, WIDE: 4}
# A core with more nodes is swept in float32 even for one column. That needs a second round, but
# spares more time than it costs, since half as many bytes miss the processor's cache.
_CACHED = 2_000_000
_TINY = 2.0**-64
_SETBACKS = 3  # rounds in a row without progress end the mixing, and as many again end the solve


def is_huge(nodes: int) -> bool:
    """Say whether a vector over so many nodes is too large for the processor's cache."""
    return nodes > _CACHED


def _depth(width: int, nodes: int) -> int:
    """Return how many sweeps' results are mixed.

    A wide block on a huge graph mixes one fewer, which spares memory for a tenth more sweeps.
    """
    return _DEPTH[width] - (width == WIDE and is_huge(nodes))


def bytes_per_node(width: int, nodes: int) -> int:
    """Return the bytes for each node that a rough solve of `width` columns works in."""
    return width * int(np.dtype(_PRECISION[width]).itemsize) * _depth(width, nodes)


class Rounds:
    """The successive rough solves of one system, and whether they still make progress.

    If they do not, mixing gives way to plain sweeps, which always converge.
    """

    def __init__(self) -> None:
        self.is_mixing, self._setbacks = True, 0
        self._may_iterate = True  # until plain iteration has proved too slow
        self._lost = 0.0  # log₂ of what the residual has grown by since the last good round

    def rough(self, system: System, c: Rough, goal: Floats, traps: Traps | None = None) -> Rough:
        """Solve y ≈ c + gain ⊙ (A y), until each column's residual is near its `goal`.

        It stops sooner where rounding allows no more. The result may lie in `scratch` memory, and
        so is valid only until this thread's next rough solve.
        """
        if 0 < goal.max() < _TINY:  # squares and float32 would underflow
            return self.rough(system, c / _TINY, goal / _TINY, traps) * np.float64(_TINY)
        if traps:  # they cut across components, so the whole graph is swept as one
            whole = Pattern(system.pattern.rows, Order.all_at_once(len(c)))
            system = replace(system, pattern=whole, weight=system.weight.copy())
            system.weight[traps.nodes] = 0
        if system.pattern.rows.is_small and self._may_iterate and self.is_mixing:
            if (y := small.iterate(system, c, goal, traps)) is not None:
                return y
            self._may_iterate = False
        return _solve(system, c, goal, _depth(c.shape[1], len(c)) if self.is_mixing else 1, traps)

    def judge(self, before: Floats | float, after: Floats | float) -> None:
        """Record the residuals before and after a round, and `distrust` a run of bad rounds.

        A round is good if the residuals have halved since the last good round.
        """
        with np.errstate(all="ignore"):
            self._lost += np.log2(np.max(np.divide(after, before)))
        if self._lost <= -1:
            self._setbacks, self._lost = 0, 0.0
        elif (setbacks := self._setbacks + 1) < _SETBACKS:
            self._setbacks = setbacks
        else:
            self.distrust()

    def distrust(self) -> None:
        """Fall back to plain sweeps, or raise `NotConvergedError` if those have failed too."""
        if not self.is_mixing:
            raise NotConvergedError(
                "The solver stopped converging, so there is no result. Use a smaller "
                f"{option('alpha')}."
            )
        self.is_mixing, self._setbacks, self._lost = False, 0, 0.0


def _solve(system: System, c: Rough, goal: Floats, depth: int, traps: Traps | None) -> Rough:
    """Make one rough solve: the components before the core, the core, and those after it."""
    pattern, (size, columns) = system.pattern, c.shape
    before, core, after = pattern.order
    is_halved = is_huge(len(core)) and depth > 1 and not traps
    precision = np.float32 if is_halved else _PRECISION[columns]
    y, history = _borrowed(pattern, columns, depth, precision)
    equations = system.equations(c, y)
    space = _workspace(equations, pattern, history)

    # A node on no cycle is solved exactly, so the goal is shared among the others.
    per_node = 1 / max(1, pattern.extent.cyclic + len(core))
    floor = min(float(np.finfo(precision).eps) / (1 - system.alpha), 0.01)
    stopping = Stopping(goal, per_node, system.adjoint, floor, system.alpha)
    steering = Steering.start(stopping, depth, columns)

    settling.settle(equations, before, space, steering)
    if len(core):
        sweep_once = _sweeper(system, equations, steering.tallies)
        steering.tallies[:] = 0  # a sweep skips empty chunks, which would keep their old tallies
        for sweep in count():
            sweep_once()
            if traps:
                traps.solve(c, y[:size])
            if steer(steering, CHUNKS, sweep, len(core)):
                break
            pattern.rows.run(kernels.mix, equations, history, steering.mixture, sweep)
    settling.settle(equations, after, space, steering)
    return y[:size]


def _sweeper(system: System, equations: Equations, tallies: Floats) -> Callable[[], None]:
    """Return a function that makes one sweep over the core, by rows or by tiles."""
    pattern, core = system.pattern, system.pattern.core(system.gain)
    if not system.tiling:
        return partial(pattern.rows.run, kernels.sweep, equations, core, tallies)
    for others in (pattern.order.before, pattern.order.after):
        core.boost[others.nodes] = 0
    cut = system.tiling.tiles(system.is_turned)
    return partial(
        pattern.rows.run, tiles.sweep, equations, cut, core.boost, tiles.room(cut), tallies
    )


def _in_whole_lines(rows: int) -> int:
    """Round up to a multiple of `kernels.LINE`."""
    return rows + -rows % kernels.LINE


def _borrowed(pattern: Pattern, columns: int, depth: int, kind: Precision) -> list[Rough]:
    """Borrow two arrays: for y with the threads' windows, and for the earlier results of mixing.

    The core and the workspace are never in use at once, so the second array serves both.
    """
    earlier, nodes = max(1, depth - 1), _in_whole_lines(pattern.rows.size)
    for_core = nodes * earlier if len(pattern.order.core) else 0
    for_workspace = _in_whole_lines(pattern.extent.nodes) * (2 + earlier)
    for_y = _in_whole_lines(int(pattern.windows[-1]))
    room = scratch.borrow(for_y + max(for_core, for_workspace), columns, kind)
    room[:nodes] = 0
    return np.split(room, [for_y])


def _workspace(whole: Equations, pattern: Pattern, room: Rough) -> settling.Workspace:
    """Lay out the arrays for the largest component, with its vectors in `room`."""
    nodes, links = _in_whole_lines(pattern.extent.nodes), pattern.extent.links + 1
    rows = whole.rows._replace(
        indptr=np.zeros(nodes + 1, whole.rows.indptr.dtype),
        indices=np.empty(links, np.uint32),
        values=None if whole.rows.values is None else np.empty(links),
    )
    c, y, history = np.split(room, [nodes, 2 * nodes])
    copy = Equations(rows, np.empty(nodes), np.empty(nodes), c, y, whole.width)
    return settling.Workspace(copy, history, pattern.places)
