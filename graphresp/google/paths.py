"""The strongest simple paths between members that pass through non-members only.

A path's flow is the product of B along it. Over all walks, flows add up to T[i,j] − B[i,j].
"""

import heapq
from collections.abc import Iterator

import numpy as np

from graphresp.google.matrix import GoogleMatrix
from graphresp.runtime.arrays import Flags, Floats, Indices
from graphresp.runtime.cancelling import checkpoint
from graphresp.solver.dijkstra import FAINTEST, Terrain, search

Path = tuple[int, ...]
FAINT = 1e-250  # below this, an error bound relative to a flow would underflow


class PathFinder:
    """It adds up costs, −log(flow), since the flow along a long chain underflows."""

    def __init__(
        self, google: GoogleMatrix, members: Indices, among: Indices | None = None
    ) -> None:
        """Given the ascending nodes `among`, it searches a copy of just their links."""
        self._among = among
        self._google = google = google if among is None else google.among(among)
        self._blocked = np.zeros(google.size, bool)
        self._blocked[self._places(members)] = True
        room = np.full((2, google.size), np.inf), np.empty((2, google.size), np.int64)
        toll = -np.log(google.scale)
        self._terrain = Terrain(google.outgoing, google.incoming, toll, self._blocked, *room)

    def _places(self, nodes: Indices) -> Indices:
        """The numbers by which the search knows these nodes, as far as it does."""
        return nodes if self._among is None else np.flatnonzero(np.isin(self._among, nodes))

    def block(self, nodes: Flags) -> None:
        self._blocked |= nodes if self._among is None else nodes[self._among]

    def strongest(
        self, sources: Indices, targets: Indices, direct: bool = False
    ) -> Iterator[tuple[float, Path]]:
        """Each path with its flow, strongest first. `direct` admits one link."""
        for flow, path in self._by_yen(self._places(sources), self._places(targets), direct):
            yield flow, path if self._among is None else tuple(self._among[list(path)].tolist())

    def _by_yen(
        self, sources: Indices, targets: Indices, direct: bool
    ) -> Iterator[tuple[float, Path]]:
        found: list[Path] = []
        waiting: list[tuple[float, Path]] = []
        branches: list[tuple[Path, set[int]]] = [((), set())]
        while True:
            for start, taken in branches:
                path = self._extend(start, taken, sources, np.sort(targets), direct)
                if path and all(path != other for _, other in waiting):
                    heapq.heappush(waiting, (_cost_of(self._google.along(path)).sum(), path))
            if not waiting:
                return
            _, path = heapq.heappop(waiting)
            found.append(path)
            yield float(np.prod(self._google.along(path))), path
            branches = [
                (path[:n], {other[n] for other in found if other[:n] == path[:n]})
                for n in range(len(path))
            ]

    def _extend(
        self, start: Path, taken: set[int], sources: Indices, targets: Indices, direct: bool
    ) -> Path | None:
        """The strongest way on from `start` whose next node is not `taken`."""
        checkpoint()
        google, before = self._google, self._blocked[list(start)]
        origins = np.array(start[-1:]) if start else np.setdiff1d(sources, list(taken)).astype(int)
        self._blocked[list(start)] = True
        first = google.leaving(origins).tocoo()
        arrives = np.isin(first.col, targets)
        allowed = np.where(arrives, direct or len(start) > 1, ~self._blocked[first.col])
        allowed &= ~np.isin(first.col, list(taken) if start else origins) | (arrives & (not start))
        links = np.flatnonzero(allowed)[np.argsort(-first.data[allowed], kind="stable")]
        nodes, best = np.unique(first.col[links], return_index=True)
        costs = _cost_of(first.data[links[best]])
        rest = search(self._terrain, nodes.astype(np.int64), costs, targets.astype(np.int64))
        self._blocked[list(start)] = before
        if not rest:
            return None
        origin = origins[first.row[links[best[np.searchsorted(nodes, rest[0])]]]]
        return (*(start or [int(origin)]), *rest)


def _cost_of(flows: Floats) -> Floats:
    return -np.log(np.maximum(flows, FAINTEST))
