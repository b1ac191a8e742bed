"""The strongest simple paths between members that pass through non-members only.

A path's flow is the product of B along it. Over all walks, flows add up to T[i,j] − B[i,j].
"""

import heapq
from collections.abc import Iterator

import numpy as np

from graphresp.google.matrix import GoogleMatrix
from graphresp.runtime.arrays import Flags, Floats, Indices
from graphresp.runtime.cancelling import checkpoint
from graphresp.solver.dijkstra import FAINTEST, SearchState, search

Path = tuple[int, ...]
FAINT = 1e-250  # below this, an error bound relative to a flow would underflow


class PathFinder:
    """A search for the strongest paths that pass none of the `members` on their way.

    It adds up costs, −log(flow), since the flow along a long chain underflows.
    """

    def __init__(
        self, google: GoogleMatrix, members: Indices, among: Indices | None = None,
        handicaps: Floats | None = None,
    ) -> None:  # fmt: skip
        """Prepare to search the whole graph, or a copy of just the ascending nodes `among`.

        `handicaps` are for the whole graph: a cost of 0 or more for beginning at each node. They
        decide the order of the paths, and are no part of their flows.
        """
        self._among = among
        self._google = google = google if among is None else google.among(among)
        self._blocked = np.zeros(google.size, bool)
        self._handicaps = np.broadcast_to(0.0, google.size) if handicaps is None else handicaps
        self._blocked[self._places(members)] = True
        room = np.full((2, google.size), np.inf), np.empty((2, google.size), np.int64)
        exit_cost = -np.log(google.scale)
        self._state = SearchState(google.outgoing, google.incoming, exit_cost, self._blocked, *room)

    def _places(self, nodes: Indices) -> Indices:
        """Translate nodes into the search's own numbers, and drop those that it does not have."""
        return nodes if self._among is None else np.flatnonzero(np.isin(self._among, nodes))

    def block(self, nodes: Flags) -> None:
        """Keep later searches from passing through the flagged nodes."""
        self._blocked |= nodes if self._among is None else nodes[self._among]

    def strongest(
        self, sources: Indices, targets: Indices, direct: bool = False
    ) -> Iterator[tuple[float, Path]]:
        """Yield the flow and the nodes of each simple path, strongest first.

        Paths of a single link are left out unless `direct` is set. Then no source may be a target.
        """
        for flow, path in self._by_yen(self._places(sources), self._places(targets), direct):
            yield flow, path if self._among is None else tuple(self._among[list(path)].tolist())

    def _by_yen(
        self, sources: Indices, targets: Indices, direct: bool
    ) -> Iterator[tuple[float, Path]]:
        """Yield the paths in the search's own numbers, by Yen's k shortest paths algorithm."""
        found: list[Path] = []
        waiting: list[tuple[float, Path]] = []
        branches: list[tuple[Path, set[int]]] = [((), set())]
        while True:
            for start, taken in branches:
                path = self._extend(start, taken, sources, np.sort(targets), direct)
                if path and all(path != other for _, other in waiting):
                    cost = self._handicaps[path[0]] + _cost_of(self._google.along(path)).sum()
                    heapq.heappush(waiting, (cost, path))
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
        """Find the strongest path that begins with `start` and whose next node is not `taken`."""
        checkpoint()
        google, before = self._google, self._blocked[list(start)]
        origins = np.array(start[-1:]) if start else sources[~np.isin(sources, list(taken))]
        if direct and len(origins) > 1:  # too many to list all their first links for each search
            seeds = origins.astype(np.int64), self._handicaps[origins], targets.astype(np.int64)
            return tuple(search(self._state, *seeds)) or None
        self._blocked[list(start)] = True
        first = google.leaving(origins).tocoo()
        arrives = np.isin(first.col, targets)
        allowed = np.where(arrives, direct or len(start) > 1, ~self._blocked[first.col])
        allowed &= ~np.isin(first.col, list(taken) if start else [])
        costs = _cost_of(first.data) + (0 if start else self._handicaps[origins][first.row])
        links = np.flatnonzero(allowed)[np.argsort(costs[allowed], kind="stable")]
        nodes, best = np.unique(first.col[links], return_index=True)
        ends = nodes.astype(np.int64), costs[links[best]], targets.astype(np.int64)
        rest = search(self._state, *ends)
        self._blocked[list(start)] = before
        if not rest:
            return None
        origin = origins[first.row[links[best[np.searchsorted(nodes, rest[0])]]]]
        return (*(start or [int(origin)]), *rest)


def _cost_of(flows: Floats) -> Floats:
    return -np.log(np.maximum(flows, FAINTEST))
