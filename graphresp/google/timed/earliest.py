"""Whether any path is in order, which takes no states."""

import heapq

import numpy as np

from graphresp.google.timed.chains import Table, grouped
from graphresp.runtime.arrays import NO_TIME, Indices
from graphresp.runtime.compiled import kernel


def leads(table: Table, starts: Indices, ends: Indices) -> bool:
    """Say whether a path that is in order leads from a start to an end."""
    first, rows = grouped(table.sources, table.size)
    clocks = _earliest(first, table.targets[rows], table.times[rows], starts.astype(np.int64))
    return bool((clocks[ends] < np.iinfo(np.int64).max).any())


@kernel
def _earliest(first: Indices, targets: Indices, times: Indices, starts: Indices) -> Indices:
    """Find the earliest time at which each node can be reached, by Dijkstra's search."""
    clocks = np.full(len(first) - 1, np.iinfo(np.int64).max)
    clocks[starts] = NO_TIME
    waiting = [(clocks[node], node) for node in starts]
    heapq.heapify(waiting)
    while waiting:
        clock, node = heapq.heappop(waiting)
        for row in range(first[node], first[node + 1] if clock == clocks[node] else 0):
            time = clock if times[row] == NO_TIME else times[row]
            if clock <= time < clocks[targets[row]]:
                clocks[targets[row]] = time
                heapq.heappush(waiting, (time, np.int64(targets[row])))
    return clocks
