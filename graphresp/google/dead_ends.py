"""Dead ends: the nodes that a trip can only leave the way that it came.

A person's only mail address is a dead end. Trips visit it, but it connects nothing.
"""

import numpy as np

from graphresp.google.trips import Flow
from graphresp.solver.shortest import ShortestPaths


def is_dead_end(search: ShortestPaths, flow: Flow, node: int) -> bool:
    """Say whether one other node lies on every way to this one, and on every way on to an end.

    Where all links go both ways, those are exactly the nodes that lie on no simple path. A start
    that only its own trips come back to is a dead end too.
    """
    at, ends, starts = np.array([node]), flow.ends, flow.starts[flow.starts != node]
    barred = starts if flow.is_pooled else starts[:0]
    there, on = search.between(starts, at, ends), search.between(at, ends, barred)
    return not there or any(
        not search.between(at, ends, np.append(barred, gate))
        and not search.between(starts[starts != gate], at, np.append(ends, gate))
        for gate in np.intersect1d(there[:-1], on[1:])
    )


def is_detour(search: ShortestPaths, flow: Flow, source: int, target: int) -> bool:
    """Say whether every trip that takes this link has been at its target, or returns to its source.

    It is so too for a link of a dead end. Such a link lies on no simple path.
    """
    starts, ends = flow.starts, flow.ends
    if source == target:
        return True
    between = np.setdiff1d([source, target], np.r_[starts, ends]).tolist()
    at, barred = np.array([source]), np.append(ends, target)
    there = source in starts or search.between(starts[starts != target], at, barred)
    on = target in ends or search.between(np.array([target]), ends, at)
    return not (there and on) or any(is_dead_end(search, flow, node) for node in between)
