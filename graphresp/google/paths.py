"""The strongest simple paths between two members that pass through non-members only.

A path's flow is the product of B along it. Over all walks, flows add up to T[i,j] − B[i,j].
"""

import heapq
from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import njit

from graphresp.google.matrix import GoogleMatrix
from graphresp.solver.arrays import Indices

Path = tuple[int, ...]


class PathFinder:
    def __init__(self, google: GoogleMatrix, members: Indices) -> None:
        self._google = google
        self._blocked = np.zeros(google.size, bool)
        self._blocked[members] = True
        self._flow = np.zeros((2, google.size))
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
                    heapq.heappush(waiting, (-self._flow_along(path), path))
            if not waiting:
                return
            flow, path = heapq.heappop(waiting)
            found.append(path)
            yield -flow, path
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
            google.outgoing[:3], google.incoming[:3], google.scale, self._blocked,
            first.indices[allowed].astype(np.int64), first.data[allowed], target,
            self._flow, self._step,
        )  # fmt: skip
        self._blocked[inner] = False
        return (*start, *rest) if rest else None

    def _flow_along(self, path: Path) -> float:
        steps = self._google.leaving(np.array(path[:-1]))
        return float(np.prod(steps[np.arange(len(path) - 1), np.array(path[1:])]))


@njit
def _value(values: Any, link: int) -> float:
    return 1.0 if values is None else values[link]


@njit(cache=True)
def _search(
    outgoing: Any, incoming: Any, scale: Any, blocked: Any,
    starts: Any, start_flows: Any, target: int, flow: Any, step: Any,
) -> list[int]:  # fmt: skip
    """Dijkstra from both ends, side 0 from `starts` and side 1 from `target`.

    `flow` holds the best flow yet between a side's end and each node, and is left all zero.
    """
    heaps = ([(-1.0, target)], [(-1.0, target)])
    heaps[0].clear()
    flow[1, target], step[1, target] = 1.0, -1
    touched, work, best, meeting = [target], np.zeros(2), 0.0, -1
    for k in range(len(starts)):
        flow[0, starts[k]], step[0, starts[k]] = start_flows[k], -1
        touched.append(starts[k])
        if starts[k] == target:
            best, meeting = start_flows[k], target
        else:
            heapq.heappush(heaps[0], (-start_flows[k], starts[k]))

    while heaps[0] and heaps[1] and heaps[0][0][0] * heaps[1][0][0] > best:
        ahead, behind = heaps[0][0][1], heaps[1][0][1]
        cost = (
            work[0] + outgoing[0][ahead + 1] - outgoing[0][ahead],
            work[1] + incoming[0][behind + 1] - incoming[0][behind],
        )
        side = 0 if cost[0] <= cost[1] else 1  # a hub is opened only when nothing is cheaper
        so_far, node = heapq.heappop(heaps[side])
        if -so_far < flow[side, node]:
            continue
        work[side] = cost[side]
        indptr, indices, values = incoming if side else outgoing
        for link in range(indptr[node], indptr[node + 1]):
            other: Any = np.int64(indices[link])
            reached = -so_far * scale[other if side else node] * _value(values, link)
            if reached <= flow[side, other] or (blocked[other] and other != target):
                continue
            flow[side, other], step[side, other] = reached, node
            touched.append(other)
            if reached * flow[1 - side, other] > best:
                best, meeting = reached * flow[1 - side, other], other
            if other != target:
                heapq.heappush(heaps[side], (-reached, other))

    path = [meeting]
    while path[0] >= 0:
        path.insert(0, step[0, path[0]])
    while path[-1] >= 0:
        path.append(step[1, path[-1]])
    for node in touched:
        flow[:, node] = 0.0
    return path[1:-1]
