"""Dead ends: the nodes that a trip can only leave the way that it came.

A person's only mail address is a dead end. Trips visit it, but it connects nothing.
"""

import numpy as np

from graphresp.runtime.arrays import Indices
from graphresp.solver.shortest import ShortestPaths


def is_dead_end(search: ShortestPaths, starts: Indices, ends: Indices, node: int) -> bool:
    """Say whether one other node lies on every way to this one, and on every way on to an end.

    Where all links go both ways, those are exactly the nodes that lie on no simple path.
    """
    at = np.array([node])
    there, on = search.between(starts, at, ends), search.between(at, ends, starts)
    return any(
        not search.between(at, ends, np.append(starts, gate))
        and not search.between(starts, at, np.append(ends, gate))
        for gate in np.intersect1d(there[:-1], on[1:])
    )
