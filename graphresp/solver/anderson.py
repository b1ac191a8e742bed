"""Anderson mixing: each sweep starts from the best combination of the last few.

Plain sweeps shrink the change by α each. Mixing usually does far better, but on long chains it
can stand still. A column that falls behind gets plain sweeps, for longer each time.
"""

from typing import Any

import numpy as np

from graphresp.runtime.compiled import inner, kernel
from graphresp.solver.lanes import load, summed, zero

_WINDOW = 16  # sweeps between looks at the progress
_LEFT_BY_SWEEP = 0.5  # the usual residual after a sweep, as a share of the change it made
_EIGHT = (0,) * 8  # buckets at a time
_GOAL, _BEST, _EARLIER, _PAUSE, _NEXT_PAUSE = range(5)


def workspace(depth: int, buckets: int, width: int) -> tuple[Any, ...]:
    """The sketches, the shares, each column's progress, and room for its small system."""
    sketches, shares = np.zeros((width, depth, buckets)), np.zeros((depth, width))
    return sketches, shares, np.zeros((5, width)), np.zeros((depth, depth + 1))


@kernel
def steer(
    work: Any, tallies: Any, buckets: int, sweep: int, goal: Any, share: float, rules: Any
) -> bool:
    """After sweep number `sweep`: whether all columns are done, and else the next `shares`.

    Those are for the latest result, and then for the ring of earlier ones. A column is done at
    `share` of its `goal`, or when rounding stops it. `rules` are α, the least factor that rounding
    allows, and whether the norm is a maximum.
    """
    sketches, shares, progress, small = work
    alpha, floor, adjoint = rules
    latest, done = sweep % len(shares), True
    for column in range(len(goal)):
        change = 0.0
        for bucket in range(buckets, (buckets + 7) // 8 * 8):
            sketches[column, latest, bucket] = 0
        for bucket in range(buckets):
            total, peak = tallies[0, bucket, column], tallies[1, bucket, column]
            change = max(change, peak) if adjoint else change + total
            sketches[column, latest, bucket] = tallies[2, bucket, column]
        if sweep == 0:
            progress[_GOAL, column] = max(goal[column] * (1 if adjoint else share), floor * change)
            progress[_BEST, column] = progress[_EARLIER, column] = np.inf
            progress[_PAUSE, column], progress[_NEXT_PAUSE, column] = 0, 2
        done &= not change * _LEFT_BY_SWEEP > progress[_GOAL, column]
        progress[_BEST, column] = min(progress[_BEST, column], change)
        if sweep % _WINDOW == _WINDOW - 1:
            _review(progress, column, alpha**_WINDOW)
    if done or (sweep % _WINDOW == 0 and alpha**sweep < floor**4):
        return True
    for column in range(len(goal)):
        for slot in range(len(shares)):
            shares[slot, column] = slot == 0
        if not progress[_PAUSE, column]:
            _combine(sketches, buckets, column, sweep, small, shares)
    return False


@inner
def _review(progress: Any, column: int, plain_rate: float) -> None:
    best, earlier = progress[_BEST, column], progress[_EARLIER, column]
    if progress[_PAUSE, column]:
        progress[_PAUSE, column] -= 1
        if not progress[_PAUSE, column] and not best < earlier:
            progress[_GOAL, column] = np.inf  # even plain sweeps gain nothing
    elif not best < earlier * plain_rate:
        progress[_PAUSE, column] = progress[_NEXT_PAUSE, column]
        progress[_NEXT_PAUSE, column] *= 2
    progress[_EARLIER, column], progress[_BEST, column] = best, np.inf


@inner
def _before(latest: int, steps: int, depth: int) -> int:
    """The place in the ring of the sweep that is `steps` before the last but one."""
    return latest - 1 - steps + (depth if steps >= latest else 0)


@inner
def _combine(sketches: Any, buckets: int, column: int, sweep: int, small: Any, shares: Any) -> None:
    """The earlier sweeps' shares a, which minimise ‖latest + Σ a[k] (change[k] − latest)‖₂.

    Sketches of the changes stand in for the changes, which saves storing and rereading them.
    """
    depth = len(shares)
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
            small[i, j] = small[j, i] = summed(total)
        small[i, i] = small[i, i] * (1 + 1e-10) + 1e-300
    for i in range(count):
        for j in range(i + 1, count):
            factor = small[j, i] / small[i, i]
            for k in range(i, count + 1):
                small[j, k] -= factor * small[i, k]
    for i in range(count - 1, -1, -1):
        for j in range(i + 1, count):
            small[i, count] -= small[i, j] * small[j, count]
        small[i, count] /= small[i, i]
        shares[1 + (sweep - 1 - i) % (depth - 1), column] = small[i, count]
        shares[0, column] -= small[i, count]
