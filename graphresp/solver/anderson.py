"""Anderson mixing: each sweep starts from the best combination of the last few.

Plain sweeps shrink the change by α each. Mixing usually does far better, but on long chains it
can stand still. A column that falls behind gets plain sweeps, for longer each time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphresp.runtime.arrays import Floats
from graphresp.runtime.compiled import inner, native
from graphresp.solver.kernels import PEAK, SKETCH, TOTAL
from graphresp.solver.lanes import load, summed, zero
from graphresp.solver.rows import CHUNKS

_WINDOW = 16  # sweeps between looks at the progress
_LEFT_BY_SWEEP = 0.5  # the usual residual after a sweep, as a fraction of the change it made
_EIGHT = (0,) * 8  # the width of the lanes in which sketches are multiplied, eight buckets at once
# A column's goal in this component, its least change in this window and in the one before, the
# windows that it still goes without mixing, and the length of its next such pause.
_PROGRESS = np.dtype([(name, float) for name in ("goal", "best", "earlier", "pause", "next_pause")])


class Stopping(NamedTuple):
    """The rule for when a rough solve ends."""

    goal: Floats  # for the whole residual of each column in use; a block may have spare ones
    per_node: float  # in the 1-norm, a component gets this part of the goal for each of its nodes
    by_maximum: bool  # whether the maximum norm is used, in which each gets the whole goal
    floor: float  # rounding lets no change shrink by more than this factor
    alpha: float  # plain sweeps shrink the change by this factor each


class Steering(NamedTuple):
    """The state that `steer` reads and keeps from sweep to sweep."""

    stopping: Stopping
    tallies: Floats  # [kind, bucket, column], of the latest sweep's change
    mixture: Floats  # [slot, column], the factors of the latest result and a ring of earlier ones
    sketches: Floats  # [column, slot, bucket], a ring of the last few sweeps' changes
    progress: NDArray[np.void]  # a `_PROGRESS` for each column
    normal: Floats  # room for one column's normal equations

    @classmethod
    def start(cls, stopping: Stopping, depth: int, columns: int) -> "Steering":
        """Allocate the state for mixing `depth` results. A depth of 1 gives plain sweeps."""
        shapes = (3, CHUNKS, columns), (depth, columns), (columns, depth, CHUNKS)
        tallies, mixture, sketches = map(np.zeros, shapes)
        progress, normal = np.zeros(columns, _PROGRESS), np.zeros((depth, depth + 1))
        return cls(stopping, tallies, mixture, sketches, progress, normal)


@native
def steer(steering: Steering, buckets: int, sweep: int, nodes: int) -> bool:
    """Say whether to stop after a sweep over a component, and if not, choose the next mixture.

    `sweep` counts from 0, `buckets` is the number of tallies that it filled, and `nodes` is the
    component's size. The mixture goes into `steering.mixture`.
    """
    rule, tallies, mixture, sketches, progress, normal = steering
    latest, done = sweep % len(mixture), True
    for column in range(len(rule.goal)):
        state, change = progress[column], 0.0
        for bucket in range(buckets, (buckets + 7) // 8 * 8):
            sketches[column, latest, bucket] = 0
        for bucket in range(buckets):
            total, peak = tallies[TOTAL, bucket, column], tallies[PEAK, bucket, column]
            change = max(change, peak) if rule.by_maximum else change + total
            sketches[column, latest, bucket] = tallies[SKETCH, bucket, column]
        if sweep == 0:
            portion = 1 if rule.by_maximum else nodes * rule.per_node
            state["goal"] = max(rule.goal[column] * portion, rule.floor * change)
            state["best"] = state["earlier"] = np.inf
            state["pause"], state["next_pause"] = 0, 2
        done &= not change * _LEFT_BY_SWEEP > state["goal"]
        state["best"] = min(state["best"], change)
        if sweep % _WINDOW == _WINDOW - 1:
            _review(state, rule.alpha**_WINDOW)
    # Give up after four times the sweeps in which plain ones would have reached the floor.
    if done or (sweep % _WINDOW == 0 and rule.alpha**sweep < rule.floor**4):
        return True
    for column in range(len(rule.goal)):
        for slot in range(len(mixture)):
            mixture[slot, column] = slot == 0
        if not progress[column]["pause"]:
            _combine(sketches, buckets, column, sweep, normal, mixture)
    return False


@inner
def _review(state: np.void, plain_rate: float) -> None:
    """Pause the mixing of a column that plain sweeps would have beaten in the last window."""
    if state["pause"]:
        state["pause"] -= 1
        if not state["pause"] and not state["best"] < state["earlier"]:
            state["goal"] = np.inf  # even plain sweeps gain nothing, so the column is done
    elif not state["best"] < state["earlier"] * plain_rate:
        state["pause"] = state["next_pause"]
        state["next_pause"] *= 2
    state["earlier"], state["best"] = state["best"], np.inf


@inner
def _before(latest: int, steps: int, depth: int) -> int:
    """Return an earlier sweep's slot in the ring. With 0 `steps`, it is the one before `latest`."""
    return latest - 1 - steps + (depth if steps >= latest else 0)


@inner
def _combine(
    sketches: Floats, buckets: int, column: int, sweep: int, normal: Floats, mixture: Floats
) -> None:
    """Find the coefficients a that minimise ‖latest + Σ a[k] (change[k] − latest)‖₂.

    Sketches of the changes stand in for the changes, which saves storing and rereading them.
    The first loop fills the normal equations, and the other two solve them by elimination.
    """
    depth = len(mixture)
    count, latest = min(sweep, depth - 1, buckets), sweep % depth
    parts = sketches.shape[2] // 8
    first = column * depth * parts
    for i in range(count):
        for j in range(i, count + 1):
            one, other = _before(latest, i, depth), _before(latest, j, depth)
            total = zero(_EIGHT)
            for part in range(first, first + (buckets + 7) // 8):
                now = load(sketches, part + latest * parts, _EIGHT)
                second = load(sketches, part + other * parts, _EIGHT) if j < count else zero(_EIGHT)
                total = total + (load(sketches, part + one * parts, _EIGHT) - now) * (second - now)
            normal[i, j] = normal[j, i] = summed(total)
        normal[i, i] = normal[i, i] * (1 + 1e-10) + 1e-300
    for i in range(count):
        for j in range(i + 1, count):
            factor = normal[j, i] / normal[i, i]
            for k in range(i, count + 1):
                normal[j, k] -= factor * normal[i, k]
    for i in range(count - 1, -1, -1):
        for j in range(i + 1, count):
            normal[i, count] -= normal[i, j] * normal[j, count]
        normal[i, count] /= normal[i, i]
        mixture[1 + (sweep - 1 - i) % (depth - 1), column] = normal[i, count]
        mixture[0, column] -= normal[i, count]
