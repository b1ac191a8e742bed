"""The strongest simple paths between two members that pass through non-members only.

A path's flow is the product of B along it. Over all walks, flows add up to T[i,j] − B[i,j].
"""

import heapq
from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import njit

from graphresp.google.matrix import GoogleMatrix
from graphresp.solver.arrays import Floats, Indices
from graphresp.solver.compiled import kernel

Path = tuple[int, ...]
_FAINTEST = 5e-324  # a link is a link, even where its share rounds to 0


class PathFinder:
    """It adds up costs, −log(flow), since the flow along a long chain underflows."""

    def __init__(self, google: GoogleMatrix, members: Indices) -> None:
        self._google = google
        self._blocked = np.zeros(google.size, bool)
        self._blocked[members] = True
        self._toll = -np.log(google.scale)
        self._cost = np.full((2, google.size), np.inf)
        self._step = np.empty((2, google.size), np.int64)

    def strongest(self, source: int, target: int) -> Iterator[tuple[float, Path]]:
        """Each path with its flow, strongest first, by Yen's method."""
        found: list[Path] = []
        waiting: list[tuple[float, Path]] = []
        branches: list[tuple[Path, set[int]]] = [((source,), set())]
        while True:
            for start, taken in branches:
                path = self._extend(start, taken, target)
                if path and all(path != other for _, other in waiting):
                    heapq.heappush(waiting, (_cost_of(self._steps(path)).sum(), path))
            if not waiting:
                return
            _, path = heapq.heappop(waiting)
            found.append(path)
            yield float(np.prod(self._steps(path))), path
            branches = [
                (path[:n], {other[n] for other in found if other[:n] == path[:n]})
                for n in range(1, len(path))
            ]

    def _extend(self, start: Path, taken: set[int], target: int) -> Path | None:
        """The strongest way on from `start` whose next node is not `taken`."""
        google, inner = self._google, list(start[1:])
        self._blocked[inner] = True
        first = google.leaving(np.array(start[-1:]))
        allowed = ~self._blocked[first.indices] | ((first.indices == target) & bool(inner))
        allowed &= ~np.isin(first.indices, list(taken))
        rest = _search(
            google.outgoing[:3], google.incoming[:3], self._toll, self._blocked,
            first.indices[allowed].astype(np.int64), _cost_of(first.data[allowed]), target,
            self._cost, self._step,
        )  # fmt: skip
        self._blocked[inner] = False
        return (*start, *rest) if rest else None

    def _steps(self, path: Path) -> Floats:
        """B along it."""
        steps = self._google.leaving(np.array(path[:-1]))
        return np.asarray(steps[np.arange(len(path) - 1), np.array(path[1:])])


def _cost_of(flows: Floats) -> Floats:
    return -np.log(np.maximum(flows, _FAINTEST))


@njit
def _surcharge(values: Any, link: int) -> float:
    return 0.0 if values is None else -np.log(max(values[link], _FAINTEST))


@kernel
def _search(
    outgoing: Any, incoming: Any, toll: Any, blocked: Any,
    starts: Any, start_costs: Any, target: int, cost: Any, step: Any,
) -> list[int]:  # fmt: skip
    """Dijkstra from both ends, side 0 from `starts` and side 1 from `target`.

    `cost` holds the least yet between a side's end and each node, and is left all infinite.
    """
    heaps = ([(0.0, target)], [(0.0, target)])
    heaps[0].clear()
    cost[1, target], step[1, target] = 0.0, -1
    touched, work, best, meeting = [target], np.zeros(2), np.inf, -1
    for k in range(len(starts)):
        cost[0, starts[k]], step[0, starts[k]] = start_costs[k], -1
        touched.append(starts[k])
        if starts[k] == target:
            best, meeting = start_costs[k], target
        else:
            heapq.heappush(heaps[0], (start_costs[k], starts[k]))

    while heaps[0] and heaps[1] and heaps[0][0][0] + heaps[1][0][0] < best:
        ahead, behind = heaps[0][0][1], heaps[1][0][1]
        effort = (
            work[0] + outgoing[0][ahead + 1] - outgoing[0][ahead],
            work[1] + incoming[0][behind + 1] - incoming[0][behind],
        )
        side = 0 if effort[0] <= effort[1] else 1  # a hub is opened only when nothing is cheaper
        so_far, node = heapq.heappop(heaps[side])
        if so_far > cost[side, node]:
            continue
        work[side] = effort[side]
        indptr, indices, values = incoming if side else outgoing
        for link in range(indptr[node], indptr[node + 1]):
            other: Any = np.int64(indices[link])
            reached = so_far + toll[other if side else node] + _surcharge(values, link)
            if reached >= cost[side, other] or (blocked[other] and other != target):
                continue
            cost[side, other], step[side, other] = reached, node
            touched.append(other)
            if reached + cost[1 - side, other] < best:
                best, meeting = reached + cost[1 - side, other], other
            if other != target:
                heapq.heappush(heaps[side], (reached, other))

    path = [meeting]
    while path[0] >= 0:
        path.insert(0, step[0, path[0]])
    while path[-1] >= 0:
        path.append(step[1, path[-1]])
    for node in touched:
        cost[:, node] = np.inf
    return path[1:-1]
