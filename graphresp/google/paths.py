"""The strongest simple paths between two members that pass through non-members only.

A path's flow is the product of B along it. Over all walks, flows add up to T[i,j] − B[i,j].
"""

import heapq
from collections.abc import Iterator

import numpy as np

from graphresp.google.matrix import GoogleMatrix
from graphresp.solver.arrays import Floats, Indices
from graphresp.solver.dijkstra import FAINTEST, search

Path = tuple[int, ...]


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
        rest = search(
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
    return -np.log(np.maximum(flows, FAINTEST))
