"""A rough solve of a small system, by plain iteration in SciPy.

It takes a few milliseconds, where the sweeps would first have to be loaded or compiled. As with
them, no error bound rests on it.
"""

import numpy as np

from graphresp.runtime.arrays import Floats, Rough
from graphresp.runtime.cancelling import checkpoint
from graphresp.solver.system import System
from graphresp.solver.traps import Traps

_STEPS = 8  # between two looks at the change
_LOOKS = 100  # which is enough for any α up to 0.95
_ROUNDING = 4 * float(np.finfo(float).eps)


def iterate(system: System, c: Rough, goal: Floats, traps: Traps | None) -> Floats | None:
    """Repeat y = c + gain ⊙ (A y) until the change is within `goal`. Return None if that is slow.

    It also goes on while y still spreads to new nodes, so that a long chain is solved to its end.
    """
    rows = system.pattern.rows
    step = rows.take(np.arange(rows.size))
    step.data *= np.repeat(system.gain, np.diff(step.indptr))
    y = source = np.ascontiguousarray(c[:, : len(goal)], float)

    def size(vectors: Floats) -> Floats:
        weighted = np.abs(vectors) * system.weight[:, None]
        return np.asarray(weighted.max(axis=0) if system.adjoint else weighted.sum(axis=0))

    for _ in range(_LOOKS):
        checkpoint()
        for _ in range(_STEPS):
            before, y = y, step @ y + source
            if traps:
                traps.solve(source, y)
        is_near = not np.any(size(y - before) > np.maximum(goal, _ROUNDING * size(y)))
        if is_near and np.count_nonzero(y) <= np.count_nonzero(before):
            return np.pad(y, [(0, 0), (0, c.shape[1] - len(goal))])
    return None
