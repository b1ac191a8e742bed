"""A path with the fewest links, by a breadth-first search from both of its ends."""

import numpy as np
from scipy import sparse

from graphresp.runtime.arrays import Indices
from graphresp.runtime.cancelling import checkpoint
from graphresp.runtime.compiled import kernel
from graphresp.solver.rows import Links, unsigned

_BARRED = -1


class ShortestPaths:
    """A finder of shortest paths in one graph, for use by one thread.

    It keeps its arrays between searches, so each costs only as much as it looks at.
    """

    def __init__(self, links: sparse.csr_array, backlinks: sparse.csr_array) -> None:
        self._links, self._backlinks = unsigned(links), unsigned(backlinks)
        self._came_from = np.zeros((2, links.shape[0]), np.int32)
        self._queues = np.empty((2, links.shape[0]), np.int32)

    def between(
        self, sources: Indices, targets: Indices, barred: Indices | None = None
    ) -> list[int]:
        """Find a path from a source to a target that avoids `barred`. It is empty if there is none.

        No node may be in two of the three.
        """
        checkpoint()
        avoided = np.empty(0, int) if barred is None else barred
        self._came_from[:, avoided] = _BARRED
        ends = sources.astype(np.int64), targets.astype(np.int64)
        path = _search(self._links, self._backlinks, *ends, self._came_from, self._queues)
        self._came_from[:, avoided] = 0
        return path


@kernel
def _search(
    links: Links, backlinks: Links, sources: Indices, targets: Indices,
    came_from: Indices, queues: Indices,
) -> list[int]:  # fmt: skip
    """Search from both ends until the two sides meet, and return the path, or [] if they do not.

    Side 0 goes on from the sources, and side 1 back from the targets. `came_from` is 0 on a node
    that a side has not seen, and else the node before it plus 1.
    """
    heads, tails, waiting = [0, 0], [len(sources), len(targets)], [0, 0]
    for side in range(2):
        for place, node in enumerate(targets if side else sources):
            came_from[side, node], queues[side, place] = node + 1, node
    meeting = -1
    while meeting < 0 and heads[0] < tails[0] and heads[1] < tails[1]:
        side = 1 if waiting[1] < waiting[0] else 0  # the one with fewer links to follow
        indptr, indices = backlinks if side else links
        first, heads[side], waiting[side] = heads[side], tails[side], 0
        for node in queues[side, first : heads[side]]:
            for other in indices[indptr[node] : indptr[node + 1]]:
                if meeting < 0 and came_from[side, other] == 0:
                    came_from[side, other], queues[side, tails[side]] = node + 1, other
                    tails[side] += 1
                    waiting[side] += np.int64(indptr[other + 1] - indptr[other]).item()
                    if came_from[1 - side, other]:
                        meeting = np.int64(other).item()
            if meeting >= 0:
                break
    path = [meeting] if meeting >= 0 else [meeting][:0]
    for side in range(2):
        while meeting >= 0 and came_from[side, path[-1]] != path[-1] + 1:
            path.append(came_from[side, path[-1]] - 1)
        if side == 0:
            path.reverse()
        for node in queues[side, : tails[side]]:
            came_from[side, node] = 0
    return path
